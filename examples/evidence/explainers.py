"""ldviz, LIME and SHAP behind one face, each explaining the same fitted teacher.

Calling one does its set-up and returns the function that explains queries, so that the two can be
timed apart.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from xgboost import XGBRegressor

import ldviz


class Explanations(NamedTuple):
    """``weights`` is query × feature. SHAP has no local model, and so no ``predictions``."""

    weights: np.ndarray
    predictions: np.ndarray | None = None


Explain = Callable[[np.ndarray], Explanations]


def distillation(
    teacher: XGBRegressor, x: np.ndarray, y: np.ndarray, seed: int, locality: str
) -> Explain:
    """The teacher has its own seed, so its clone is the same model; ``seed`` sets the folds."""
    model = ldviz.LocalDistillationRegressor(
        teacher, locality=locality, n_jobs=1, random_state=seed
    ).fit(x, y)

    def explain(queries: np.ndarray) -> Explanations:
        models = model.local_models(queries)
        return Explanations(models.coef.to_numpy(), models.predictions["local"].to_numpy())

    return explain


def lime(teacher: XGBRegressor, x: np.ndarray, y: np.ndarray, seed: int, binned: bool) -> Explain:
    """``binned`` is LIME's default. Otherwise it samples around the query and fits slopes."""
    from lime.lime_tabular import LimeTabularExplainer

    explainer = LimeTabularExplainer(
        x,
        mode="regression",
        discretize_continuous=binned,
        sample_around_instance=not binned,
        random_state=seed,
    )

    def explain(queries: np.ndarray) -> Explanations:
        weights, predictions = np.zeros(queries.shape), np.zeros(len(queries))
        for row, query in enumerate(queries):
            explanation = explainer.explain_instance(query, teacher.predict)
            for feature, weight in explanation.local_exp[1]:  # Entry 0 has the signs reversed.
                weights[row, feature] = weight
            predictions[row] = explanation.local_pred[0]
        return Explanations(weights, predictions)

    return explain


def tree_shap(teacher: XGBRegressor, x: np.ndarray, y: np.ndarray, seed: int) -> Explain:
    import shap

    explainer = shap.TreeExplainer(teacher)
    return lambda queries: Explanations(explainer.shap_values(queries))


def kernel_shap(teacher: XGBRegressor, x: np.ndarray, y: np.ndarray, seed: int) -> Explain:
    import shap

    explainer = shap.KernelExplainer(lambda rows: teacher.predict(rows), shap.kmeans(x, 10))
    np.random.seed(seed)  # noqa: NPY002 (Kernel SHAP draws from NumPy's global state)
    return lambda queries: Explanations(explainer.shap_values(queries, silent=True))


EXPLAINERS: dict[str, Callable[[XGBRegressor, np.ndarray, np.ndarray, int], Explain]] = {
    "ldviz, by prediction": partial(distillation, locality="prediction"),
    "ldviz, by features": partial(distillation, locality="features"),
    "LIME, default": partial(lime, binned=True),
    "LIME, continuous": partial(lime, binned=False),
    "Tree SHAP": tree_shap,
    "Kernel SHAP": kernel_shap,
}
