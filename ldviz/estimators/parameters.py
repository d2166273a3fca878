"""An estimator's parameters as a checked, frozen record, which is all that ``fit`` hands down."""

from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ldviz.data.features import Features
from ldviz.fitting.localities import locality_names, locality_type
from ldviz.fitting.student import Settings
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arguments import check_choice, check_number
from ldviz.runtime.arrays import Ints
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.wording import listed, quoted
from ldviz.solvers.external import load_adelie
from ldviz.solvers.penalties import PENALTIES, Penalty
from ldviz.teachers import check_teacher

_MOST_FUSED_FEATURES = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """Making one raises for any bad parameter, before work starts.

    The fields are the estimator's. ``Any`` marks the user's own objects, which take many forms.
    """

    outcome_type: type[Outcome]
    teacher: Any
    l1_ratio: float
    lam: float | None
    mu: float | None
    locality: str | Callable[[Any, Any], Any]
    anchor: bool
    penalty: str
    groups: Any
    interactions: int
    solver: InitVar[str]
    tol: InitVar[float]
    n_jobs: InitVar[int | None]
    random_state: InitVar[Any]
    settings: Settings = field(init=False)

    def __post_init__(self, solver: str, tol: float, n_jobs: int | None, random_state: Any) -> None:
        check_teacher(self.teacher)
        check_number("l1_ratio", self.l1_ratio, at_least=0, at_most=1)
        check_number("lam", self.lam, above=0, or_else=None)
        check_number("mu", self.mu, at_least=0, or_else=None)
        check_number("interactions", self.interactions, at_least=0, whole=True)
        check_number("tol", tol, above=0)
        check_number("n_jobs", n_jobs, whole=True, or_else=None)
        check_choice("penalty", self.penalty, PENALTIES)
        check_choice("solver", solver, ("auto", "adelie"))
        if not callable(self.locality):
            otherwise = "a function that gives distances"
            check_choice("locality", self.locality, locality_names(), otherwise)
        if not isinstance(self.anchor, bool | np.bool_):
            raise TypeError(f"anchor must be True or False; got {self.anchor!r}.")
        if n_jobs == 0:
            raise ValueError("n_jobs must not be 0. Use 1 for one core, or -1 for all.")
        self._check_combination(solver)
        n_jobs = None if n_jobs is None else int(n_jobs)
        # The seed is drawn once, here, since a generator gives another each time it is asked.
        settings = Settings(solver, float(tol), n_jobs, _seed(random_state))
        object.__setattr__(self, "settings", settings)

    def make_penalty(self, features: Features) -> Penalty:
        """The penalty on these features; its ``λ`` is yet to be chosen."""
        groups = None
        if self.penalty == "fused" and len(features) > _MOST_FUSED_FEATURES:
            raise ValueError(
                Message(
                    "{} supports up to {:,} features, and {X} has {:,}. Average neighbouring "
                    "columns, or use 'elasticnet' or 'group'.",
                    Setting("penalty", "fused"),
                    _MOST_FUSED_FEATURES,
                    len(features),
                )
            )
        if self.groups is not None:
            groups = _number_groups(self.groups, features, chains=self.penalty == "fused")
        elif self.penalty == "fused":  # The measured columns form one chain, in the table's order.
            groups = np.where(features.is_indicator, 1 + np.arange(len(features)), 0)
        elif self.penalty == "group":
            groups = features.source
        return PENALTIES[self.penalty](1.0, float(self.l1_ratio), groups)

    def _check_combination(self, solver: str) -> None:
        if self.penalty == "elasticnet" and self.groups is not None:
            raise ValueError(
                Message(
                    "{groups} needs {} or {}; got 'elasticnet'.",
                    Setting("penalty", "group"),
                    Setting("penalty", "fused"),
                )
            )
        if self.penalty != "elasticnet" and self.l1_ratio == 0:
            raise ValueError(
                Message(
                    "{} needs {l1_ratio} above 0. Ridge is {}.",
                    Setting("penalty", self.penalty),
                    Setting("penalty", "elasticnet"),
                )
            )
        if solver == "adelie":
            if locality_type(self.locality).has_own_problem:
                raise ValueError(
                    f"solver='adelie' does not support locality={self.locality!r}. Use "
                    "solver='auto'."
                )
            if not self.outcome_type.loss.is_quadratic or self.penalty == "fused":
                raise ValueError(
                    "solver='adelie' supports a continuous outcome with penalty='elasticnet' or "
                    f"'group'; got a {self.outcome_type.kind} outcome with {self.penalty!r}. "
                    "solver='auto' supports all."
                )
            load_adelie()


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    check_number("random_state", random_state, at_least=0, at_most=2**32 - 1, whole=True)
    return int(random_state)


def _number_groups(groups: Any, features: Features, *, chains: bool) -> Ints:
    """Each feature's group. A column that is not mentioned is a group of its own."""
    sets = list(groups.values()) if isinstance(groups, Mapping) else groups
    if not pd.api.types.is_list_like(sets) or not all(map(pd.api.types.is_list_like, sets)):
        raise TypeError(
            "groups must be a list of lists of column names, or a dict of such lists, as in "
            "{'size': ['weight', 'displacement']}."
        )
    position = {column: j for j, column in enumerate(features.columns)}
    number, taken = np.arange(len(position)), set()
    for i, members in enumerate(sets):
        if unknown := [column for column in members if column not in position]:
            raise ValueError(
                Message(
                    "{groups} names {}, but the usable columns of {X} are {}.",
                    listed(unknown),
                    listed(features.columns),
                )
            )
        for column in members:
            if column in taken:
                raise ValueError(
                    Message("{groups} must not overlap, but {} appears twice.", quoted(column))
                )
            taken.add(column)
            number[position[column]] = len(position) + i
        steps = np.diff([position[column] for column in members])
        if chains and (steps > 0).any() and (steps < 0).any():
            raise ValueError(
                Message(
                    "Fused columns are neighbours in the order of {X}, which differs for {}. "
                    "Reorder the columns of {X}.",
                    listed(members),
                )
            )
    numbers = number[features.source]
    if chains:  # The levels of a column that is not mentioned have no order to fuse along.
        numbers = np.where(numbers < len(position), -1 - np.arange(len(numbers)), numbers)
    return np.unique(numbers, return_inverse=True)[1]
