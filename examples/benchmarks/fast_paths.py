"""Print what each fast path gains, by timing the same work with it and without it.

    python examples/benchmarks/fast_paths.py --data FOLDER [--turns N] [PATH ...]

A path must gain 1.3 times where it is meant to help, or it is not worth its code. Its gain is on
the step that it serves, such as the refits, and is the geometric mean over its trials. The two
sides take turns, and the best time of each counts. All is on one thread and in CPU time. This
reads ldviz's private modules.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits
from xgboost import XGBClassifier, XGBRegressor

import ldviz
from ldviz.fitting.local_fits import LocalSolver
from ldviz.fitting.queries import Queries
from ldviz.fitting.routes.one_by_one import OneByOne
from ldviz.fitting.student import Student
from ldviz.stability.consensus import Consensus
from ldviz.stability.randomize import randomize
from ldviz.stability.scale import _climb, trace_curve
from ldviz.stability.support import Support, Verdicts

#: The file, the outcome's column, and those that are no features.
TABLES = {
    "abalone": ("abalone.csv", "rings", []),
    "ames": ("ames.csv.gz", "Sale_Price", []),
    "cps1988": ("cps1988.csv.gz", "wage", []),
    "credit": ("credit.csv", "Status", []),
    "infrared": ("infrared_thermography.csv", "aveOralF", ["aveOralM"]),
    "riboflavin": ("riboflavin.csv.gz", "q_RIBFLV", ["sample"]),
}
Work = Callable[[], object]


def simulated(name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features, outcome, and the predictions of a stand-in teacher that knows the signal."""
    rng = np.random.default_rng(0)
    if name == "long binary":
        X, signal, _ = ldviz.datasets.make_interaction(40_000, 50, noise=0)
        return X.to_numpy(), signal > rng.logistic(size=len(X)), expit(0.9 * signal.to_numpy())
    n, p = (100, 1_000) if name.startswith("smaller") else (321, 17_322)
    X = rng.standard_normal((n, p))
    if name == "wide modules":  # Like gene expression: 200 sets of correlated columns.
        X = 0.7 * X + 0.6 * rng.standard_normal((n, 200))[:, rng.integers(200, size=p)]
    else:  # All columns share 30 weak factors.
        X += 0.18 * rng.standard_normal((n, 30)) @ rng.standard_normal((30, p))
    linear = X[:, :40] @ (rng.choice([-1, 1], 40) * np.geomspace(1, 0.03, 40))
    signal = linear / linear.std() + 0.3 * X[:, 0] * np.tanh(linear / linear.std())
    return X, signal + 0.5 * rng.standard_normal(n), signal + 0.3 * rng.standard_normal(n)


@cache
def trained(folder: Path, name: str, **options: Any) -> Student:
    """The student of a table. Its teacher is a quick one, since no path here is the teacher's."""
    if name in TABLES:
        file, outcome, dropped = TABLES[name]
        table = pd.read_csv(folder / file)
        X, y = table.drop(columns=[outcome, *dropped]), table[outcome]
        trees = XGBClassifier if y.nunique() == 2 else XGBRegressor
        options["teacher"] = trees(n_estimators=60, max_depth=4, learning_rate=0.1)
    else:
        X, y, guess = simulated(name)
        options |= {"teacher": "precomputed", "teacher_input": guess}
        options |= {"teacher_input_query": guess[:1]}
    return ldviz.distill(X, y, X[:1], mu=2, cv=3, n_refits=0, n_jobs=1, **options)._result.student


def some_rows(student: Student, count: int) -> Queries:
    """Training rows as queries, each left out of its own fit."""
    rows = np.random.default_rng(0).permutation(len(student.y))[:count]
    return replace(student.training.take(rows), own_rows=rows)


# Each of these sets up one kind of work. ``replace`` gives a student that has nothing cached.


def fits(student: Student, count: int) -> Work:
    return lambda: LocalSolver(replace(student), some_rows(student, count)).fit()


