"""One estimator for each kind of outcome."""

from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import Tags

from ldviz.data.frames import row_index
from ldviz.estimators.base import LocalDistillation
from ldviz.estimators.given import Given
from ldviz.outcomes.base import Outcome
from ldviz.outcomes.kinds.binary import Binary
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.outcomes.kinds.count import Count
from ldviz.outcomes.kinds.multiclass import Multiclass
from ldviz.outcomes.kinds.survival import Survival
from ldviz.outcomes.labels import read_labels
from ldviz.runtime.arrays import Floats


class LocalDistillationRegressor(RegressorMixin, LocalDistillation):
    """Local distillation for a continuous outcome.

    Examples
    --------
    >>> from ldviz import LocalDistillationRegressor, datasets
    >>> X, y = datasets.load_auto_mpg()
    >>> model = LocalDistillationRegressor().fit(X[::2], y[::2])
    >>> model.score(X[1::2], y[1::2]) > 0.8
    True
    """

    _outcome_type = Continuous

    def predict(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's prediction from its own local model."""
        return self._query(X, None, teacher_input)[0].linear

    def score(self, X: Any, y: Any, sample_weight: Any = None, teacher_input: Any = None) -> float:
        """The R² of `predict`."""
        (result,) = self._query(X, y, teacher_input)
        return float(r2_score(result.observed, result.linear, sample_weight=sample_weight))


class LocalDistillationPoisson(RegressorMixin, LocalDistillation):
    """Local distillation for counts. Coefficients are log rate ratios.

    ``y`` is counts, or a table with the columns ``count`` and ``exposure``.
    """

    _outcome_type = Count

    def predict(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's expected count; for each unit of exposure, if ``y`` had one."""
        return self._query(X, None, teacher_input)[0].prediction

    def score(self, X: Any, y: Any, sample_weight: Any = None, teacher_input: Any = None) -> float:
        """The share of the Poisson deviance that `predict` explains."""
        return self._score(X, y, sample_weight, teacher_input)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags


class LocalDistillationClassifier(ClassifierMixin, LocalDistillation):
    """Local distillation for classes.

    With two, coefficients are log odds of ``classes_[1]``. With more, each class has its own
    models, of its log odds against the rest.
    """

    _outcome_type = Binary

    def decision_function(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's log odds of ``classes_[1]``; or of each class, if there are more than two."""
        linear = np.column_stack([result.linear for result in self._query(X, None, teacher_input)])
        return linear if linear.shape[1] > 1 else linear[:, 0]

    def predict_proba(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's probability of each of ``classes_``."""
        log_odds = self._of_each_class(X, teacher_input)
        return self._parts[0].student.outcome.whole.prediction(log_odds)

    def predict(self, X: Any, teacher_input: Any = None) -> np.ndarray:
        """Each row's most probable class."""
        likeliest = self._of_each_class(X, teacher_input).argmax(axis=1)
        return self.classes_[likeliest]

    def score(self, X: Any, y: Any, sample_weight: Any = None, teacher_input: Any = None) -> float:
        """The accuracy of `predict`."""
        likeliest = self._of_each_class(X, teacher_input).argmax(axis=1)
        outcome = self._parts[0].student.outcome.whole
        observed = outcome.read_observed(y, n_rows=len(likeliest), index=row_index(X))
        return float(accuracy_score(observed, likeliest, sample_weight=sample_weight))

    def _of_each_class(self, X: Any, teacher_input: Any) -> Floats:
        log_odds = self.decision_function(X, teacher_input)
        return log_odds if log_odds.ndim > 1 else np.column_stack([-log_odds, log_odds])

    def _kind_of(self, y: Any) -> type[Outcome]:
        return Multiclass if read_labels(y).nunique() > 2 else Binary

    def _fit(self, given: Given, kind: type[Outcome]) -> Self:
        classes = super()._fit(given, kind)._parts[0].student.outcome.whole.classes
        self.classes_ = np.array(
            classes, dtype=None if len(set(map(type, classes))) == 1 else object
        )
        return self


class LocalDistillationCox(LocalDistillation):
    """Local distillation for survival. Coefficients are log hazard ratios.

    ``y`` is a table with the columns ``time`` and ``event``, and ``entry`` if rows came under
    observation late; or a scikit-survival structured array.
    """

    _outcome_type = Survival

    def predict(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's log hazard, relative to the average training row's."""
        return self._query(X, None, teacher_input)[0].linear

    def score(
        self, X: Any, y: Any, teacher_input: Any = None, *, sample_weight: Any = None
    ) -> float:
        """Harrell's concordance of `predict`."""
        return self._score(X, y, sample_weight, teacher_input)


def estimator_for(kind: type[Outcome]) -> type[LocalDistillation]:
    estimators = LocalDistillation.__subclasses__()
    return next(one for one in estimators if issubclass(kind, one._outcome_type))


def _share_parameter_docs() -> None:
    """Show the shared parameters in each estimator's own help."""
    shared = (LocalDistillation.__doc__ or "").partition("\n\n")[2].rstrip()
    for estimator in LocalDistillation.__subclasses__():
        indent = shared[: len(shared) - len(shared.lstrip())]
        summary, heading, examples = (estimator.__doc__ or "").partition(f"{indent}Examples\n")
        estimator.__doc__ = f"{summary.rstrip()}\n\n{shared}\n\n{heading}{examples}"


_share_parameter_docs()
