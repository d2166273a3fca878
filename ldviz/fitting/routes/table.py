"""Which route solves the local fits and refits of a training set.

The choice depends on the training set alone and never on the queries, so that a query gets the
same numbers whichever others come with it.
"""

from typing import cast

import numpy as np

from ldviz.fitting.routes.base import Route
from ldviz.fitting.routes.by_forecasts import ByForecasts
from ldviz.fitting.routes.by_stations import ByStations
from ldviz.fitting.routes.by_sums import BySums
from ldviz.fitting.routes.one_by_one import OneByOne
from ldviz.fitting.student import Student

# With fewer features in the global model, a refit is cheap from its plain fit. Tuned by timing.
_FEWEST_FOR_FORECASTS = 30


def route_of(student: Student) -> Route:
    """The first route in the table whose condition holds."""
    design, loss, locality = student.design, student.outcome.loss, student.locality
    is_narrow = not design.is_wide and design.rotation is None
    table: list[tuple[bool, Route]] = [
        (locality.has_own_problem, cast(Route, locality)),
        (student.settings.solver == "adelie", OneByOne()),
        (loss.is_quadratic and not design.is_wide, BySums()),
        (loss.takes_many and is_narrow and locality.is_on_a_line, ByStations()),
        (loss.is_quadratic and _is_large_lasso(student) and locality.is_on_a_line, ByForecasts()),
        (True, OneByOne()),
    ]
    return next(route for applies, route in table if applies)


def _is_large_lasso(student: Student) -> bool:
    """Whether the local models are lassos that each keep many features."""
    penalty, size = student.global_fit.penalty, int(np.count_nonzero(student.global_fit.coef))
    is_lasso = penalty.name == "elasticnet" and penalty.l1_ratio == 1
    return is_lasso and size >= _FEWEST_FOR_FORECASTS and not student.reverted
