"""``models.plot``: the charts of the explorer, one at a time, as Altair charts."""

import textwrap
from collections.abc import Hashable
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ldviz.results import refit_tables
from ldviz.results.doubts import gain_is_clear
from ldviz.results.lookup import select
from ldviz.results.new_rows import NOT_A_CAUSE
from ldviz.results.result import Result
from ldviz.runtime.arguments import check_number
from ldviz.runtime.arrays import thinned
from ldviz.runtime.progress import showing_progress
from ldviz.runtime.wording import label_text, row_text
from ldviz.stability.consensus import cooccurrence
from ldviz.stability.refits import STABLE
from ldviz.views.availability import why_absent
from ldviz.views.charts import choices, details, kaplan_meier, matrices, reasons, scatter
from ldviz.views.charts.filling import fill, heading
from ldviz.views.content import chart_tables, images, points, reason_tables, waterfalls
from ldviz.views.content.labels import column_of, label_texts
from ldviz.views.content.neighbourhoods import WORTH_SHOWING, Neighbourhoods
from ldviz.views.content.shown_rows import HEATMAP_FEATURES, Extent
from ldviz.views.content.swarms import swarms
from ldviz.views.estimate_plots import forest_plot
from ldviz.views.offline import offline

_PICTURE_WIDTH = 1_000
_STEPS = 12
_NO_ACCURACY = "The outcomes of these rows are not known, or are too few to measure accuracy."


