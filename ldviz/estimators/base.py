"""What the estimators share."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ldviz.class_sets import Models, as_models
from ldviz.estimators.given import Given
from ldviz.estimators.parameters import Parameters
from ldviz.estimators.training import train
from ldviz.intake.weights import read_weights
from ldviz.outcomes.base import Outcome
from ldviz.results.querying import fit_queries
from ldviz.results.result import Result
from ldviz.runtime.progress import showing_progress


class LocalDistillation(BaseEstimator):
    """A sparse linear model for each row, guided by a black-box teacher.

    Parameters
    ----------
    teacher : str, estimator, list or dict, default="auto"
        ``"auto"`` is an offline blend and ``"xgboost"`` has the paper's settings. Also
        ``"tabpfn"``, ``"precomputed"``, any scikit-learn estimator or pipeline, or several
        candidates, of which cross-validation picks one. A ``FrozenEstimator``, a native booster,
        a statsmodels result or a function from a table to predictions is used as it is.
    l1_ratio : float, default=1.0
        From 1, the lasso, to 0, ridge.
    lam : float, optional
        The strength of the penalty; chosen by cross-validation unless given. Under locality by
        effects the local models set their own, and a given ``lam`` is the least they may take.
    mu : float, optional
        The teacher's weight; unless given, the global model's cross-validated loss divided by
        the teacher's. At 1 or below, every row gets the global model.
    locality : "prediction", "effects", "features", "uniform" or callable, default="prediction"
        Which training rows are near a query. To read coefficients or subgroups, use ``"effects"``:
        rows in which the features act alike. A callable gets the query and training tables and
        returns a query × training matrix of distances ``d``; weights are proportional to
        ``exp(−d)``.
    anchor : bool, default=True
        Whether the teacher's prediction for the query joins the fit as one more row.
    penalty : "elasticnet", "group" or "fused", default="elasticnet"
        With ``"group"``, the features of a group enter together. With ``"fused"``, neighbouring
        columns are drawn to the same coefficient.
    groups : list or dict of lists of column names, optional
        For ``"group"``, the default is that a column's indicators form a group. For ``"fused"``,
        it is that all numeric columns form one chain, in the table's order.
    interactions : int, default=0
        How many pairwise terms may be added where the main effects leave signal.
    cv : int, splitter or list of splits, default=5
        The folds of teacher and student alike. They must hold out each row once.
    solver : "auto" or "adelie", default="auto"
        What solves the local fits and refits. Both give the same results.
    tol : float, default=1e-7
        The largest violation of the optimality conditions, relative to a continuous outcome's SD.
    n_jobs : int, default=-1
        joblib's number of workers. It does not change the results.
    random_state : int or None, default=0
        The seed of the folds, the teacher, the refits and the clustering.

    Attributes
    ----------
    mu_, lam_ : float
        The values in use. With several classes, these and ``reverted_`` have one for each.
    reverted_ : bool
        Whether ``mu_`` is 1 or below, so that every row gets the global model.
    teacher_ : object
        The teacher, fitted on all rows; ``None`` if it is precomputed.
    teacher_scores_ : Series
        The cross-validated loss of each candidate.
    """

    _outcome_type: ClassVar[type[Outcome]]

    def __init__(
        self,
        teacher: Any = "auto",
        *,
        l1_ratio: float = 1.0,
        lam: float | None = None,
        mu: float | None = None,
        locality: Any = "prediction",
        anchor: bool = True,
        penalty: str = "elasticnet",
        groups: Any = None,
        interactions: int = 0,
        cv: Any = 5,
        solver: str = "auto",
        tol: float = 1e-7,
        n_jobs: int | None = -1,
        random_state: Any = 0,
    ) -> None:
        self.teacher = teacher
        self.l1_ratio = l1_ratio
        self.lam = lam
        self.mu = mu
        self.locality = locality
        self.anchor = anchor
        self.penalty = penalty
        self.groups = groups
        self.interactions = interactions
        self.cv = cv
        self.solver = solver
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        teacher_input: Any = None,
        *,
        cv_groups: Any = None,
        sample_weight: Any = None,
    ) -> Self:
        """Fit the teacher and the global model. Local models are fitted when rows are queried.

        Parameters
        ----------
        X, y
            The training table and its outcome.
        teacher_input : optional
            What the teacher reads, if not ``X``: its own features or, when it is
            ``"precomputed"``, its out-of-fold predictions.
        cv_groups : optional
            A label for each row, such as the patient. Rows that share one stay in one fold
            and out of each other's fits, and count once in support and in every test.
        sample_weight : optional
            How many cases each row stands for, as in a survey. Only the ratios matter, and a
            weight of zero drops the row.
        """
        given = Given(X, y, teacher_input, cv_groups, sample_weight, self.cv).with_weight()
        return self._fit(given, self._kind_of(given.y))

    def _kind_of(self, y: Any) -> type[Outcome]:
        return self._outcome_type

    def _fit(self, given: Given, kind: type[Outcome]) -> Self:
        with showing_progress():
            self._parts = train(self._checked_parameters(kind), given)
        trained, students = self._parts[0], [part.student for part in self._parts]
        self.mu_ = _one_or_each([student.mu for student in students])
        self.reverted_ = _one_or_each([student.reverted for student in students])
        self.lam_ = _one_or_each([student.global_fit.penalty.lam for student in students])
        self.teacher_, self.teacher_scores_ = trained.teacher.model, trained.teacher.scores.copy()
        columns = trained.intake.reader.encoder.columns
        self.n_features_in_ = len(columns)
        self.__dict__.pop("feature_names_in_", None)
        if trained.intake.reader.by_name and all(isinstance(name, str) for name in columns):
            self.feature_names_in_ = np.array(columns, dtype=object)
        return self

    def local_models(self, X: Any = None, y: Any = None, teacher_input: Any = None) -> Models:
        """Fit one model for each row of ``X``; or for each training row, left out of its own fit.

        ``y`` is only used to measure accuracy, and may have missing values. Several classes give
        a `ClassModelSets`, and any other outcome a `LocalModelSet`.
        """
        if X is not None:
            return as_models(self._query(X, y, teacher_input))
        check_is_fitted(self)
        if y is not None or teacher_input is not None:
            raise ValueError("The queries' y and teacher_input need the query table as well.")
        return as_models([part.leave_one_out() for part in self._parts])

    def _checked_parameters(self, kind: type[Outcome]) -> Parameters:
        return Parameters(
            outcome_type=kind,
            teacher=self.teacher,
            l1_ratio=self.l1_ratio,
            lam=self.lam,
            mu=self.mu,
            locality=self.locality,
            anchor=self.anchor,
            penalty=self.penalty,
            groups=self.groups,
            interactions=self.interactions,
            solver=self.solver,
            tol=self.tol,
            n_jobs=self.n_jobs,
            random_state=self.random_state,
        )

    def _query(self, X: Any, y: Any, teacher_input: Any) -> list[Result]:
        check_is_fitted(self)
        parts = [(part.context, part.student) for part in self._parts]
        return fit_queries(parts, X, y, teacher_input)

    def _score(self, X: Any, y: Any, sample_weight: Any, teacher_input: Any) -> float:
        """The outcome's own score, of the local models."""
        (result,) = self._query(X, y, teacher_input)
        if result.observed is None or not (known := result.is_observed).any():
            raise ValueError("score needs the outcomes of these rows, as y.")
        weights = None if sample_weight is None else read_weights(sample_weight, X)[known]
        scores = result.outcome.metrics(result.observed[known], result.linear[known], weights)
        return scores[result.outcome.words.score]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        inputs = tags.input_tags
        inputs.allow_nan = inputs.sparse = inputs.string = True
        return tags


def _one_or_each(by_part: list[Any]) -> Any:
    return by_part[0] if len(by_part) == 1 else np.array(by_part)
