"""One way to ask for predictions from fitted models that do not follow scikit-learn."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from ldviz.learners.inspection import library


@dataclass(frozen=True)
class FittedElsewhere:
    """A user's model, which predicts as one would for ``teacher="precomputed"``."""

    model: Any

    @property
    def name(self) -> str:
        return type(self.model).__name__

    @property
    def gives_log_hazard(self) -> bool:
        return False

    def predict(self, table: Any) -> Any:
        return self.model.predict(with_known_columns(table, self.model))


class _Function(FittedElsewhere):
    @property
    def name(self) -> str:
        owner = getattr(self.model, "__self__", None)
        name = getattr(self.model, "__name__", "") if owner is None else type(owner).__name__
        return name if name.isidentifier() else "function"

    def predict(self, table: Any) -> Any:
        return self.model(with_known_columns(table, getattr(self.model, "__self__", None)))


class _XGBoost(FittedElsewhere):
    name = "XGBoost"

    @property
    def gives_log_hazard(self) -> bool:
        return ':cox"' in self.model.save_config()  # the end of its objective's name

    def predict(self, table: Any) -> Any:
        from xgboost import DMatrix

        # A booster that stopped early keeps the trees past its best round. 0 stands for all.
        rounds = int(self.model.attr("best_iteration") or -1) + 1
        table = _in_order(table, self.model.feature_names or [])
        return self.model.predict(
            DMatrix(table, enable_categorical=True, nthread=1),
            output_margin=self.gives_log_hazard,
            iteration_range=(0, rounds),
            validate_features=isinstance(table, pd.DataFrame),
        )


class _LightGBM(FittedElsewhere):
    name = "LightGBM"

    def predict(self, table: Any) -> Any:
        table = _in_order(table, self.model.feature_name())
        if self.model.pandas_categorical and isinstance(table, pd.DataFrame):
            # It matches categories to its own by name, but refuses the same names as text.
            texts = [name for name, column in table.items() if is_string_dtype(column.dtype)]
            table = table.astype(dict.fromkeys(texts, "category"))
        return self.model.predict(table)


class _CatBoost(FittedElsewhere):
    @property
    def gives_log_hazard(self) -> bool:
        return self._loss == "Cox"

    def predict(self, table: Any) -> Any:
        forms = {
            "Logloss": "Probability",
            "CrossEntropy": "Probability",
            "MultiClass": "Probability",
            "Poisson": "Exponent",
            "Tweedie": "Exponent",
        }
        table = _in_order(table, self.model.feature_names_)
        return self.model.predict(table, prediction_type=forms.get(self._loss, "RawFormulaVal"))

    @property
    def _loss(self) -> str:
        return str(self.model.get_all_params()["loss_function"]).partition(":")[0]


class _Statsmodels(FittedElsewhere):
    @property
    def name(self) -> str:
        return type(self.model.model).__name__

    @property
    def gives_log_hazard(self) -> bool:
        return self.name == "PHReg"

    def predict(self, table: Any) -> Any:
        has_formula = getattr(self.model.model, "formula", None) is not None
        rows = table if has_formula else self._design(table)
        if self.gives_log_hazard:
            return self.model.predict(exog=rows, pred_type="lhr").predicted_values
        return self.model.predict(rows)

    def _design(self, table: Any) -> np.ndarray:
        """statsmodels reads columns by position, and its users add the constant themselves."""
        names, training = self.model.model.exog_names, self.model.model.exog
        constant = np.flatnonzero((training == 1).all(axis=0))[:1]
        others = [name for j, name in enumerate(names) if j not in constant]
        design = np.asarray(_in_order(table, others), dtype=np.float64)
        return np.insert(design, constant, 1, axis=1) if design.shape[1] == len(others) else design


def fitted_elsewhere(model: Any) -> FittedElsewhere | None:
    """How to ask ``model`` for predictions; ``None`` if it is an estimator, or cannot predict."""
    if inspect.ismethod(model) and model.__name__ == "predict":
        return _native(model.__self__) or _Function(model)
    if native := _native(model):
        return native
    if hasattr(model, "predict_proba") or (hasattr(model, "fit") and hasattr(model, "predict")):
        return None
    if hasattr(model, "predict"):
        return FittedElsewhere(model)
    return _Function(model) if callable(model) else None


def with_known_columns(table: Any, model: Any) -> Any:
    """The columns that a fitted estimator names, in its order."""
    names = getattr(model, "feature_names_in_", getattr(model, "feature_names_", None))
    return table if names is None else _in_order(table, list(names))


def _native(model: Any) -> FittedElsewhere | None:
    match library(model), type(model).__name__:
        case "xgboost", "Booster":
            return _XGBoost(model)
        case "lightgbm", "Booster":
            return _LightGBM(model)
        case "catboost", "CatBoost" if model.is_fitted():
            return _CatBoost(model)
        case "statsmodels", _ if hasattr(model, "params") and hasattr(model, "model"):
            return _Statsmodels(model)
    return None


def _in_order(table: Any, names: Sequence[Any]) -> Any:
    """The named columns, or the table as it is if it lacks any."""
    if not (names and isinstance(table, pd.DataFrame)):
        return table
    # LightGBM writes the spaces in a name as underscores.
    labels = {c.replace(" ", "_"): c for c in table.columns if isinstance(c, str)}
    labels |= {column: column for column in table.columns}
    return table[[labels[name] for name in names]] if set(names) <= set(labels) else table
