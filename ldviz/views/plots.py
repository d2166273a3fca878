"""``models.plot``: the charts of the explorer, one at a time, as Altair charts."""

import textwrap
from collections.abc import Hashable
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ldviz.results import refit_tables
from ldviz.results.doubts import gain_is_clear
from ldviz.results.result import Result
from ldviz.runtime.arguments import check_choice, check_number
from ldviz.runtime.arrays import thinned
from ldviz.stability.consensus import cooccurrence
from ldviz.stability.refits import STABLE
from ldviz.views.availability import why_absent
from ldviz.views.charts import choices, details, kaplan_meier, matrices, matrix_images
from ldviz.views.charts.filling import fill
from ldviz.views.charts.parts import inert
from ldviz.views.content import chart_tables
from ldviz.views.content.labels import column_of, label_text, label_texts
from ldviz.views.content.neighbourhoods import Neighbourhoods
from ldviz.views.content.shown_rows import HEATMAP_FEATURES, Extent

_PICTURE_WIDTH = 1_000
_NO_ACCURACY = "The outcomes of these rows are not known, or are too few to measure accuracy."


class Plots:
    """The charts of a set of local models, as in ``models.plot.coefficients()``.

    Each method returns an Altair chart, which a notebook shows, ``properties`` resizes and
    ``save`` writes to a file. A chart with nothing to show holds a sentence that says why.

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

    def coefficients(self) -> alt.LayerChart:
        """Draw every row's coefficients, per SD, beside the global model's.

        Rows are sorted by subgroup and then by prediction. Of more than 20 features, those that
        vary most are shown. The colours stop at the 99th percentile.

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
                picture=[{"url": matrix_images.diverging(extent.coef[order][:, shown].T, limit)}],
                overall=[{"row": row, "coefficient": size} for row, size in enumerate(overall)],
                bands=chart_tables.bands(grouping.labels[rows]) if grouping else [],
                levels=[{"position": i, "level": v} for i, v in enumerate([*levels, levels[-1]])],
                cursor=[],
                selected=[],
                names=label_texts(result.context.features.names[columns]),
                n=len(rows),
                limit=limit,
                lowest=prediction.min(),
                highest=prediction.max(),
            ).properties(width=700, height=max(60, 22 * len(columns))),
            f"Local coefficients for {self._words.linear}",
            extent.row_caveat,
            f"The {len(columns)} of {p:,} features that vary most." if len(columns) < p else None,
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
            f"The model of {label_text(result.index[position])}",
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
            picture=[
                {"url": matrix_images.sequential(cooccurrence(grouping.refit_labels[:, rows]))}
            ],
            bands=chart_tables.bands(grouping.labels[rows]),
            cursor=[],
            selected=[],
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

    def feature(self, name: Hashable, against: str = "prediction") -> alt.LayerChart:
        """Draw one feature's coefficient in every row's model, with the global one as a line.

        Parameters
        ----------
        name : feature name
            A column of ``models.coef``.
        against : "prediction" or "value"
            What the horizontal axis shows: the local prediction, or the feature's own value.

        Returns
        -------
        altair.LayerChart
        """
        check_choice("against", against, ("prediction", "value"))
        result, column = self._result, column_of(self._result, name, "name")
        extent, grouping = Extent.of(result), result.grouping
        rows, name = extent.rows, label_text(name)
        if against == "value":
            values = result.context.features.in_own_units(result.queries.x[rows])
            x, x_title = values[:, column], name
        else:
            x, x_title = result.prediction[rows], f"Predicted {self._words.prediction}"
        points = [
            {"x": across, "y": result.fits.coef[row, column], "name": label}
            | (chart_tables.subgroup(int(grouping.labels[row])) if grouping else {})
            for row, across, label in zip(rows, x, label_texts(result.index[rows]), strict=True)
        ]
        chart = fill(
            details.feature(x_title, "Coefficient per SD", grouped=grouping is not None),
            points=points,
            cursor=[],
            overall=result.student.global_fit.coef[column],
        )
        title = f"The coefficient of {name}"
        return self._titled(chart.properties(height=260), title, extent.row_caveat)

    def neighbours(self, query: Hashable) -> alt.LayerChart:
        """Draw where the weights of one row's fit lie, along the teacher's predictions.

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
        bins = {"start": found.edges[:-1], "end": found.edges[1:]}
        bins |= {"weight": found.weight[0], "share": found.share}
        chart = fill(
            details.neighbours(f"Teacher's {self._words.linear}"),
            bins=chart_tables.of_table(pd.DataFrame(bins)),
            own=result.queries.teacher[position],
        )
        return self._titled(
            chart,
            f"The training rows behind {label_text(result.index[position])}",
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
        """Draw each subgroup's Kaplan–Meier curve.

        Returns
        -------
        altair.LayerChart
        """
        if kaplan_meier.VIEW in self._absent or (grouping := self._result.grouping) is None:
            return _sentence(self._absent[kaplan_meier.VIEW])
        chart = fill(kaplan_meier.chart(), steps=kaplan_meier.steps(self._result, grouping))
        return self._titled(chart.properties(height=260), "Survival by subgroup")

    def _titled(self, chart: Any, title: str, *remarks: str | None) -> Any:
        doubt = None
        if self._result.student.reverted:
            doubt = "Reverted: every row has the one global model."
        elif not gain_is_clear(self._result.student):
            doubt = "The teacher's gain may be chance, and so may all differences between rows."
        subtitle = list(filter(None, [doubt, *remarks]))
        heading: dict[str, Any] = {"text": inert(title), "limit": 520} | (
            {"subtitle": subtitle} if subtitle else {}
        )
        return chart.properties(title=alt.TitleParams(**heading))


def _too_little_data(result: Result, position: int) -> str | None:
    if not result.thin[position]:
        return None
    return "This model rests on too few rows to support any of its coefficients."


def _sentence(text: str) -> alt.LayerChart:
    return fill(details.sentence(), lines=textwrap.wrap(text, 80))
