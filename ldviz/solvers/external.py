"""Squared error through adelie, one call for each fit."""

import logging
import os
from functools import cache
from types import ModuleType

import numpy as np

from ldviz.runtime.arrays import Floats
from ldviz.runtime.notices import require
from ldviz.solvers.penalties import GroupLasso, Penalty
from ldviz.solvers.problem import NEGLIGIBLE_WEIGHT, Problem, Solutions


@cache
def load_adelie() -> ModuleType:
    """Import adelie without its side effects: a root log handler, and pinning us to one core."""
    os.environ.setdefault("OMP_PROC_BIND", "false")
    root = logging.getLogger()
    handlers = list(root.handlers)
    adelie = require("adelie", extra="adelie", purpose='solver="adelie"')
    root.handlers[:] = handlers
    return adelie


def solve_adelie(problem: Problem, penalty: Penalty, draws: Floats, tol: float) -> Solutions:
    """Solve once for each row of ``draws``."""
    adelie, p = load_adelie(), len(problem.query)
    groups = np.arange(p) if penalty.groups is None else penalty.groups
    grouped = GroupLasso(penalty.lam, penalty.l1_ratio, groups)
    order, ends = grouped.runs()
    blocks = {"groups": np.append(0, ends[:-1])}
    if penalty.is_ridge:  # As one block, ridge is solved exactly, however collinear.
        blocks = {"groups": np.zeros(1, dtype=int), "penalty": np.ones(1)}
    kept = problem.all_weights > NEGLIGIBLE_WEIGHT
    rows, weights = np.asfortranarray(problem.rows(order)[kept]), problem.all_weights[kept]
    noise = problem.tau * draws[:, kept] / np.sqrt(weights)
    responses = np.append(problem.y, problem.target)[kept] + noise

    coef, intercept = np.zeros((len(draws), p)), np.empty(len(draws))
    for b, response in enumerate(responses):
        variance = max(float(np.cov(response, aweights=weights, ddof=0)), tol**2)
        state = adelie.grpnet(
            rows,
            adelie.glm.gaussian(response, weights=weights / weights.sum()),
            **blocks,
            alpha=penalty.l1_ratio,
            lmda_path=[penalty.lam / weights.sum()],  # adelie's weights sum to one.
            tol=(tol / 30) ** 2 / variance,  # It bounds squared changes, relative to the variance.
            max_iters=10**6,
            early_exit=False,
            progress_bar=False,
        )
        if state.error:
            raise ValueError(f"adelie failed: {state.error} Try solver='auto'.")
        coef[b], intercept[b] = state.betas[-1].toarray(), state.intercepts[-1]

    gradient = (weights * (responses - intercept[:, None] - coef @ rows.T)) @ rows
    grouped = grouped.restricted(order)
    violation = [_violation(grouped, *pair) for pair in zip(coef, gradient, strict=True)]
    return Solutions(np.arange(p), coef[:, np.argsort(order)], intercept, np.array(violation))


def _violation(penalty: GroupLasso, coef: Floats, gradient: Floats) -> float:
    """The worst breach of optimality; groups of one make this the elastic net's."""
    groups = penalty.groups
    norm = np.sqrt(np.bincount(groups, coef**2))[groups]
    weight = np.sqrt(np.bincount(groups))[groups]
    penalty_slope = weight * coef * (penalty.l1 / np.where(norm > 0, norm, 1) + penalty.l2)
    breach = np.where(
        norm > 0, np.abs(gradient - penalty_slope), penalty.gradient_size(gradient) - penalty.l1
    )
    return float(breach.max(initial=0))
