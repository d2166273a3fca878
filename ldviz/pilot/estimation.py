"""The parameters of a given structure, by Levenberg–Marquardt steps on the outcome's deviance."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ldviz.outcomes.base import Outcome
from ldviz.pilot.gates import GATE, PLANE, Evaluation, GatedPlanes
from ldviz.runtime.arrays import Bools, Floats, Ints, Weights

# A weak normal prior, per SD, keeps a gate from growing steeper than the data ask for.
_PRECISION = 1 / 3.0**2
# How often a step that does not help is tried again with more damping.
_RETREATS = 6
# The least curvature. It bounds the residual of a row whose outcome the model ruled out.
_FLAT = 1e-4
# Below this share of the outcome's variance, nothing is left to explain.
_EXACT = 1e-8


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows to fit. ``z`` is a row of ones and then one row for each feature.

    ``is_flag`` marks the features that have two values; the others are *measures*. ``weights``
    have a mean of 1, and ``worth`` multiplies the deviance.
    """

    z: Floats
    is_flag: Bools
    y: Floats
    outcome: Outcome
    weights: Weights = None
    worth: float = 1.0

    def __len__(self) -> int:
        return self.z.shape[1]

    def weighted(self, values: Floats) -> Floats:
        return values if self.weights is None else self.weights * values

    def gated_by_a_measure(self, model: GatedPlanes) -> Bools:
        """For each part of the model, whether its gate reads any measure."""
        return np.asarray((model.free[:, GATE, 1:] & ~self.is_flag).any(axis=1))

    def fit(self, model: GatedPlanes, steps: int, settled: float = 0.3) -> "Fit":
        """Up to ``steps`` steps, until one lowers the deviance by less than ``settled``."""
        fit, damping = Fit(self, model), 1e-6
        for _ in range(steps):
            for _ in range(_RETREATS):
                moved = Fit(self, fit.stepped(damping))
                gain = fit.objective(fit.dispersion) - moved.objective(fit.dispersion)
                if gain > 0:
                    break
                damping = max(15 * damping, 1e-4)
            else:
                break
            fit, damping = moved, damping / 8
            if gain < settled:
                break
        return fit


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, and the weighted least-squares problem that its deviance is close to."""

    sample: Sample
    model: GatedPlanes

    @cached_property
    def entries(self) -> tuple[Ints, ...]:
        """The part, role and column of each free parameter."""
        return np.nonzero(self.model.free)

    @cached_property
    def values(self) -> Floats:
        return self.model.theta[self.entries]

    @cached_property
    def at(self) -> Evaluation:
        return self.model.evaluate(self.model.inputs(self.sample.z))

    @cached_property
    def loss(self) -> float:
        return self.sample.outcome.mean_loss(self.sample.y, self.at.eta, self.sample.weights)

    @cached_property
    def dispersion(self) -> float:
        noise = max(self.loss, _EXACT) if self.sample.outcome.has_dispersion else 1.0
        return noise / self.sample.worth

    @property
    def deviance(self) -> float:
        n_rows = self.sample.worth * len(self.sample)
        return self.sample.outcome.deviance(max(self.loss, _EXACT), n_rows)

    def objective(self, dispersion: float) -> float:
        """The deviance with the noise held at ``dispersion``, and the prior."""
        per_row = (1 if self.sample.outcome.has_dispersion else 2) * self.loss / dispersion
        return float(len(self.sample) * per_row + self.precision @ self.values**2)

    @cached_property
    def precision(self) -> Floats:
        """The prior's precision for each free parameter. Overall level and cuts are almost free."""
        part, role, column = self.entries
        is_free_constant = (column == 0) & ((role == GATE) | (part == 0))
        return np.where(is_free_constant, 1e-3, _PRECISION)

    @cached_property
    def root_weights(self) -> Floats:
        """The root of each row's weight in the least-squares problem."""
        curvature = self.sample.outcome.curvature(self.sample.y, self.at.eta, self.sample.weights)
        return np.sqrt(self.sample.weighted(np.maximum(curvature, _FLAT)) / self.dispersion)

    @cached_property
    def residuals(self) -> Floats:
        """Each row's working residual, in units of its own SD."""
        raw = self.sample.outcome.residuals(self.sample.y, self.at.eta, self.sample.weights)
        return self.sample.weighted(raw) / (self.dispersion * self.root_weights)

    def jacobian_of(self, part: Ints, role: Ints, column: Ints) -> Floats:
        """Entry × row: the derivative of ``η``, in the units of ``residuals``."""
        rows = (self.at.derivative * self.root_weights)[part, role]
        rows *= self.sample.z[column]
        return rows

    @cached_property
    def jacobian(self) -> Floats:
        return self.jacobian_of(*self.entries)

    @cached_property
    def hessian(self) -> Floats:
        return self.jacobian @ self.jacobian.T + np.diag(self.precision)

    @cached_property
    def gradient(self) -> Floats:
        return self.jacobian @ self.residuals - self.precision * self.values

    @cached_property
    def covariance(self) -> Floats:
        return np.linalg.inv(self.hessian)

    @cached_property
    def unexplained(self) -> Floats:
        """The residuals that one more step would leave."""
        return self.residuals - self.covariance @ self.gradient @ self.jacobian

    def moved(self, step: Floats) -> GatedPlanes:
        theta = self.model.theta.copy()
        theta[self.entries] += step
        return replace(self.model, theta=theta)

    def stepped(self, damping: float) -> GatedPlanes:
        """The model after one Levenberg–Marquardt step."""
        damped = self.hessian + damping * np.diag(np.diag(self.hessian))
        return self.moved(np.linalg.solve(damped, self.gradient))

    def with_gates_of(self, model: GatedPlanes) -> "Fit":
        """``model``, with its planes fitted to this fit's working response and its gates held."""
        other = Fit(self.sample, model)
        in_a_plane = other.entries[1] == PLANE
        part, role, column = (axis[in_a_plane] for axis in other.entries)
        rows = other.at.derivative[part, role] * self.root_weights * self.sample.z[column]
        response = self.root_weights * self.at.eta + self.residuals
        theta, gram = model.theta.copy(), rows @ rows.T + np.diag(other.precision[in_a_plane])
        theta[part, role, column] = np.linalg.solve(gram, rows @ response)
        return Fit(self.sample, replace(model, theta=theta))
