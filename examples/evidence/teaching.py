"""Fit a teacher once, and distil it in as many ways as a study compares."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import pandas as pd
from xgboost import XGBRegressor

import ldviz


def small_booster(seed: int) -> XGBRegressor:
    """The teacher of the simulations. Coarse bins keep it quick on 800 columns."""
    return XGBRegressor(
        n_estimators=200,
        max_depth=3,
        learning_rate=0.08,
        subsample=0.8,
        max_bin=32,
        n_jobs=1,
        random_state=seed,
    )


class Split(NamedTuple):
    """In the order of scikit-learn's ``train_test_split``."""

    X: pd.DataFrame
    X_query: pd.DataFrame
    y: Any
    y_query: Any


@dataclass(frozen=True)
class Lesson:
    """A teacher's predictions for one split. The same seed gives each student the same folds."""

    teacher: Any
    split: Split
    seed: int
    out_of_fold: pd.Series
    for_queries: pd.Series

    @classmethod
    def of(cls, teacher: Any, split: Split, seed: int) -> Self:
        model = ldviz.LocalDistillationRegressor(teacher, n_jobs=1, random_state=seed)
        model.fit(split.X, split.y)
        training, queries = model.local_models(), model.local_models(split.X_query)
        known = training.predictions["teacher"], queries.predictions["teacher"]
        return cls(teacher, split, seed, *known)

    def by_effects(self) -> ldviz.LocalDistillationRegressor:
        """This locality asks the teacher about other rows, so the teacher is fitted again."""
        options = {"locality": "effects", "n_jobs": 1, "random_state": self.seed}
        return ldviz.LocalDistillationRegressor(self.teacher, **options).fit(
            self.split.X, self.split.y
        )

    def distill(self, **parameters: Any) -> ldviz.LocalModelSet:
        X, X_query, y, y_query = self.split
        queries = {"X_query": X_query, "y_query": y_query, "teacher_input_query": self.for_queries}
        return ldviz.distill(
            X,
            y,
            **queries,
            teacher="precomputed",
            teacher_input=self.out_of_fold,
            n_refits=0,
            n_jobs=1,
            random_state=self.seed,
            **parameters,
        )
