"""How much the teacher's predictions depend on each feature, without opening the teacher."""

import numpy as np

from ldviz.learners.xgboost_install import load_xgboost
from ldviz.runtime.arrays import Floats
from ldviz.runtime.streams import Stream
from ldviz.teachers.built_in.screening import Preparation

_MOST_ROWS = 5_000
_EXPLAINED_ROWS = 1_000
_TREES = 200
_BOOSTER = {"max_depth": 3, "eta": 0.08, "subsample": 0.8, "max_bin": 64, "nthread": 1}


def teacher_importance(x: Floats, teacher: Floats, seed: int) -> Floats:
    """The SD of each feature's tree SHAP values, in a small boosted fit to the predictions."""
    xgboost = load_xgboost()
    importance = np.zeros(x.shape[1])
    if np.ptp(teacher) == 0:
        return importance
    rows = Stream.IMPORTANCE.generator(seed).permutation(len(x))[:_MOST_ROWS]
    target = ((teacher - teacher.mean()) / teacher.std())[rows]
    screen = Preparation.learn(x, rows, target)
    inputs = screen.apply(x, rows)
    training = xgboost.DMatrix(inputs, target, nthread=1)
    booster = xgboost.train({**_BOOSTER, "seed": seed}, training, _TREES)
    explained = xgboost.DMatrix(inputs[:_EXPLAINED_ROWS], nthread=1)
    importance[screen.columns] = booster.predict(explained, pred_contribs=True)[:, :-1].std(axis=0)
    return importance
