"""Print what the checks of a call's inputs cost, and how often clusters mislead the tests.

    python examples/benchmarks/guards.py [--sets N] [CASE ...]

The long and the clustered tables get no refits. Those are most of a default call, and can only take
support away, so these shares are upper bounds.
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import ldviz

GUARDS = (
    "ldviz.estimators.belonging.find_copies",
    "ldviz.estimators.belonging.folds_of_copies",
    "ldviz.estimators.training.copied_features",
    "ldviz.fitting.student.deciding_levels",
    "ldviz.results.querying.outside_range",
    "ldviz.teachers.supplied.misreading",
)
spent = Counter[str]()


def timed(name: str) -> Callable[..., Any]:
    guard = resolve_name(name)

    def run(*arguments: Any) -> Any:
        start = time.process_time()
        found = guard(*arguments)
        spent[name] += time.process_time() - start
        return found

    return run


def measure(n_rows: int, n_columns: int, n_refits: int = 100) -> str:
    X, y, _ = ldviz.datasets.make_interaction(n_rows, n_columns)
    spent.clear()
    start = time.process_time()
    ldviz.distill(X, y.round(1), n_refits=n_refits, n_jobs=1)  # With ties, it looks for copies.
    whole = time.process_time() - start
    return f"{n_rows:,} × {n_columns:,}: {spent.total() / whole:.1%} of {whole:.1f} s"


def cost(options: argparse.Namespace) -> None:
    with ExitStack() as stack:
        for name in GUARDS:
            stack.enter_context(patch(name, timed(name)))
        measure(100, 5)  # This loads the compiled code.
        for shape in (400, 8), (100_000, 10, 0), (200, 17_322):
            print(measure(*shape), flush=True)


def clusters(is_binary: bool, options: argparse.Namespace) -> None:
    """30 clinics of 40 patients differ at random. Four inert columns describe the clinic."""
    clinic, inert, found = np.repeat(np.arange(30), 40), list("abcd"), []
    for seed in range(options.sets):
        rng = np.random.default_rng([seed, 1 + is_binary])
        X = pd.DataFrame(rng.normal(size=(30, 4))[clinic], columns=inert)
        x = X["x"] = rng.normal(size=len(X))
        y = x + x**2 + 1.5 * rng.normal(size=30)[clinic] + rng.normal(size=len(X))
        models = ldviz.distill(X, y > 1 if is_binary else y, cv_groups=clinic, n_refits=0, n_jobs=1)
        varies, supported = models.variation()["varies"], models.supported
        found.append(
            {
                "tables in which an inert column varies": varies[inert].any(),
                "rows in which one is supported": supported[inert].any(axis=1).mean(),
                "tables in which the real column varies": varies["x"],
                "rows in which it is supported": supported["x"].mean(),
            }
        )
    print(f"{'binary' if is_binary else 'continuous'}, {options.sets} tables:")
    for name, share in pd.DataFrame(found).mean().items():
        print(f"  {name}: {share:.1%}", flush=True)


CASES = {
    "cost": cost,
    "clusters": partial(clusters, False),
    "clusters_binary": partial(clusters, True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--sets", type=int, default=100, help="how many clustered tables (100)")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name in options.cases or CASES:
            CASES[name](options)


if __name__ == "__main__":
    main()
