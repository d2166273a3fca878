"""The subgroups of a result, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.results.contrasts import contrasts
from ldviz.results.effects import band_share
from ldviz.results.result import Result
from ldviz.results.rules import find_rule
from ldviz.results.tables import by_query
from ldviz.runtime.arrays import Bools
from ldviz.runtime.weights import mean_of
from ldviz.stability.consensus import Grouping, cooccurrence
from ldviz.stability.sampling_error import FEWEST_ROWS

_RULE_FEATURES = 60
NO_RULE = "no short rule describes it"


class Subgroups:
    """Groups of queries whose local models stay alike from refit to refit.

    They are numbered from 1 by mean prediction. Outliers are left unassigned, with label 0.
    """

    def __init__(self, result: Result, grouping: Grouping) -> None:
        self._result, self._grouping = result, grouping

    @property
    def k(self) -> int:
        """The number of subgroups. A subset keeps that of the whole set."""
        return self._grouping.k

    @property
    def labels(self) -> pd.Series:
        """Each query's subgroup."""
        return by_query(self._result, self._grouping.labels, "subgroup")

    @property
    def confidence(self) -> pd.Series:
        """Each query's mean co-occurrence with the rest of its subgroup; 0 if it is alone."""
        return by_query(self._result, self._grouping.confidence, "confidence")

    @property
    def distinct(self) -> bool:
        """Whether gaps part all the subgroups. If not, some are slices of a continuum."""
        return self._grouping.is_distinct

    @property
    def band_share(self) -> float:
        """The share of labels that cutting the teacher's prediction into bands reproduces.

        Near 1, the subgroups say only that the prediction is low or high.
        """
        return band_share(self._result.queries.teacher, self._grouping.labels)

    @property
    def cooccurrence(self) -> pd.DataFrame:
        """Query × query: the share of refits that put both in one cluster.

        Of more than 5,000 queries, this covers a seeded sample of 5,000.
        """
        shown = np.sort(self._grouping.order)
        labels = self._result.index[shown]
        return pd.DataFrame(cooccurrence(self._grouping.refit_labels[:, shown]), labels, labels)

    @property
    def silhouette(self) -> pd.Series:
        """The silhouette of k-means on the local coefficients, by k; empty for HDBSCAN."""
        return pd.Series(self._grouping.silhouette, name="silhouette", dtype=float).rename_axis("k")

    @property
    def coef(self) -> pd.DataFrame:
        """Subgroup × feature: the mean local coefficient, per SD."""
        members, names = self._members(), self._result.context.features.names
        means = [self._result.fits.coef[rows].mean(axis=0) for rows in members.values()]
        index = pd.Index(list(members), name="subgroup")
        return pd.DataFrame(np.reshape(means, (len(index), len(names))), index, names.copy())

    def describe(self) -> pd.DataFrame:
        """One row for each subgroup.

        The columns are ``size``; ``mean_prediction``; ``mean_outcome`` where outcomes are known
        (for survival, the share with an event; with exposures, the rate); mean ``confidence``; a
        short ``rule`` for the members, if one clearly beats naming nobody or everybody; the share
        of those it names who are members (``rule_precision``), of the members that it names
        (``rule_recall``), and of all queries that it sorts correctly (``rule_accuracy``); and the
        supported coefficients that differ most from the other queries' (``sets_apart``).
        """
        result, features = self._result, self._result.context.features
        # On wide data, some of thousands of unused columns would fit the members by chance.
        use = np.abs(result.fits.coef).mean(axis=0)
        columns = np.sort(np.argsort(-use, kind="stable")[:_RULE_FEATURES])
        columns = columns[result.student.unusual_rows[columns] >= FEWEST_ROWS]
        values = features.in_own_units(result.queries.x)[:, columns]
        rows = {}
        for label, members in self._members().items():
            row: dict[str, Any] = {
                "size": members.sum(),
                "mean_prediction": mean_of(result.prediction[members], result.weights_of(members)),
            }
            if result.observed is not None:
                row["mean_outcome"] = self._mean_outcome(members & result.is_observed)
            rule = find_rule(features, columns, values, members, result.context.user_columns)
            rows[label] = row | {
                "confidence": self._grouping.confidence[members].mean(),
                "rule": rule.text if rule else NO_RULE,
                "rule_precision": rule.precision if rule else np.nan,
                "rule_recall": rule.recall if rule else np.nan,
                "rule_accuracy": rule.accuracy if rule else np.nan,
                "sets_apart": "; ".join(
                    f"{features.names[j]} {inside:.3g} (others {outside:.3g})"
                    for j, inside, outside in contrasts(result, members)
                ),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("subgroup")

    def survival_curves(self) -> pd.DataFrame:
        """Each subgroup's Kaplan–Meier curve: ``subgroup``, ``time``, ``survival``, ``at_risk``."""
        result, observed = self._result, self._result.observed
        if observed is None or not result.outcome.has_event_times:
            raise ValueError("survival_curves() needs a survival outcome, known for the queries.")
        rows: list[tuple[Any, ...]] = []
        for label, members in self._members().items():
            if (known := members & result.is_observed).any():
                curve = result.outcome.survival_curve(observed[known], result.weights_of(known))
                rows += [(label, *step) for step in curve.itertuples(index=False)]
        return pd.DataFrame(rows, columns=["subgroup", "time", "survival", "at_risk"])

    def __repr__(self) -> str:
        return self.describe().to_string(float_format="{:.3g}".format)

    def _mean_outcome(self, known: Bools) -> float:
        result = self._result
        if result.observed is None or not known.any():
            return np.nan
        return result.outcome.mean_outcome(result.observed[known], result.weights_of(known))

    def _members(self) -> dict[int, Bools]:
        labels = self._grouping.labels
        return {int(label): labels == label for label in np.unique(labels[labels > 0])}
