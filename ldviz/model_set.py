"""``LocalModelSet``: the public face of a set of local models."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from ldviz.effect import Effect
from ldviz.results import effects, explanation, new_rows, refit_tables, steps, summary, tables
from ldviz.results.estimates import confirm, effect_of, estimate_table, warned
from ldviz.results.framing import Framing
from ldviz.results.lookup import select
from ldviz.results.result import Result
from ldviz.results.subgroups import Subgroups
from ldviz.results.variation import variation
from ldviz.runtime.progress import showing_progress

if TYPE_CHECKING:
    from ldviz.views.explorer import Explorer
    from ldviz.views.plots import Plots


class LocalModelSet:
    """One linear model for each query row, with its refits and subgroups.

    Get one from `distill`, from an estimator's ``local_models`` or from `load`. A set never
    changes: each step returns a new one, and each table is a fresh copy under the queries' index
    and your column names. Wherever a method takes ``query``, that is an index label.

    Examples
    --------
    >>> import ldviz
    >>> X, y = ldviz.datasets.load_auto_mpg()
    >>> models = ldviz.distill(X, y, n_refits=0)
    >>> models.coef.shape
    (392, 8)
    >>> len(models.randomize(t=1).stability_table("ford torino (1970)"))
    8
    """

    __slots__ = ("_result",)

    def __init__(self, result: Result) -> None:
        self._result = result

    # The local models

    @property
    def coef(self) -> pd.DataFrame:
        """Query × feature: the change in the linear prediction per training SD of the feature."""
        return tables.by_feature(self._result, self._result.fits.coef)

    @property
    def intercept(self) -> pd.Series:
        """Each model's linear prediction at the training mean."""
        return tables.by_query(self._result, self._result.fits.intercept, "intercept")

    @property
    def coef_original(self) -> pd.DataFrame:
        """Query × feature: the change in the linear prediction per unit of `feature_values`."""
        return tables.coef_original(self._result)

    @property
    def intercept_original(self) -> pd.Series:
        """The intercept that goes with `coef_original`."""
        return tables.intercept_original(self._result)

    @property
    def feature_values(self) -> pd.DataFrame:
        """Query × feature, in own units, after imputation.

        An indicator is 0 or 1. The product ``a × b`` is ``(a − mean of a) (b − mean of b)``.
        """
        return tables.feature_values(self._result)

    def contributions(self, by: Literal["feature", "column"] = "feature") -> pd.DataFrame:
        """Coefficient × standardised value. With `intercept`, a row sums to its linear prediction.

        ``by="column"`` joins the features that come from one of your columns.
        """
        return tables.contributions(self._result, by)

    @property
    def predictions(self) -> pd.DataFrame:
        """The ``local``, ``teacher`` and ``global`` predictions, and ``observed`` if it is known.

        They are probabilities for a class, and expected counts for each unit of any ``exposure``,
        which is then added. For times to an event they are log relative hazards, ``observed`` is
        the time, and ``event`` and any ``entry`` are added. In leave-one-out mode the teacher's and
        the global model's are out of fold, unless the set reverted to the global fit itself.
        """
        return tables.predictions(self._result)

    def metrics(self) -> pd.DataFrame:
        """The accuracy of the ``global``, ``teacher`` and ``local`` models on unseen rows.

        The columns are ``mse`` and ``r2``; ``log_loss`` and ``auc``; ``deviance`` and ``d2``, the
        share of it explained; or ``concordance``. In leave-one-out mode they follow any weights.
        """
        return tables.metrics(self._result)

    @property
    def global_coef(self) -> pd.Series:
        """The coefficients of the one global model, per SD."""
        return tables.global_coef(self._result)

    @property
    def n_eff(self) -> pd.Series:
        """How many training rows each query's weights are worth."""
        return tables.by_query(self._result, self._result.fits.n_eff, "n_eff")

    def weights(self, query: Hashable) -> pd.Series:
        """The weight of each training row in this query's fit. They sum to one."""
        return tables.weights(self._result, self._result.position(query))

    @property
    def modifiers(self) -> pd.Series | None:
        """What neighbours are alike in: each column's share of the distance, largest first.

        It is ``None`` unless locality is by effects or by features. All shares are 0 if no column
        was found to change the effects.
        """
        return effects.modifiers(self._result)

    def variation(self) -> pd.DataFrame:
        """Whether each feature's effect really varies from row to row, whatever the locality.

        The columns are the ``sd`` of its coefficient over the queries; a ``p_value`` for "the
        effect is the same for all rows", which is the ``p_varies`` of ``effect_of``; and
        ``varies``, whether that is below 5% after Holm's correction. Beyond 100 features, only the
        leading 24 and any whose coefficients vary by effects are tested, and the others get 1.
        """
        return variation(self._result)

    @property
    def mu(self) -> float:
        """The global model's cross-validated loss divided by the teacher's."""
        return self._result.student.mu

    @property
    def lam(self) -> float:
        """The strength of the penalty, shared by the global and all local models.

        Under locality by effects, each local model has thresholds of its own instead.
        """
        return self._result.student.global_fit.penalty.lam

    @property
    def reverted(self) -> bool:
        """Whether the teacher did no better than the global model, which every query then gets."""
        return self._result.student.reverted

    @property
    def teacher_scores(self) -> pd.Series:
        """The cross-validated loss of each candidate teacher."""
        return self._result.context.teacher_scores.copy()

    @property
    def notes(self) -> list[str]:
        """All that was imputed, dropped, merged or doubtful."""
        return list(map(str, self._result.notes))

    # Estimates

    def estimates(
        self,
        columns: Any = None,
        by: Any = None,
        reference: Mapping[Hashable, Any] | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """The numbers to report: each feature's average effect, with an interval.

        An effect is the change in the linear prediction per own unit, or against the reference
        level, with the other columns held fixed. It is an association, unless the column was
        randomised or nothing outside the table confounds it. It comes from the training rows, and
        follows their weights and ``cv_groups``. It is not penalised, and needs no teacher.

        The columns are ``estimate``, ``std_error``, ``conf_low``, ``conf_high`` and ``p_value``;
        ``p_adjusted``, by Holm's method over all the features, asked for or not; and the ``unit``.
        An odds, rate or hazard ratio is in ``ratio``, ``ratio_low`` and ``ratio_high``. Where the
        data say nothing, the estimate is NaN and the interval has no ends. Any doubt gives a
        warning, and is kept in ``attrs["notes"]``.

        Parameters
        ----------
        columns : name or list of names, optional
            Your columns, or single features. The default is the 100 most important columns.
        by : column name or Series on the training index, optional
            Estimate within each of these groups; a measure is cut in quartiles. Adds each group's
            ``size``, and ``p_differs``, the p-value for "the effect is the same in all groups".
        reference : dict, optional
            For a column, the level with which its others are compared, as in ``{"rx": "Obs"}``.
        confidence : float
            The intervals' level.
        """
        with showing_progress():
            return warned(estimate_table(self._result, columns, by, reference, confidence))

    def effect_of(self, name: Hashable, reference: Any = None, confidence: float = 0.95) -> Effect:
        """One feature's effect on average and in each row, and the groups in which it differs.

        ``name`` is a feature, or a column that has only one. ``reference`` is a level of that
        column, or is as in `estimates`.
        """
        with showing_progress():
            found = effect_of(self._result, name, reference, confidence)
        warned(found.table)
        return Effect(found)

    def confirm(
        self, X: Any, y: Any, cv_groups: Any = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Test on new rows whether what sets each subgroup apart holds.

        The new rows are placed in the subgroups without their outcomes. For each subgroup and each
        feature that sets it apart, the table gives the effect inside less that outside, from the
        new rows alone. It has the columns of `estimates`; the ``size`` of the subgroup among them;
        and ``confirmed``, which needs the sign that the local models had, and ``p_adjusted`` below
        0.05. Training rows are refused.
        """
        with showing_progress():
            return warned(confirm(self._result, X, y, cv_groups, sample_weight))

    # Explanations

    def importance(self) -> pd.DataFrame:
        """What matters overall: one row for each of your columns, largest first.

        The columns are ``mean_abs_contribution``, on the linear scale; and the share of the models
        in which one of the column's coefficients is ``used`` (not zero) or ``supported``.
        """
        return explanation.importance(self._result)

    def explain(
        self, query: Hashable, baseline: Literal["step", "columns"] = "step"
    ) -> pd.DataFrame:
        """Why one row got its prediction: the steps to it from a typical row's.

        After the ``average prediction`` comes the ``local baseline``, which is how far this row's
        model lies from that average at the training mean; and then your columns, largest first.
        Each step has a ``label``, such as ``Job = part-time``; the row's ``value``; its
        ``contribution``, which sums to the linear prediction; the ``cumulative`` sum, and that as
        a ``prediction``; and whether it is ``supported``.

        ``baseline="columns"`` shares the local baseline out among the columns that cause it, as the
        views do, and leaves 0 in its row.
        """
        return explanation.explain(self._result, self._result.position(query), baseline)

    # New rows

    def local_models(self, X: Any, y: Any = None, teacher_input: Any = None) -> LocalModelSet:
        """Return a set for new rows, with refits at the same ``t`` if this set has refits.

        Each row joins the subgroup of the clustered row whose coefficients are most like its own.

        Parameters
        ----------
        X
            The new rows, with the training table's columns.
        y : optional
            Their outcomes, which are only used to measure accuracy.
        teacher_input : optional
            What the teacher reads for these rows, if not ``X``. A set that was loaded without its
            teacher takes that teacher's predictions here.
        """
        with showing_progress():
            (fitted,) = new_rows.fit_new_rows([self._result], X, y, teacher_input)
            return LocalModelSet(new_rows.like(self._result, fitted))

    def predict(self, X: Any, teacher_input: Any = None) -> pd.Series:
        """Return ``local_models(X).predictions["local"]``, without the cost of refits."""
        (fitted,) = new_rows.fit_new_rows([self._result], X, None, teacher_input)
        return tables.by_query(fitted, fitted.prediction, "local")

    def what_if(self, query: Hashable, changes: Mapping[Hashable, Any]) -> LocalModelSet:
        """Return a set of two rows: ``"as it is"``, and ``"what if"`` with its model fitted afresh.

        ``changes`` maps columns to new values. The difference is an association, and not the
        effect of making the change. A training row stays out of both fits.
        """
        fitted = new_rows.what_if(self._result, self._result.position(query), changes)
        return LocalModelSet(new_rows.like(self._result, fitted))

    # Stability

    def randomize(
        self, n_refits: int = 100, t: float | Literal["auto"] = "auto", tolerance: float = 0.05
    ) -> LocalModelSet:
        """Return a set with randomized refits, in place of any earlier refits and subgroups.

        Parameters
        ----------
        n_refits : int
            How many refits each query gets.
        t : float or "auto"
            The strength of the randomization. ``"auto"`` takes the largest on a grid whose
            held-out loss is within ``tolerance`` of the unperturbed fits'.
        tolerance : float
            The share of accuracy that ``"auto"`` may give up. For survival and by effects, it is
            a share of what the models explain, if that is less than their loss.
        """
        with showing_progress():
            return LocalModelSet(steps.with_refits(self._result, n_refits, t, tolerance))

    @property
    def t(self) -> float | None:
        """The strength of the randomization; ``None`` without refits."""
        return None if self._result.stability is None else self._result.stability.t

    @property
    def scale_curve(self) -> pd.DataFrame | None:
        """The held-out loss at each ``t`` tried, from 0; ``None`` unless ``t`` was ``"auto"``."""
        return refit_tables.scale_curve(self._result)

    @property
    def selection_frequency(self) -> pd.DataFrame:
        """Query × feature: the share of refits in which the coefficient is not zero."""
        return refit_tables.selection_frequency(self._result)

    @property
    def supported(self) -> pd.DataFrame:
        """Query × feature: whether the data support the coefficient's sign.

        It must be larger than sampling error allows, at 5% for all of a model's features together;
        have at least five informative rows; agree with the data's slope at the row itself; and keep
        its sign in over 90% of the refits, if there are any. A model that rests on too little data
        has nothing supported.
        """
        return refit_tables.supported(self._result)

    def refit_coef(self, query: Hashable) -> pd.DataFrame:
        """Refit × feature, per SD."""
        return refit_tables.refit_coef(self._result, self._result.position(query))

    def selection_over(self, lams: Sequence[float], eta: float = 20) -> pd.DataFrame:
        """Query × feature: a smooth maximum of the selection frequency over several ``λ``.

        This is ``log(mean(exp(eta × frequency))) / eta``, from the same draws and ``t``.
        """
        return refit_tables.selection_over(self._result, lams, eta)

    def stability_table(
        self, query: Hashable | None = None, threshold: float = 0.9
    ) -> pd.DataFrame:
        """How each coefficient of one query holds up; or of all queries, if none is named.

        The columns are ``value`` in own units; ``coefficient`` per SD, with its ``odds_ratio``,
        ``rate_ratio`` or ``hazard_ratio``; selection ``frequency``; ``sign_agreement``, the share
        of refits with the coefficient's sign; the refit quantiles ``q05``, ``q50`` and ``q95``;
        ``stable``, a frequency above ``threshold``; ``informative_rows``, how many training rows
        the feature's local variance comes from; and `supported`, which is the one to go by. The
        quantiles describe sensitivity: they are not confidence intervals.

        ``per_unit`` is the coefficient per own unit, or a level's against the reference level, and
        ``ratio_per_unit`` is its ratio. The ratios named above are per SD, like the coefficient.
        """
        position = None if query is None else self._result.position(query)
        return refit_tables.stability_table(self._result, position, threshold)

    # Subgroups

    def cluster(
        self, k: int | Literal["auto"] = "auto", method: Literal["kmeans", "hdbscan"] = "kmeans"
    ) -> LocalModelSet:
        """Return a set with `subgroups`: queries that the refits keep clustering together.

        Parameters
        ----------
        k : int or "auto"
            The number of subgroups. ``"auto"`` takes the best silhouette from 2 to 8, and leaves
            outliers unassigned; under locality by effects, the smallest ``k`` nearly as good.
        method : "kmeans" or "hdbscan"
            HDBSCAN needs no ``k``, and may leave queries unassigned.
        """
        with showing_progress():
            return LocalModelSet(steps.with_subgroups(self._result, k, method))

    @property
    def subgroups(self) -> Subgroups | None:
        """The subgroups; ``None`` if the set reverted, was not clustered, or `notes` says why."""
        grouping = self._result.grouping
        return None if grouping is None else Subgroups(self._result, grouping)

    def subset(self, labels_or_mask: Any) -> LocalModelSet:
        """Return the same results for some queries, given by labels or by a boolean mask."""
        positions = select(self._result.index, labels_or_mask)
        return LocalModelSet(steps.subset(self._result, positions))

    # Views and files

    @property
    def plot(self) -> Plots:
        """Altair charts, such as ``models.plot.coefficients()``."""
        from ldviz.views.plots import Plots

        return Plots(self._result)

    def explore(
        self,
        views: Sequence[str] | None = None,
        annotations: Any = None,
        title: str | None = None,
        focus: Hashable | None = None,
        reference: Mapping[Hashable, Any] | None = None,
    ) -> Explorer:
        """Open linked views in a notebook, with the findings first.

        Parameters
        ----------
        views : list of str, optional
            The names of the views to show. The default is all of them.
        annotations : table, optional
            Outside columns to plot against and colour by, matched to the queries on the index.
        title : str, optional
            The page's title.
        focus : column name, optional
            A column that you chose before seeing the results, such as a trial's treatment. Its
            effect, whether that varies and for whom lead the page, whatever the answer is.
        reference : dict, optional
            Maps a column to the level that the findings compare its other levels with.
        """
        from ldviz.views.explorer import Explorer

        with showing_progress():
            framing = Framing.checked(self._result, title, focus, reference)
            return Explorer(self._result, LocalModelSet, views, annotations, framing)

    def to_html(
        self,
        path: str | os.PathLike[str],
        include_data: bool = True,
        annotations: Any = None,
        title: str | None = None,
        focus: Hashable | None = None,
        reference: Mapping[Hashable, Any] | None = None,
    ) -> Path:
        """Write the linked views to one file that works offline, and return its path.

        ``include_data=False`` leaves out feature values, contributions, outcomes, row labels and
        ``annotations``. The other arguments are as in `explore`. A set of one row gives a page
        about that row.
        """
        from ldviz.views.content.variables import annotations_of
        from ldviz.views.report import write_report

        result, outside = self._result, annotations_of(self._result, annotations)
        with showing_progress():
            framing = Framing.checked(result, title, focus, reference)
            return write_report(result, path, include_data, framing, annotations=outside)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the set to one file for `load`, and return its path. It holds the training data."""
        from ldviz.storage import write_results

        return write_results([self._result], path)

    def __len__(self) -> int:
        return len(self._result)

    def __repr__(self) -> str:
        return summary.summary_of(self._result).as_text()

    def _repr_html_(self) -> str:
        from ldviz.views.summary import summary_html

        return summary_html(self._result)
