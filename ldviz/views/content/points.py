"""The points of the feature chart. ``js/views/feature.js`` places and colours them likewise."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ldviz.results.result import Result
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.wording import label_text
from ldviz.views.content.labels import label_texts, subgroup_name, telling
from ldviz.views.content.variables import Variable, variable_named
from ldviz.views.style import subgroup_colour

Colouring = Literal["plain", "levels", "ramp", "signed"]

_JITTER = 0.6
# Multiples of these fill the unit square evenly.
_STRIDES = (0.7548776662, 0.5698402910)


@dataclass(frozen=True, eq=False)
class Scatter:
    """On a map, ``y`` is not the ``coefficient``. ``palette`` has a colour for each level."""

    result: Result
    column: int
    coefficient: Variable
    x: Variable
    y: Variable
    colour: Variable | None
    palette: list[str]

    @classmethod
    def of(cls, result: Result, column: int, against: Any, color: Any) -> "Scatter":
        coefficient = Variable("Coefficient per SD", result.fits.coef[:, column])
        sides = against if isinstance(against, list) else [against]
        if len(sides) not in (1, 2):
            raise ValueError(f"against must be one axis, or two for a map; got {len(sides)}.")
        x, y = [*(_axis(result, column, side) for side in sides), coefficient][:2]
        grouping, is_map = result.grouping, y is not coefficient
        if color is None and (is_map or grouping is None):
            return cls(result, column, coefficient, x, y, coefficient if is_map else None, [])
        if color is None or (isinstance(color, str) and color == "subgroup"):
            if grouping is None:
                raise ValueError("color='subgroup' needs subgroups, and this set has none.")
            labels = range(grouping.k + 1)
            colour = Variable("Subgroup", grouping.labels * 1.0, list(map(subgroup_name, labels)))
        else:
            colour = variable_named(result, color, "color")
            labels = range(1, len(colour.levels or []) + 1)
        return cls(result, column, coefficient, x, y, colour, list(map(subgroup_colour, labels)))

    @property
    def legend(self) -> str:
        return "" if self.colour is None else self.colour.name

    @property
    def colouring(self) -> Colouring:
        if self.colour is None or self.colour.levels is not None:
            return "plain" if self.colour is None else "levels"
        low, high = _ends(self.colour)
        return "signed" if self.colour is self.coefficient and low < 0 < high else "ramp"

    def contents(self, rows: Ints) -> dict[str, Any]:
        """The chart's data and parameters. A row that is missing on an axis is left out."""
        rows = rows[~np.isnan(self.x.numbers[rows] + self.y.numbers[rows])]
        fields: dict[str, Any] = {
            "x": _positions(self.x, rows, _STRIDES[0]),
            "y": _positions(self.y, rows, _STRIDES[1]),
            "name": label_texts(self.result.index[rows]),
            "coefficient": self.coefficient.numbers[rows],
        }
        is_map, overall = (
            self.y is not self.coefficient,
            self.result.student.global_fit.coef[self.column],
        )
        found = {"isMap": is_map, "overall": next(iter(fields["y"]), 0) if is_map else overall}
        if (colour := self.colour) is not None and colour.levels is not None:
            codes = colour.numbers[rows].astype(int)
            levels = telling(colour.levels)
            fields["level"] = [levels[code] for code in codes]
            fields["colour"] = [self.palette[code] for code in codes]
        elif colour is not None:
            fields["shade"], (low, high) = colour.numbers[rows], _ends(colour)
            reach = max(-low, high)
            found["low"], found["high"] = (
                (-reach, reach) if self.colouring == "signed" else (low, high)
            )
        points = [
            dict(zip(fields, cells, strict=True)) for cells in zip(*fields.values(), strict=True)
        ]
        across, up = (side.levels and telling(side.levels) for side in (self.x, self.y))
        return found | {"points": points, "xLevels": across, "yLevels": up}


def _axis(result: Result, column: int, choice: Any) -> Variable:
    if isinstance(choice, str) and choice == "value":
        features = result.context.features
        values = features.in_own_units(result.queries.x)[:, column]
        return Variable(label_text(features.names[column]), values)
    return variable_named(result, choice, "against")


def _positions(variable: Variable, rows: Ints, stride: float) -> Floats:
    """Rows of one level are spread around it, so that they do not hide each other."""
    if variable.levels is None:
        return variable.numbers[rows]
    return variable.numbers[rows] + _JITTER * (rows * stride % 1 - 0.5)


def _ends(variable: Variable) -> tuple[float, float]:
    """Where the colours stop, so that a few extremes do not wash them out."""
    known = variable.numbers[~np.isnan(variable.numbers)]
    low, high = np.quantile(known, [0.02, 0.98]) if len(known) else (0, 1)
    return float(low), float(high)
