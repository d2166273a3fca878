"""The same local problems, solved the way one would without ldviz."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from sklearn.linear_model import Lasso

from ldviz.solvers.external import load_adelie

adelie = load_adelie()  # A plain import would pin this process to one core.

#: A peer runs at the loosest tolerance at which its coefficients are this close to the truth.
ACCURACY = 1e-4
TIGHT = 1e-18


@dataclass
class LocalProblem:
    """One query's rows and weights, with a response for the plain fit and for each refit."""

    rows: np.ndarray
    weights: np.ndarray
    responses: np.ndarray
    lam: float


Peer = Callable[[LocalProblem, float], np.ndarray]


def adelie_loop(problem: LocalProblem, tol: float, family: str = "gaussian") -> np.ndarray:
    total = problem.weights.sum()
    rows, weights = np.asfortranarray(problem.rows), problem.weights / total
    glm = getattr(adelie.glm, family)
    coef = []
    for response in problem.responses:
        state = adelie.grpnet(
            rows,
            glm(response, weights=weights),
            lmda_path=[problem.lam / total],
            tol=tol,
            max_iters=10**7,
            early_exit=False,
            progress_bar=False,
        )
        if state.error:
            raise RuntimeError(state.error)
        coef.append(state.betas[-1].toarray()[0])
    return np.array(coef)


def adelie_binomial_loop(problem: LocalProblem, tol: float) -> np.ndarray:
    """adelie has no random term for a binary outcome, so each call repeats the plain fit."""
    return adelie_loop(problem, tol, "binomial")


def scikit_learn_batch(problem: LocalProblem, tol: float) -> np.ndarray:
    """One Gram matrix, and every refit in one call."""
    weights, root = problem.weights, np.sqrt(problem.weights)[:, None]
    rows = root * (problem.rows - np.average(problem.rows, axis=0, weights=weights))
    responses = problem.responses.T - np.average(problem.responses, axis=1, weights=weights)
    lasso = Lasso(
        problem.lam / len(rows),
        precompute=rows.T @ rows,
        fit_intercept=False,
        tol=tol,
        max_iter=10**6,
    )
    return lasso.fit(rows, root * responses).coef_


def local_problem(
    x: np.ndarray,
    y: np.ndarray,
    teacher: np.ndarray,
    query: np.ndarray,
    target: float,
    *,
    mu: float,
    lam: float,
    t: float | None,
    n_refits: int = 100,
    own_row: int | None = None,
) -> LocalProblem:
    """Built from the formulas in docs/method.md, with ldviz's draws. No ``t`` means binary."""
    distance = (teacher - target) ** 2 / teacher.var()
    if own_row is not None:
        distance[own_row] = np.inf
    similarity = np.exp(distance.min() - distance)
    similarity /= similarity.sum()
    n_eff = 1 / (similarity @ similarity)
    weights = np.append(similarity, mu / np.sqrt(n_eff))
    kept = weights > 1e-40
    response = np.append(y, expit(target) if t is None else target)[kept]
    draws = np.random.default_rng([0, 6]).standard_normal((n_refits, len(weights)))[:, kept]
    tau = 0.0 if t is None else np.sqrt(t * (y - teacher).var() / n_eff)
    responses = np.vstack([response, response + tau * draws / np.sqrt(weights[kept])])
    return LocalProblem(np.vstack([x, query])[kept], weights[kept], responses, lam)


def seconds_per_query(peer: Peer, problems: list[LocalProblem], n_checked: int = 101) -> float:
    """The mean CPU time, at the loosest tolerance that is accurate on the first problem."""
    first = problems[0]
    probe = LocalProblem(first.rows, first.weights, first.responses[:n_checked], first.lam)
    truth = peer(probe, 1e-13 if peer is scikit_learn_batch else TIGHT)
    tol = next(
        tol
        for tol in 10.0 ** -np.arange(4, 19)
        if np.abs(peer(probe, tol) - truth).max() <= ACCURACY
    )
    start = time.process_time()
    for problem in problems:
        peer(problem, tol)
    return (time.process_time() - start) / len(problems)
