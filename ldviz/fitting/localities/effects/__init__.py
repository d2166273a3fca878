"""Locality by effects: rows are near when the guide gives them the same plane.

A row's plane is the guide's tangent there: an intercept, and a slope for each feature.
``docs/effects.md`` has the method.

``guide``           each row's plane, and its errors
``guiding``         how the guide is learned
``learned``         the record of all that is learned
``learning``        how the rest of that is learned
``stored``          how it is written to a file and read back
``neighbourhoods``  each query's weights, and its sums over the training rows
``fits``            each query's fit and refits, from those sums
``format_2``        the penalty of a set that was saved before there were guides
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from ldviz.data.features import Features
from ldviz.fitting.localities.effects.fits import Perturbation, solve_locally
from ldviz.fitting.localities.effects.learned import Effects
from ldviz.fitting.localities.effects.learning import EffectsLearner
from ldviz.fitting.localities.effects.neighbourhoods import EffectNeighbours
from ldviz.fitting.localities.effects.stored import effects_arrays, effects_entries, unpack_effects
from ldviz.fitting.locality import Locality, LocalityInputs, SavedArrays, SavedEntries, TrainingRows
from ldviz.fitting.queries import Queries
from ldviz.fitting.routes.base import Route
from ldviz.fitting.student import Student
from ldviz.fitting.tasks import Draws, Solved, Task
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.progress import announce
from ldviz.solvers.blocks import BLOCK
from ldviz.solvers.moments import Moments
from ldviz.solvers.penalties import Penalty


@dataclass(frozen=True, eq=False)
class ByEffects(Locality, Route):
    """The locality, and the route that solves its own local problem, which ``fits`` states."""

    name = "effects"
    title = "locality by effects"
    fitted_to = "rows in which the features act alike"
    baseline_rows = "all rows"  # Used only if no column changes the effects.
    has_own_problem = True
    # The models of one type of row are nearly one point, and cutting that up scores about as well
    # by chance. The margin was tuned on simulated types.
    silhouette_margin = 0.05

    effects: Effects

    @classmethod
    def learn(cls, inputs: LocalityInputs) -> Self:
        announce("Finding what changes the effects")
        return cls(EffectsLearner(cls, inputs).learn())

    def neighbours(self, training: TrainingRows) -> EffectNeighbours:
        return EffectNeighbours(self, training, self.effects)

    # The local problem

    @property
    def anchor_multiple(self) -> float:
        return self.effects.anchor_multiple

    def has_intercept(self, outcome: Outcome) -> bool:
        """Always, since even survival is fitted by least squares on a working response."""
        return True

    def response_scale(self, outcome: Outcome, y: Floats) -> float:
        """The working response is on the linear scale, whatever the outcome."""
        return outcome.units(y)[1]

    def is_sparse(self, student: Student) -> bool:
        return len(self.effects.used) < student.training.x.shape[1]

    def task_size(self, student: Student, penalty: Penalty, n_draws: int) -> int:
        return 3 * BLOCK

    def sum_draws(self, student: Student, z: Floats) -> Moments | None:
        return cast(EffectNeighbours, student.neighbours).by_cell(z[:, :-1])

    def solve(self, student: Student, task: Task, draws: Draws, prepared: None) -> Iterator[Solved]:
        neighbours = cast(EffectNeighbours, student.neighbours)
        sums = neighbours.sums(task.queries, draws.z[:, :-1], draws.sums)
        tau = np.sqrt(task.t * student.noise_variance / neighbours.mean_curvature / sums.n_eff)
        coef, intercept, _, violation = solve_locally(
            neighbours,
            task.queries,
            sums,
            penalty=task.penalty,
            anchors=student.anchor_weights(sums.n_eff),
            noise=Perturbation(task.t, tau, draws.z),
            tol=student.tolerance,
            strength=task.penalty.lam / student.global_fit.penalty.lam,
        )
        yield Solved(self.effects.used, coef, intercept, violation, sums.n_eff)

    # Findings and words

    def column_shares(self, features: Features) -> Floats:
        return self.effects.shares

    @property
    def saved_variation(self) -> Floats | None:
        return self.effects.p_values

    @property
    def varying(self) -> Ints | None:
        guide = self.effects.guide
        return self.effects.kept if guide is None else self.effects.kept[guide.varies]

    @property
    def averages(self) -> tuple[Ints, Floats] | None:
        return (
            None if (guide := self.effects.guide) is None else (self.effects.kept, guide.averages)
        )

    @property
    def unclustered(self) -> Ints | None:
        return None if (guide := self.effects.guide) is None else self.effects.kept[guide.dividers]

    def sides(self, queries: Queries) -> Bools:
        """A slope that swings smoothly between two values piles up at both, as two types would.

        So the clustering is told where the pilot has real jumps.
        """
        return self.effects.pilot.sides(self.effects.pilot.read(queries.x))

    def describe(self, n_eff: float, alike: str | None) -> str:
        if alike is not None:
            return f"{super().describe(n_eff, alike)} They are {alike}."
        return (
            "No column was found to change the effects, so each model is fitted to all rows "
            f"equally ({self.title}) and only the teacher's prediction sets it apart."
        )

    def describe_bands(self, finding: str) -> str:
        return f"They are also bands of the prediction: {finding}"

    @property
    def why_no_neighbours(self) -> str | None:
        text = "No column changes the effects: every training row counts the same in every model."
        return None if self.effects.shares.any() else text

    @property
    def why_no_subgroups(self) -> str | None:
        text = "No column was found to change the effects: no subgroups."
        return None if self.effects.shares.any() else text

    # Saving

    def entries(self) -> dict[str, Any]:
        return {"effects": effects_entries(self.effects)}

    def arrays(self) -> dict[str, Any]:
        return effects_arrays(self.effects)

    @classmethod
    def restore(cls, manifest: SavedEntries, arrays: SavedArrays) -> Self:
        return cls(unpack_effects(manifest.section("effects"), arrays))
