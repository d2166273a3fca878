"""All that the JavaScript needs in order to draw a result: ``Page`` in ``js/types.d.ts``."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from typing import Any, get_args

import numpy as np

from ldviz.results import doubts, method, refit_tables, statements, tables
from ldviz.results.classes import ClassResults
from ldviz.results.contrasts import contrasts
from ldviz.results.findings import findings_of, varying_features
from ldviz.results.framing import Framing
from ldviz.results.subgroups import Subgroups
from ldviz.results.summary import remarks, shown_notes, summary_of
from ldviz.results.what_if_grid import Grid
from ldviz.runtime.arrays import Ints
from ldviz.runtime.wording import label_text
from ldviz.stability.consensus import Grouping
from ldviz.views import style
from ldviz.views.availability import has_findings, why_absent
from ldviz.views.browser import reasons
from ldviz.views.browser.forest import forest, over_classes
from ldviz.views.charts import choices, kaplan_meier, matrices, scatter
from ldviz.views.content import chart_tables
from ldviz.views.content.json_buffer import halved, shortened
from ldviz.views.content.labels import label_texts
from ldviz.views.content.neighbourhoods import WORTH_SHOWING, Neighbourhoods
from ldviz.views.content.points import Colouring
from ldviz.views.content.shown_rows import Extent
from ldviz.views.content.variables import MOST_LEVELS, Variable

_QUICK_TO_CLUSTER = 4_000  # coefficients
_NO_GRID = (
    "This set is too large, or its teacher too slow, for what-ifs to be worked out beforehand. Use "
    "models.explore() in a notebook, or models.what_if(row, changes)."
)
_FREE_OF_DATA = ["size", "confidence", "sets_apart"]


@dataclass(frozen=True, eq=False)
class Page:
    """Without ``include_data``, whatever holds or would give away a row's values is ``None``."""

    extent: Extent
    views: list[str]
    framing: Framing
    include_data: bool = True
    annotations: Sequence[Variable] = ()
    has_kernel: bool = False
    #: The ``k`` that the views open on.
    k: int | None = None
    #: The classes to switch between, of which the result is one.
    classes: ClassResults | None = None
    #: The what-ifs that were worked out beforehand, if there is no kernel to ask.
    grids: Sequence[Grid] = ()

    def contents(self) -> dict[str, Any]:
        result = self.extent.result
        # These come first: if they have to solve the refits again, the ranges then use those too.
        groupings = self.groupings(self._first_ks())
        return {
            "views": self.views,
            "absent": self._absent,
            "words": self._words(),
            "classes": self.classes and self._switch(self.classes),
            "palette": {
                "negative": style.NEGATIVE,
                "positive": style.POSITIVE,
                "accent": style.ACCENT,
                "faintest": style.FAINTEST,
                "low": style.LOW,
                "high": style.HIGH,
                "noValue": style.NO_VALUE,
                "levels": [style.subgroup_colour(j + 1) for j in range(MOST_LEVELS)],
            },
            "margins": {"global": matrices.GLOBAL_COLUMN[0], "strip": matrices.SUBGROUP_STRIP[0]},
            "charts": _specifications(),
            "summary": self._summary(),
            "forest": forest(self.extent, self.framing, include_data=self.include_data)
            if self._has_findings
            else None,
            "rows": self._rows(),
            "features": self._features(),
            "variables": reasons.variables(self.extent),
            "annotations": self._annotations() if self.include_data else [],
            "importance": reasons.importance(self.extent, self.framing)
            if self._shows("importance")
            else None,
            "reasons": reasons.reasons(self.extent) if self.include_data else None,
            "editable": self._editable() if self._shows("what_if") else None,
            "grids": [reasons.grid(self.extent, grid) for grid in self.grids],
            "coef": halved(self.extent.coef),
            "supported": result.support.of(self.extent.rows)[:, self.extent.columns].astype(
                np.uint8
            ),
            "refits": self._refits(),
            "data": self._data() if self.include_data else None,
            "ks": result.choices_of_k,
            "groupings": groupings,
            "silhouette": chart_tables.silhouette(result.grouping) if result.grouping else [],
            "neighbours": self._neighbours() if self._shows("neighbours") else None,
        }

    def groupings(self, ks: Sequence[int]) -> dict[int, Any]:
        found = self.extent.result.regroupings(ks)
        return {k: self._grouping(grouping) for k, grouping in found.items()}

    def _first_ks(self) -> list[int]:
        """A kernel can send the others when they are asked for."""
        result = self.extent.result
        is_quick = np.count_nonzero(result.fits.coef) <= _QUICK_TO_CLUSTER
        return [k for k in result.choices_of_k if is_quick or not self.has_kernel or k == self.k]

    @cached_property
    def _absent(self) -> dict[str, str]:
        absent = why_absent(self.extent.result, include_data=self.include_data)
        return absent if self.has_kernel or self.grids else {"what_if": _NO_GRID} | absent

    def _shows(self, view: str) -> bool:
        return view in self.views and view not in self._absent

    def _switch(self, classes: ClassResults) -> dict[str, Any]:
        return {
            "names": label_texts(part.outcome.classes[1] for part in classes.shown),
            "shown": classes.shown.index(self.extent.result),
        }

    @property
    def _has_findings(self) -> bool:
        return has_findings(self.extent.result, self.views)

    def _summary(self) -> dict[str, Any]:
        result, extent, framing = self.extent.result, self.extent, self.framing
        accuracy = chart_tables.accuracy(result)
        return {
            "title": framing.title,
            "cautions": doubts.cautions(result.notes, include_data=self.include_data),
            "opening": self._opening() if "summary" in self.views else None,
            "doubts": doubts.of_models(result),
            "mayBeChance": statements.may_be_chance(result, framing)
            if self._has_findings
            else bool(doubts.chance_doubt(result)),
            "method": method.sentences(result),
            "reverted": result.student.reverted,
            "notes": shown_notes(result.notes, include_data=self.include_data),
            "caveats": list(filter(None, [extent.row_caveat, extent.column_caveat])),
            "accuracy": accuracy and {"title": accuracy[0], "scores": accuracy[1]},
        }

    def _opening(self) -> dict[str, Any]:
        result, framing, classes = self.extent.result, self.framing, self.classes
        said = summary_of(result, framing, include_data=self.include_data)
        if not self._has_findings:
            return {"title": said.title, "outcome": said.opening, "closing": said.closing}
        accuracy = classes.accuracy_sentence() if classes else statements.accuracy(result)
        return {
            "title": (classes.title(framing) if classes else said.title),
            "overall": classes and over_classes(classes, framing),
            "outcome": said.opening and (classes.shares_sentence() if classes else said.opening),
            "remarks": remarks(result, framing, include_data=self.include_data),
            "differences": self._differences(None),
            "accuracy": accuracy,
        }

    def _differences(self, grouping: Grouping | None) -> str | None:
        if not self._has_findings:
            return None
        groupings = {part: part.grouping for part in (self.classes.shown if self.classes else ())}
        groupings[self.extent.result] = grouping
        return statements.differences(groupings, self.framing, include_data=self.include_data)

    def _annotations(self) -> list[dict[str, Any]]:
        return [
            {
                "name": one.name,
                "numbers": halved(one.numbers[self.extent.rows]),
                "levels": one.levels,
            }
            for one in self.annotations
        ]

    def _editable(self) -> list[int]:
        """The variables that are columns of the table, as products are not."""
        return np.flatnonzero(self.extent.sources < self.extent.result.context.n_given).tolist()

    def _rows(self) -> dict[str, Any]:
        result, rows = self.extent.result, self.extent.rows
        ranks = [f"row {rank}" for rank in range(1, len(rows) + 1)]
        return {
            "names": label_texts(result.index[rows]) if self.include_data else ranks,
            "total": len(result),
            "order": self.extent.heatmap_order(None),
            "nEff": halved(result.fits.n_eff[rows]),
            "thin": result.thin[rows].astype(np.uint8),
        }

    def _features(self) -> dict[str, Any]:
        extent, features = self.extent, self.extent.result.context.features
        varies = varying_features(extent.result, self.framing) if self._has_findings else {}
        others = np.setdiff1d(np.arange(len(features)), extent.columns)
        return {
            "others": label_texts(features.names[others]),
            "otherUses": np.count_nonzero(extent.result.fits.coef, axis=0)[others],
            "names": label_texts(features.names[extent.columns]),
            "total": len(features),
            "scale": features.scale[extent.columns],
            "overall": extent.result.student.global_fit.coef[extent.columns],
            "varies": [varies.get(j) for j in extent.columns.tolist()],
            "heatmap": self._heatmap_columns(),
            "limits": {"sd": extent.colour_limit(), "own": extent.colour_limit(own_units=True)},
        }

    def _heatmap_columns(self) -> Ints:
        """In the order of the findings, if the page has any."""
        extent, shown = self.extent, self.extent.heatmap_columns
        if not self._has_findings:
            return shown
        rank = np.argsort(findings_of(extent.result, self.framing).columns)
        sources = extent.result.context.features.source[extent.columns[shown]]
        return shown[np.argsort(rank[sources], kind="stable")]

    def _refits(self) -> dict[str, Any] | None:
        extent, result = self.extent, self.extent.result
        if (stability := result.stability) is None:
            return None
        agreement, low, high = refit_tables.shown_spread(result, extent.rows, extent.columns)
        return {
            "agreement": halved(agreement),
            "low": shortened(low, digits=3),
            "high": shortened(high, digits=3),
            "frequency": halved(extent.cells(stability.refits.frequency)),
            "count": stability.refits.n_refits,
            "ridge": result.student.global_fit.penalty.is_ridge,
            "t": stability.t,
            "curve": chart_tables.scale(result),
            "tolerance": stability.curve and stability.curve.tolerance,
        }

    def _data(self) -> dict[str, Any]:
        """Predictions and intercepts are here too: with the coefficients, they give values away."""
        extent, result = self.extent, self.extent.result
        features, rows, columns = result.context.features, extent.rows, extent.columns
        values = features.in_own_units(result.queries.x[rows])[:, columns]
        predictions = tables.predictions(result)
        return {
            "values": halved(values, 1e-5 * features.scale[columns]),
            "mean": features.mean[columns],
            "intercept": result.fits.intercept[rows],
            "linear": result.linear[rows],
            **{str(name): predictions[name].to_numpy(float)[rows] for name in predictions},
        }

    def _words(self) -> dict[str, Any]:
        outcome = self.extent.result.outcome
        return asdict(outcome.words) | {
            "name": outcome.name,
            "classes": label_texts(outcome.classes),
            "has_intercept": self.extent.result.student.has_intercept,
        }

    def _grouping(self, grouping: Grouping) -> dict[str, Any]:
        extent, labels = self.extent, grouping.labels[self.extent.rows]
        return {
            "sentence": method.subgroup_sentence(extent.result, grouping),
            "differences": self._differences(grouping),
            "labels": labels,
            "confidence": grouping.confidence[extent.rows].astype(np.float32),
            "bands": chart_tables.bands(labels),
            "order": extent.heatmap_order(grouping),
            "linkage": extent.linkage_order(grouping),
            "refitLabels": grouping.refit_labels[:, extent.matrix_rows(grouping)].T,
            "unassigned": (grouping.labels == 0).sum(),
            "subgroups": self._descriptions(grouping),
            kaplan_meier.VIEW: kaplan_meier.tables(extent.result, grouping)
            if self._shows(kaplan_meier.VIEW)
            else None,
        }

    def _descriptions(self, grouping: Grouping) -> chart_tables.Records:
        result = self.extent.result
        table, names = Subgroups(result, grouping).describe(), result.context.features.names
        if not self.include_data:
            table = table.filter(_FREE_OF_DATA)
        described = []
        for label, row in zip(table.index, chart_tables.of_table(table), strict=True):
            apart = [
                {"feature": label_text(names[column]), "inside": inside, "outside": outside}
                for column, inside, outside in contrasts(result, grouping.labels == label)
            ]
            described.append(row | chart_tables.subgroup(label) | {"contrasts": apart})
        return described

    def _neighbours(self) -> dict[str, Any]:
        result, rows = self.extent.result, self.extent.rows
        found = Neighbourhoods.of(result, rows)
        named, nearest = np.unique(found.nearest.ravel(), return_inverse=True)
        return {
            "texts": found.texts,
            "conditions": found.conditions,
            "worthShowing": WORTH_SHOWING,
            "share": found.share,
            "weight": found.weight.round(4).astype(np.float32),  # Rounded, it compresses well.
            "names": label_texts(result.context.training_index[named]),
            "nearest": nearest,
            "nearestWeight": found.nearest_weight.astype(np.float32),
            "total": len(result.student.y),
        }


@cache
def _specifications() -> dict[str, Any]:
    charts = {
        "accuracy": choices.accuracy(),
        "coefficients": matrices.coefficients(),
        "cooccurrence": matrices.cooccurrence(),
        **{f"feature {name}": scatter.feature(name) for name in get_args(Colouring)},
        "scale": choices.scale(),
        "silhouette": choices.silhouette(),
        kaplan_meier.VIEW: kaplan_meier.chart(),
    }
    # Not as top-level charts, which would take on the user's Altair theme and data transformer.
    own = {"config": style.chart_config(style.THEMED), "background": None}
    return {
        name: chart.to_dict(validate=False, context={"top_level": False, "pre_transform": False})
        | own
        for name, chart in charts.items()
    }
