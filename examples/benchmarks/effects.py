"""Print what locality by effects costs, beside its teacher and as the table grows.

    python examples/benchmarks/effects.py [--data FOLDER]

Everything is on one thread and in CPU time, so a busy machine matters little.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import ldviz

sys.path.insert(0, str(Path(__file__).parents[2]))

from examples.evidence import functions, sources


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def beside_the_teacher(name: str, X: pd.DataFrame, y: Any) -> None:
    """Each is the time that it adds to a call with neither."""
    call = partial(ldviz.distill, X, y, X[:1], n_refits=0, n_jobs=1, lam=0.01, mu=2)
    stand_in = np.linspace(0.4, 0.6, len(X))
    given = partial(call, teacher="precomputed", teacher_input=stand_in, teacher_input_query=[0.5])
    given(locality="effects")  # Compiles and imports.
    neither = seconds(partial(given, locality="uniform"))
    learning = seconds(partial(given, locality="effects")) - neither
    teacher = seconds(partial(call, locality="uniform")) - neither
    print(f"{name}: locality {learning:.2f} s, teacher {teacher:.2f} s: {learning / teacher:.2f}")


def as_the_table_grows() -> None:
    """The whole default call, with every row a query."""
    times = []
    for n in 5_000, 50_000:
        X, y, _ = functions.friedman(n, 0)
        times.append(seconds(partial(ldviz.distill, X, y, locality="effects", n_jobs=1)))
        print(f"Friedman, {n:,} rows and queries: {times[-1]:.0f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    print(f"  {times[1] / times[0]:.1f} times as long; peak {peak / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, help="the folder of data sets")
    folder = parser.parse_args().data
    beside_the_teacher("Auto MPG", *ldviz.datasets.load_auto_mpg())
    beside_the_teacher("Friedman, 5,000 rows", *functions.friedman(5_000, 0)[:2])
    X, linear, _ = functions.two_regimes(3_000, 0, noise=0)
    for kind in "binary", "survival":
        y = functions.outcome_from(linear.to_numpy(), kind, np.random.default_rng(1))
        beside_the_teacher(f"Threshold, {kind}, 3,000 rows", X, y)
    airfoil = next(source for source in sources.REGRESSION if source.name == "airfoil")
    for source in [airfoil, sources.AMES, sources.ROTTERDAM] if folder else []:
        beside_the_teacher(source.name, *source.load(folder))
    as_the_table_grows()


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