class Plots:
    """The charts of a set of local models, as in ``models.plot.coefficients()``.

    Each method returns an Altair chart, which a notebook shows, ``properties`` resizes and
    ``save`` writes to a file, all with no network. Charts join with ``|`` and ``&``. One with
    nothing to show holds a sentence that says why.

    Examples
    --------
    >>> import ldviz
    >>> models = ldviz.distill(*ldviz.datasets.load_auto_mpg(), n_refits=0)
    >>> chart = models.plot.feature("weight").properties(width=400)
    >>> chart.width
    400
    """

    def __init__(self, result: Result) -> None:
        self._result, self._words = result, result.outcome.words
        self._absent = why_absent(result)

    def estimates(self, columns: Any = None, by: Any = None, reference: Any = None) -> Any:
        """Draw `LocalModelSet.estimates` as a forest plot, with 95% intervals.

        A measure's effect is shown for a round step of about its spread. With no ``columns``, the
        most important are drawn, as many as fill about 30 lines.

        Returns
        -------
        altair.LayerChart
        """
        with showing_progress():
            return forest_plot(self._result, columns, by, reference)

    def importance(self) -> alt.LayerChart:
        """Draw what the 12 most important columns add to each row's prediction, as beeswarms.

        A dot is a row, coloured by its value. The axis leaves out the outermost 1% of the rows,
        which are drawn at its ends.

        Returns
        -------
        altair.LayerChart
        """
        if "importance" in self._absent:
            return _sentence(self._absent["importance"])
        extent = Extent.of(self._result)
        found, axis = swarms(self._result, extent.rows, _STEPS)
        chart = fill(
            reasons.importance(f"Adds to the predicted {self._words.linear}", len(found), axis),
            is_roomy=True,
            **reason_tables.of_swarms(extent, found),
        )
        return self._titled(chart, "What each column adds", "A dot is a row.", extent.row_caveat)

    def waterfall(self, query: Hashable) -> alt.LayerChart:
        """Draw `LocalModelSet.explain`: the steps from a typical row's prediction to one row's.

        The local baseline is shared out among the columns.

        Parameters
        ----------
        query : index label
            The row. Its 12 largest steps are named, and those that are not supported are hollow.

        Returns
        -------
        altair.LayerChart
        """
        result, position = self._result, self._result.position(query)
        found = waterfalls.of_row(result, position, _STEPS)
        has_muted = any(step.supported is False and step.amount for step in found.steps)
        return self._titled(
            self._steps(found, ("A typical row", "This row"), is_mean=False),
            f"Why {row_text(result.index[position])} gets its prediction",
            _too_little_data(result, position),
            "A hollow step is uncertain for this row." if has_muted else None,
        )

    def compare(self, a: Any, b: Any = None) -> alt.LayerChart:
        """Draw the steps from the prediction of ``a`` to that of ``b``, column by column.

        Parameters
        ----------
        a, b : index label, list of labels or mask
            A row each, or groups, which are compared by their means. Without ``b``, the steps lead
            from all the other rows to ``a``.

        Returns
        -------
        altair.LayerChart
        """
        result = self._result
        start = select(result.index, a)
        if b is not None:
            end = select(result.index, b)
        else:
            start, end = np.setdiff1d(np.arange(len(result)), start), start
            if not len(start):
                raise ValueError("a has every row, so there is none left to compare it with.")
        first, last = (
            row_text(result.index[rows[0]]) if len(rows) == 1 else f"the mean of {len(rows):,} rows"
            for rows in (start, end)
        )
        found = waterfalls.between(result, start, end, _STEPS)
        chart = self._steps(found, (first, last), is_mean=len(start) + len(end) > 2)
        cause = (
            "This is an association, and not the effect of making the change."
            if NOT_A_CAUSE in result.notes
            else None
        )
        return self._titled(chart, "What sets the predictions apart", cause)

    def coefficients(self) -> alt.LayerChart:
        """Draw every row's coefficients, per SD, beside the global model's.

        Rows are sorted by subgroup and then by prediction. Of more than 20 features, those with
        the most supported variation are shown. The colours follow the square root, up to the 99th
        percentile.

        Returns
        -------
        altair.LayerChart
        """
        result, extent = self._result, Extent.of(self._result)
        grouping, shown, limit = result.grouping, extent.heatmap_columns, extent.colour_limit()
        order = thinned(extent.heatmap_order(grouping), _PICTURE_WIDTH)
        rows, columns = extent.rows[order], extent.columns[shown]
        prediction = result.prediction[rows]
        levels = (prediction - prediction.min()) / (np.ptp(prediction) or 1)
        overall = result.student.global_fit.coef[columns]
        sorting = "Rows, by subgroup and then by prediction" if grouping else "Rows, by prediction"
        p = len(result.context.features)
        return self._titled(
            fill(
                matrices.coefficients(sorting, "Coefficient per SD"),
                picture=[{"url": images.diverging(extent.coef[order][:, shown].T, limit)}],
                overall=[{"row": row, "coefficient": size} for row, size in enumerate(overall)],
                bands=chart_tables.bands(grouping.labels[rows]) if grouping else [],
                levels=[{"position": i, "level": v} for i, v in enumerate([*levels, levels[-1]])],
                grouped=grouping is not None,
                names=label_texts(result.context.features.names[columns]),
                n=len(rows),
                limit=limit,
                lowest=prediction.min(),
                highest=prediction.max(),
            ).properties(width=560, height=max(60, 22 * len(columns))),
            f"Local coefficients for {self._words.linear}",
            extent.row_caveat,
            f"The {len(columns)} of {p:,} features with most supported variation."
            if len(columns) < p
            else None,
        )

    def stability(self, query: Hashable, threshold: float = STABLE) -> Any:
        """Draw one row's coefficients, their range over the refits, and how often each is kept.

        Ridge keeps every feature, so there the bars show how often the sign stays the same.

        Parameters
        ----------
        query : index label
            The row. Up to 20 coefficients are shown: the supported ones, and then the largest.
        threshold : float
            A coefficient that is kept in no more than this share of refits is marked unstable.

        Returns
        -------
        altair.HConcatChart or altair.LayerChart
            The latter if there are no refits.
        """
        check_number("threshold", threshold, at_least=0, at_most=1)
        result, position = self._result, self._result.position(query)
        if result.stability is None:
            names, share_title = result.context.features.names, None
            table = pd.DataFrame({"coefficient": result.fits.coef[position]}, names)
            table["supported"] = result.support.of(np.array([position]))[0]
        else:
            table = refit_tables.stability_table(result, position, threshold)
            ridge = result.student.global_fit.penalty.is_ridge
            table["share"] = table["sign_agreement" if ridge else "frequency"]
            share_title = "Refits with this sign" if ridge else "Refits that keep it"
        largest = np.lexsort((-table["coefficient"].abs(), ~table["supported"]))
        table = table.iloc[largest[:HEATMAP_FEATURES]]
        chart = fill(
            details.stability(share_title, threshold),
            terms=chart_tables.of_table(table.assign(row=range(len(table)))),
            names=label_texts(table.index),
        )
        return self._titled(
            chart,
            f"The model of {row_text(result.index[position])}",
            _too_little_data(result, position),
            "A filled dot is supported; a hollow one may be chance.",
            f"{len(table)} of its {len(largest):,} features."
            if len(table) < len(largest)
            else None,
        )

    def cooccurrence(self) -> alt.LayerChart:
        """Draw how often each two rows share a cluster in the refits, with the subgroups framed.

        Returns
        -------
        altair.LayerChart
        """
        if "cooccurrence" in self._absent or (grouping := self._result.grouping) is None:
            return _sentence(self._absent["cooccurrence"])
        rows = Extent.of(self._result).matrix_rows(grouping)
        chart = fill(
            matrices.cooccurrence(),
            picture=[{"url": images.sequential(cooccurrence(grouping.refit_labels[:, rows]))}],
            bands=chart_tables.bands(grouping.labels[rows]),
            n=len(rows),
        )
        sample = f"An even sample of {len(rows)} of the {len(self._result):,} rows."
        return self._titled(
            chart, "Rows that stay together", sample if len(rows) < len(self._result) else None
        )

    def silhouette(self) -> alt.LayerChart:
        """Draw how cleanly the coefficients split for each ``k``, with the chosen one in colour.

        Returns
        -------
        altair.LayerChart
        """
        if "silhouette" in self._absent or (grouping := self._result.grouping) is None:
            return _sentence(self._absent["silhouette"])
        chart = fill(choices.silhouette(), scores=chart_tables.silhouette(grouping), k=grouping.k)
        return self._titled(
            chart.properties(width=360), "Choice of k", "Higher is a cleaner split."
        )

    def scale(self) -> alt.LayerChart:
        """Draw the loss that each strength ``t`` adds, the tolerance, and the ``t`` chosen.

        Returns
        -------
        altair.LayerChart
        """
        curve = self._result.stability and self._result.stability.curve
        if "scale" in self._absent or not curve:
            return _sentence(self._absent["scale"])
        chart = fill(
            choices.scale(f"Added {self._words.loss}"),
            curve=chart_tables.scale(self._result),
            tolerance=curve.tolerance,
        )
        return self._titled(
            chart.properties(width=420), "Choice of t", "The ring marks the choice."
        )

    def feature(
        self, name: Hashable, against: Any = "prediction", color: Any = None
    ) -> alt.LayerChart:
        """Draw one feature's coefficient in every row's model, with the global one as a line.

        Parameters
        ----------
        name : feature name
            A column of ``models.coef``.
        against : "prediction", "value", column name, Series, or a list of two
            What the horizontal axis shows: the local prediction, the feature's own value, a column
            of your table, or a Series under the queries' index. Two of them are the axes of a map,
            on which the coefficient is the colour.
        color : "subgroup", "prediction", column name or Series, optional
            What the points are coloured by. The default is their subgroup.

        Returns
        -------
        altair.LayerChart
        """
        result, column = self._result, column_of(self._result, name, "name")
        extent = Extent.of(result)
        found = points.Scatter.of(result, column, against, color)
        chart = fill(
            scatter.feature(found.colouring, found.x.name, found.y.name, found.legend),
            **found.contents(extent.rows),
        )
        title = f"The coefficient of {label_text(name)}"
        return self._titled(chart.properties(width=480, height=260), title, extent.row_caveat)

    def neighbours(self, query: Hashable) -> alt.LayerChart:
        """Draw what one row has in common with the training rows that its model is fitted to.

        Parameters
        ----------
        query : index label
            The row. `LocalModelSet.weights` gives the weights one by one.

        Returns
        -------
        altair.LayerChart
        """
        result, position = self._result, self._result.position(query)
        if "neighbours" in self._absent:
            return _sentence(self._absent["neighbours"])
        found = Neighbourhoods.of(result, np.array([position]))
        table = pd.DataFrame({"weight": found.weight[0], "share": found.share[found.conditions[0]]})
        table = table[table["weight"] - table["share"] >= WORTH_SHOWING]
        if table.empty:
            return _sentence("No column sets this row's neighbours apart from the other rows.")
        chart = fill(
            reasons.likeness(len(table)),
            is_roomy=True,
            conditions=chart_tables.of_table(table.assign(row=range(len(table)))),
            names=[found.texts[j] for j in found.conditions[0, : len(table)]],
        )
        return self._titled(
            chart,
            f"What the neighbours of {row_text(result.index[position])} are alike in",
            f"Its weights are worth {result.fits.n_eff[position]:,.0f} rows.",
            _too_little_data(result, position),
        )

    def accuracy(self) -> alt.LayerChart:
        """Draw the score of the global model, the teacher and the local models on unseen rows.

        Returns
        -------
        altair.LayerChart
        """
        if (scored := chart_tables.accuracy(self._result)) is None:
            return _sentence(_NO_ACCURACY)
        chart = fill(choices.accuracy(scored[0]), scores=scored[1])
        return self._titled(chart.properties(width=420), "Accuracy")

    def survival(self) -> alt.LayerChart:
        """Draw each subgroup's Kaplan–Meier curve, with censoring marks and numbers at risk.

        Returns
        -------
        altair.LayerChart
        """
        if kaplan_meier.VIEW in self._absent or (grouping := self._result.grouping) is None:
            return _sentence(self._absent[kaplan_meier.VIEW])
        chart = fill(kaplan_meier.chart(), **kaplan_meier.tables(self._result, grouping))
        remarks = kaplan_meier.EXPECTED, "A tick is a censored row."
        return self._titled(
            chart.properties(width=480, height=260), "Survival by subgroup", *remarks
        )

    def _steps(self, found: waterfalls.Waterfall, ends: tuple[str, str], *, is_mean: bool) -> Any:
        tables = reason_tables.of_waterfall(self._result, found, ends, is_mean=is_mean)
        chart = reasons.waterfall(f"Predicted {self._words.linear}", len(tables["names"]))
        return fill(chart, is_roomy=True, **tables)

    def _titled(self, chart: Any, title: str, *remarks: str | None) -> Any:
        doubt = None
        if self._result.student.reverted:
            doubt = "Reverted: every row has the one global model."
        elif not gain_is_clear(self._result.student):
            doubt = "The teacher's gain may be chance, and so may all differences between rows."
        remarks_shown = list(filter(None, [doubt, *remarks]))
        return offline(chart.properties(title=heading(title, remarks_shown)))


def _too_little_data(result: Result, position: int) -> str | None:
    if not result.thin[position]:
        return None
    return "This model rests on too few rows to support any of its coefficients."


def _sentence(text: str) -> alt.LayerChart:
    return offline(fill(details.sentence(), lines=textwrap.wrap(text, 80)))
