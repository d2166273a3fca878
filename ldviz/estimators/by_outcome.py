"""One estimator for each kind of outcome."""

from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import Tags

from ldviz.estimators.base import LocalDistillation
from ldviz.outcomes.base import Outcome
from ldviz.outcomes.kinds.binary import Binary
from ldviz.outcomes.kinds.continuous import Continuous
from ldviz.outcomes.kinds.survival import Survival
from ldviz.results.tables import metrics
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
        return self._query(X, None, teacher_input).linear

    def score(self, X: Any, y: Any, sample_weight: Any = None, teacher_input: Any = None) -> float:
        """The R² of `predict`."""
        result = self._query(X, y, teacher_input)
        return float(r2_score(result.observed, result.linear, sample_weight=sample_weight))


class LocalDistillationClassifier(ClassifierMixin, LocalDistillation):
    """Local distillation for a binary outcome. Coefficients are log odds of ``classes_[1]``."""

    _outcome_type = Binary

    def fit(self, X: Any, y: Any, teacher_input: Any = None, *, cv_groups: Any = None) -> Self:
        super().fit(X, y, teacher_input, cv_groups=cv_groups)
        classes = self._trained.student.outcome.classes
        self.classes_ = np.array(
            classes, dtype=None if len(set(map(type, classes))) == 1 else object
        )
        return self

    def decision_function(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's log odds of ``classes_[1]``."""
        return self._query(X, None, teacher_input).linear

    def predict_proba(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's probability of each of ``classes_``."""
        log_odds = self.decision_function(X, teacher_input)
        return self._trained.student.outcome.prediction(np.column_stack([-log_odds, log_odds]))

    def predict(self, X: Any, teacher_input: Any = None) -> np.ndarray:
        """Each row's more probable class."""
        positive = self.decision_function(X, teacher_input) > 0
        return self.classes_[positive.astype(int)]

    def score(self, X: Any, y: Any, sample_weight: Any = None, teacher_input: Any = None) -> float:
        """The accuracy of `predict`."""
        result = self._query(X, y, teacher_input)
        return float(
            accuracy_score(result.observed, result.linear > 0, sample_weight=sample_weight)
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class LocalDistillationCox(LocalDistillation):
    """Local distillation for survival. Coefficients are log hazard ratios.

    ``y`` is a table with the columns ``time`` and ``event``, or a scikit-survival structured array.
    """

    _outcome_type = Survival

    def predict(self, X: Any, teacher_input: Any = None) -> Floats:
        """Each row's log hazard, relative to the average training row's."""
        return self._query(X, None, teacher_input).linear

    def score(self, X: Any, y: Any, teacher_input: Any = None) -> float:
        """Harrell's concordance of `predict`."""
        return float(metrics(self._query(X, y, teacher_input))["concordance"]["local"])


def estimator_for(kind: type[Outcome]) -> type[LocalDistillation]:
    return next(one for one in LocalDistillation.__subclasses__() if one._outcome_type is kind)


def _share_parameter_docs() -> None:
    """Show the shared parameters in each estimator's own help."""
    shared = (LocalDistillation.__doc__ or "").partition("\n\n")[2].rstrip()
    for estimator in LocalDistillation.__subclasses__():
        indent = shared[: len(shared) - len(shared.lstrip())]
        summary, heading, examples = (estimator.__doc__ or "").partition(f"{indent}Examples\n")
        estimator.__doc__ = f"{summary.rstrip()}\n\n{shared}\n\n{heading}{examples}"


_share_parameter_docs()
