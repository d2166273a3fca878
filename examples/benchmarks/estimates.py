"""Print what the estimates cost, beside the default call in the same run.

    python examples/benchmarks/estimates.py [--data FOLDER] [CASE ...]

All is on one thread and in CPU time, after a tiny call has loaded the compiled code.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits
from whole_calls import real

import ldviz

CASES = ("credit", "telco", "ames", "rows")


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def beside_distill(name: str, X: pd.DataFrame, y: pd.Series) -> None:
    few = X.sample(300, random_state=0).index
    ldviz.distill(X.loc[few], y.loc[few], X.loc[few[:20]], mu=2, t=1, n_refits=20, n_jobs=1)
    models, whole = timed(partial(ldviz.distill, X, y, n_jobs=1))
    _, ours = timed(partial(models.estimates, models.importance().index[:8]))
    print(f"{name}: distill {whole:.1f} s; eight columns {ours:.1f} s, {ours / whole:.2f} of that")


def as_it_grows() -> None:
    seconds = []
    for n in 5_000, 50_000:
        X, y, _ = ldviz.datasets.make_interaction(n, 10)
        model = ldviz.LocalDistillationRegressor("precomputed", lam=1.0, mu=0, n_jobs=1)
        seconds.append(timed(model.fit(X, y, X["x1"]).local_models().estimates)[1])
    short, long = seconds
    print(f"10 columns: 5,000 rows {short:.1f} s, 50,000 rows {long / short:.1f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--data", type=Path, help="the folder of data sets")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name in options.cases or CASES:
            if name == "rows":
                as_it_grows()
            elif options.data is None:
                print(f"{name}: skipped, since it needs --data")
            else:
                beside_distill(name, *real(options.data, name))


if __name__ == "__main__":
    main()
