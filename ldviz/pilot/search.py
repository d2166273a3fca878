"""Stepwise search for a pilot's structure, to minimise its deviance plus its `price`."""

from dataclasses import replace

import numpy as np
from scipy.special import expit
from scipy.stats import norm

from ldviz.pilot.estimation import Fit, Sample
from ldviz.pilot.gates import GATE, PLANE, GatedPlanes
from ldviz.pilot.proposals import Proposal, Proposer, price
from ldviz.runtime.arrays import Bools, Floats

# These keep a pilot small enough to fit in seconds, with several rows for each parameter.
_MOST_PARTS, _MOST_ENTRIES, _ROWS_PER_ENTRY = 9, 90, 4
# A round makes up to so many additions and then prunes.
_MOST_MOVES, _ROUNDS = 60, 3
# The Levenberg–Marquardt steps by which a candidate is judged. The final fit gets more.
_STEPS = 4
# The first few parts shape all the rest, so for those several candidates are fitted.
_TRIES, _FIRST_PARTS = 3, 4
# A new gate has yet to be moved and turned, so its test understates it by about this much.
_SLACK = 4.0
# A parameter whose squared z statistic is lower than this is taken out.
_WEAK = 7.0
# SDs of a gate's log odds: one that is no jump, one that may be, and one that cannot be a slope.
_SHALLOW, _STEEP, _SHEER = 2.5, 4.0, 7.0
# To test for a jump, a gate is made this many times as steep.
_SHARPENING = 3.0
# The deviance by which a shallower or a steeper gate may be worse, and still be taken.
_SOFTENING_MAY_COST, _SHARPENING_MAY_COST = 10.0, 3.0


def search(sample: Sample) -> tuple[GatedPlanes, Bools]:
    """The model, and which of its gates are jumps."""
    level = sample.outcome.null_eta(sample.y, sample.weights)[0]
    start = GatedPlanes.constant(level, len(sample.z) - 1)
    fit, proposer = Fit(sample, start), Proposer(sample)
    for _ in range(_ROUNDS):
        grown = _settled(_grow(fit, proposer))
        fit = _pruned(_with_swaps(_without_idle_parts(grown)))
        if len(grown.model) >= _MOST_PARTS:  # More rounds would cost much, and only reshuffle.
            break
        if _penalised(fit) > _penalised(grown) - 1:
            nested = proposer.nested_parts(fit) if _has_room(fit) else []
            if (best := _cheapest(fit, [sample.fit(model, 2 * _STEPS) for model in nested])) is fit:
                break
            fit = best
    return _with_jumps(_settled(_without_idle_parts(fit)))


def _penalised(fit: Fit) -> float:
    """What the search minimises."""
    return fit.deviance + price(fit.model, fit.sample)


def _cheapest(fit: Fit, others: list[Fit]) -> Fit:
    return min([fit, *others], key=_penalised)


def _settled(fit: Fit) -> Fit:
    """The same structure, fitted more closely."""
    return fit.sample.fit(fit.model, 4 * _STEPS, settled=0.05)


