"""Which route solves the local fits and refits of a training set.

The choice depends on the training set alone and never on the queries, so that a query gets the
same numbers whichever others come with it.
"""

from typing import cast

from ldviz.fitting.routes.base import Route
from ldviz.fitting.routes.by_stations import ByStations
from ldviz.fitting.routes.by_sums import BySums
from ldviz.fitting.routes.one_by_one import OneByOne
from ldviz.fitting.student import Student


def route_of(student: Student) -> Route:
    """The first route in the table whose condition holds."""
    design, loss, locality = student.design, student.outcome.loss, student.locality
    is_narrow = not design.is_wide and design.rotation is None
    table: list[tuple[bool, Route]] = [
        (locality.has_own_problem, cast(Route, locality)),
        (student.settings.solver == "adelie", OneByOne()),
        (loss.is_quadratic and not design.is_wide, BySums()),
        (loss.takes_many and is_narrow and locality.is_on_a_line, ByStations()),
        (True, OneByOne()),
    ]
    return next(route for applies, route in table if applies)
