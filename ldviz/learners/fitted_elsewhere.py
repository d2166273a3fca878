"""One way to ask for predictions from fitted models that do not follow scikit-learn."""

import inspect
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from ldviz.learners.inspection import library, parts_of
from ldviz.runtime.wording import listed

# The names that XGBoost, LightGBM, CatBoost and statsmodels give the columns of an array.
_MADE_UP = re.compile(r"(f|Column_|x)?\d+")
# How a statsmodels formula names the indicator of one level of a text outcome.
_LEVEL = re.compile(r".*?\[(?:T\.)?(.*)\]")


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

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def predict(self, table: Any) -> Any:
        answers = self.model.predict(with_known_columns(table, self.model))
        return _by_class(answers, getattr(self.model, "classes_", None))


class _Function(FittedElsewhere):
    @property
    def name(self) -> str:
        owner = getattr(self.model, "__self__", None)
        name = getattr(self.model, "__name__", "") if owner is None else type(owner).__name__
        return name if name.isidentifier() else "function"

    def predict(self, table: Any) -> Any:
        owner = getattr(self.model, "__self__", None)
        answers = self.model(with_known_columns(table, owner))
        return _by_class(answers, getattr(owner, "classes_", None))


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
        answers = self.model.predict(table, prediction_type=forms.get(self._loss, "RawFormulaVal"))
        return _by_class(answers, self.model.classes_)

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

    @property
    def notes(self) -> tuple[str, ...]:
        model = self.model.model
        if all(getattr(model, name, None) is None for name in ("offset", "exposure")):
            return ()
        return ("The teacher was fitted with an offset or exposure, and predicts with none.",)

    def predict(self, table: Any) -> Any:
        has_formula = getattr(self.model.model, "formula", None) is not None
        rows = table if has_formula else self._design(table)
        if self.gives_log_hazard:
            return self.model.predict(exog=rows, pred_type="lhr").predicted_values
        answers, model = np.asarray(self.model.predict(rows)), self.model.model
        outcome = np.atleast_1d(model.endog_names if has_formula else [])
        levels = [_LEVEL.fullmatch(name) for name in outcome]
        if answers.ndim == 1 and len(levels) == 2 and all(levels):
            # Of a text or boolean outcome, a formula predicts the first level.
            both = np.column_stack([answers, 1 - answers])
            return _by_class(both, [level[1] for level in levels if level])
        # MNLogit and OrderedModel each keep a categorical's own order.
        labels = list(getattr(model, "_ynames_map", {}).values()) or getattr(model, "labels", None)
        return _by_class(answers, labels)

    def _design(self, table: Any) -> np.ndarray:
        """statsmodels reads columns by position, and its users add the constant themselves."""
        model, params = self.model.model, self.model.params
        if model.exog is not None:
            names = model.exog_names[: model.exog.shape[1]]
            constant = np.flatnonzero((model.exog == 1).all(axis=0))[:1]
        else:  # ``remove_data`` has taken the matrix and its names. Some parameters have no column.
            names = list(getattr(params, "index", [f"x{j}" for j in range(len(params))]))
            names = names[: len(names) - getattr(model, "k_extra", 0)]
            constant = np.flatnonzero([j == model.data.const_idx for j in range(len(names))])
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
    if names is None:
        return table
    # A pipeline may drop some of the columns that it names, and itself refuses a lack of others.
    parts = parts_of(model.estimator if isinstance(model, FrozenEstimator) else model).values()
    return _in_order(table, list(names), may_lack=any(isinstance(one, Pipeline) for one in parts))


def _by_class(answers: Any, labels: Any) -> Any:
    """Probabilities as a table with a column for each of a model's labels, in sorted order."""
    if (
        labels is None
        or isinstance(answers, pd.DataFrame)
        or np.shape(answers)[1:] != (len(labels),)
    ):
        return answers
    table = pd.DataFrame(np.asarray(answers), columns=pd.Index(list(labels), dtype=object))
    numbers = pd.to_numeric(table.columns.to_series(), errors="coerce")
    keys = table.columns.astype(str) if numbers.isna().any() else numbers
    return table.iloc[:, np.argsort(keys)]


def _native(model: Any) -> FittedElsewhere | None:
    own = (kind for kind in type(model).__mro__ if kind.__module__.startswith(library(model)))
    match library(model), next(own).__name__:
        case "xgboost", "Booster":
            return _XGBoost(model)
        case "lightgbm", "Booster":
            return _LightGBM(model)
        case "catboost", "CatBoost" if model.is_fitted():
            return _CatBoost(model)
        case "statsmodels", _ if hasattr(model, "params") and hasattr(model, "model"):
            return _Statsmodels(model)
    return None


def _in_order(table: Any, names: Sequence[Any], *, may_lack: bool = False) -> Any:
    """The named columns. A model that was fitted on an array reads the table by position."""
    if not (names and isinstance(table, pd.DataFrame)):
        return table
    # LightGBM writes the spaces in a name as underscores.
    labels = {c.replace(" ", "_"): c for c in table.columns if isinstance(c, str)}
    labels |= {column: column for column in table.columns}
    if not (absent := [name for name in names if name not in labels]):
        return table[[labels[name] for name in names]]
    if may_lack or all(_MADE_UP.fullmatch(str(name)) for name in names):
        return table
    raise ValueError(
        f"it was trained on columns that the table lacks: {listed(absent)}; the table has "
        f"{listed(table.columns)}"
    )