def fits_in_a_band(student: Student, count: int) -> Work:
    """Rows with neighbouring predictions, which share their stations as in a call on all rows."""
    rows = np.argsort(student.training.teacher)[len(student.y) // 4 :][:count]
    queries = replace(student.training.take(rows), own_rows=rows)
    return lambda: LocalSolver(replace(student), queries).fit()


def refits(student: Student, count: int, t: float = 1.0, n_refits: int = 100) -> Work:
    """The plain fits too."""

    def work() -> Any:
        fresh, queries = replace(student), some_rows(student, count)
        plain, _ = LocalSolver(fresh, queries).fit()
        return plain, randomize(fresh, queries, plain, n_refits=n_refits, t=t, tolerance=0)

    return work


def choice_of_t(student: Student) -> Work:
    return lambda: trace_curve(replace(student), 0.05)


def support(student: Student, count: int) -> Work:
    queries = some_rows(student, count)
    plain, _ = LocalSolver(student, queries).fit()
    return lambda: Support(student, queries, plain, None, Verdicts.none(plain)).of(np.arange(count))


def subgroups(student: Student, count: int) -> Work:
    plain, stability = refits(student, count)()
    consensus = Consensus.of(stability.refits.stored, plain.coef, plain.intercept, 0, 1)
    return lambda: consensus.kmeans([4], consensus.silhouettes())


@dataclass(frozen=True)
class Trial:
    """Work of one kind on one table. ``options`` are for ``distill``."""

    table: str
    work: Callable[..., Work]
    arguments: tuple[Any, ...] = ()
    options: tuple[tuple[str, Any], ...] = ()


def setting(name: str, value: Any) -> Callable[[], AbstractContextManager[Any]]:
    return partial(patch, f"ldviz.{name}", value)


def by_scikit_learn(points: np.ndarray, k: int, rng: Any, thorough: bool = False) -> np.ndarray:
    return 1 + KMeans(k, n_init=10 if thorough else 4, random_state=0).fit_predict(points)


def every_row_a_cell(neighbours: Any, z: np.ndarray) -> None:
    """In place of ``by_cell``: the same weights are then summed row by row."""


WIDE = ("riboflavin", "wide modules", "wide factors")

#: For each path, how to switch it off, and where it is meant to help.
PATHS = {
    "sums": (
        setting("fitting.routes.table.BySums", OneByOne),
        [Trial(name, refits, (12,)) for name in ("abalone", "infrared")],
    ),
    "gauss_transform": (
        setting("solvers.gauss_transform._ROWS_PER_NODE", np.inf),
        [Trial("abalone", refits, (960,)), Trial("ames", refits, (120,))],
    ),
    "tableau": (
        setting("solvers.tableau.FEWEST_DRAWS", np.inf),
        [Trial(name, refits, (240,)) for name in ("infrared", "ames")],
    ),
    "stations": (
        setting("fitting.routes.table.ByStations", OneByOne),
        [Trial("credit", fits, (480,))],
    ),
    "shared_curvature": (
        setting("fitting.routes.by_stations.SHARED_CURVATURE_ROWS", np.inf),
        [Trial("credit", refits, (480,))],
    ),
    "single_precision": (
        setting("fitting.routes.by_stations._LEAST_TOL_IN_SINGLE", np.inf),
        [Trial("long binary", fits_in_a_band, (960,), (("lam", 0.002),))],
    ),
    "shortlists": (
        setting("solvers.dispatch.ElasticNet", type(None)),
        [Trial(name, refits, (2, 0.1, 20)) for name in WIDE],
    ),
    "rotation": (
        setting("solvers.problem._GRAM_COLUMNS", np.inf),
        [Trial("smaller wide factors", refits, (4,), (("l1_ratio", 0.0),))],
    ),
    "cells": (
        setting(
            "fitting.localities.effects.neighbourhoods.EffectNeighbours.by_cell", every_row_a_cell
        ),
        [Trial("cps1988", refits, (480,), (("locality", "effects"),))],
    ),
    "search_for_t": (
        setting("stability.scale._search", lambda loss_at, *given, **_: _climb(loss_at, *given)),
        [Trial("credit", choice_of_t)],
    ),
    "influence": (
        setting("stability.sampling_error._FEWEST_TO_COMPILE", np.inf),
        [Trial(name, support, (100,)) for name in ("abalone", "ames", "credit")],
    ),
    "kmeans": (
        setting("stability.consensus.by_kmeans", by_scikit_learn),
        [Trial(name, subgroups, (400,)) for name in ("abalone", "credit")],
    ),
}


def measure(trial: Trial, switched_off: Callable[[], Any], options: argparse.Namespace) -> float:
    """Print the trial's times, and return how many times as long it takes without the path."""
    student = trained(options.data, trial.table, **dict(trial.options))
    refits(student, 1, 0.01, 16)()  # Load the compiled code before anything is timed.
    work, best = trial.work(student, *trial.arguments), [np.inf, np.inf]
    for side in [0, 1] * options.turns:
        with (switched_off if side else nullcontext)():
            start = time.process_time()
            work()
            best[side] = min(best[side], time.process_time() - start)
    what = f"{trial.table}, {trial.work.__name__}{list(trial.arguments) or ''}"
    print(f"  {what}: {best[0]:.2f} s with, {best[1]:.2f} s without", flush=True)
    return best[1] / best[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", metavar="PATH", help=", ".join(PATHS))
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--turns", type=int, default=2, help="how often each side is timed (2)")
    options = parser.parse_args()
    if unknown := set(options.paths) - set(PATHS):
        parser.error(f"unknown path {unknown.pop()}; choose from {', '.join(PATHS)}")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name in options.paths or PATHS:
            switched_off, trials = PATHS[name]
            print(name)
            gains = [measure(trial, switched_off, options) for trial in trials]
            print(f"  gains {geometric_mean(gains):.2f} times", flush=True)


if __name__ == "__main__":
    main()