def _has_room(fit: Fit) -> bool:
    return len(fit.values) < min(_MOST_ENTRIES, len(fit.sample) // _ROWS_PER_ENTRY)


def _grow(fit: Fit, proposer: Proposer) -> Fit:
    """Add parameters and parts, the most profitable first, while any is worth its price."""
    hoped = np.inf  # what a new part might bring, going by the last look for one
    for _ in range(_MOST_MOVES):
        if not _has_room(fit):
            break
        entry = proposer.entry(fit)
        # A part is easy to add and hard to merge, so it must do clearly better than an entry.
        to_beat = -_SLACK if entry is None else 1.5 * entry.profit
        if to_beat < hoped and len(fit.model) < _MOST_PARTS:
            parts = proposer.parts(fit)
            hoped = max(parts[0].profit, 0.0) if parts else 0.0
            if parts and parts[0].profit > to_beat:
                tried = _varied(parts)[: _TRIES if len(fit.model) <= _FIRST_PARTS else 1]
                best = _cheapest(fit, [fit.sample.fit(model, _STEPS + 2) for model in tried])
                if best is not fit:
                    fit, hoped = _pruned(_without_idle_parts(best, patience=1.5)), hoped / 2
                    continue
        if entry is None:
            break
        fit = fit.sample.fit(entry.model, _STEPS)
    return fit


def _varied(parts: list[Proposal]) -> list[GatedPlanes]:
    """The proposals near the best, with their new gates on different columns."""
    by_gate: dict[bytes, GatedPlanes] = {}
    for profit, model in parts:
        if profit >= parts[0].profit / 2 - _SLACK:
            by_gate.setdefault(model.free[-1, GATE].tobytes(), model)
    return list(by_gate.values())


def _refitted(fit: Fit, model: GatedPlanes, steps: int) -> Fit:
    """Fit a changed structure: its planes first, or its gates would move to make up for them."""
    return fit.sample.fit(fit.with_gates_of(model).model, steps)


def _without_idle_parts(fit: Fit, patience: float = 10.0) -> Fit:
    """Try doing without each part whose Wald statistic is under ``patience`` times its price."""
    for part in range(len(fit.model) - 1, 0, -1):
        smaller = fit.model.without_part(part)
        own = (fit.entries[0] == part) & (fit.entries[1] == PLANE)
        wald = fit.values[own] @ np.linalg.solve(fit.covariance[np.ix_(own, own)], fit.values[own])
        saving = price(fit.model, fit.sample) - price(smaller, fit.sample)
        if wald < patience * saving:
            fit = _cheapest(fit, [_refitted(fit, smaller, _STEPS)])
    return fit


def _with_swaps(fit: Fit) -> Fit:
    """While a gate is shallow, a product fits as well with either factor in it. Try the other."""
    for part in range(1, len(fit.model)):
        model = fit.model
        gate = np.append(0.0, model.theta[part, PLANE, 1:])
        spread = (gate @ fit.sample.z).std()
        if spread > 1e-6 and (model.free[part, PLANE] != model.free[part, GATE]).any():
            swapped = model.with_roles_swapped(part, 2 * gate / spread)
            fit = _cheapest(fit, [_refitted(fit, swapped, 2 * _STEPS)])
    return fit


def _pruned(fit: Fit) -> Fit:
    """Take out the weakest parameter, again and again, while it is weak."""
    while (removable := fit.model.removable()[fit.entries]).any():
        variance = np.diag(fit.covariance)
        strength = np.where(removable, fit.values**2 / variance, np.inf)
        if strength[weakest := strength.argmin()] > _WEAK:
            break
        # The others move so as to make up for it.
        model = fit.moved(-fit.covariance[weakest] * fit.values[weakest] / variance[weakest])
        free = model.free.copy()
        free[tuple(axis[weakest] for axis in fit.entries)] = False
        smaller = fit.sample.fit(replace(model, theta=model.theta * free, free=free), 2)
        if smaller.deviance > fit.deviance + 2 * _WEAK:
            break
        fit = smaller
    return fit


def _with_jumps(fit: Fit) -> tuple[GatedPlanes, Bools]:
    """A steep gate is a jump if the data refuse a shallow one and would as soon have it steeper.

    Weak data cannot tell a step from a slope. They get the slope, which claims no types.
    """
    steepness = _steepness(fit.model.inputs(fit.sample.z)[:, GATE])
    jumps = np.zeros(len(steepness), dtype=bool)
    for part in np.flatnonzero(
        (steepness > _STEEP) & fit.sample.gated_by_a_measure(fit.model)
    ).tolist():
        softer = _with_gate_times(fit, part, _SHALLOW / steepness[part])
        if softer.deviance < fit.deviance + _SOFTENING_MAY_COST:
            fit = softer
            continue
        sharper = _with_gate_times(fit, part, _SHARPENING)
        if sharper.deviance < fit.deviance + _SHARPENING_MAY_COST:
            fit = sharper
        jumps[part] = fit is sharper or steepness[part] > _SHEER
    return fit.model, jumps


def _steepness(log_odds: Floats) -> Floats:
    """Each gate's SD of log odds; or less, if a long tail makes that large.

    The lesser is the SD with which a normal column would have as many rows in the gate's passage.
    """
    gates = expit(log_odds)
    density = norm.pdf(norm.ppf(gates.mean(axis=1)))
    return np.minimum(log_odds.std(axis=1), density / ((gates * (1 - gates)).mean(axis=1) + 1e-12))


def _with_gate_times(fit: Fit, part: int, factor: float) -> Fit:
    """The fit with one gate made ``factor`` times as steep, and the planes fitted again."""
    scaled = fit.with_gates_of(fit.model.with_gate(part, factor * fit.model.theta[part, GATE]))
    return scaled.with_gates_of(scaled.model)  # Once more, as a deviance need not be quadratic.
