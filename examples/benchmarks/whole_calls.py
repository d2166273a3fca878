"""Print what the default call costs on real and long tables, each beside a peer in the same run.

    python examples/benchmarks/whole_calls.py [--data FOLDER] [--released CHECKOUT] [CASE ...]

It needs SHAP. Each measurement has a process of its own, in which a tiny call has first loaded the
compiled code. All is on one thread and in CPU time, unless a line says otherwise. With
``--released``, each call is followed by the same call in that checkout.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

#: The file, the outcome's columns, and those that are no features.
TABLES = {
    "ames": ("ames.csv.gz", ["Sale_Price"], []),
    "credit": ("credit.csv", ["Status"], []),
    "telco": ("telco_churn.csv.gz", ["churn"], []),
    "phoneme": ("phoneme.csv", ["oral"], []),
    "spambase": ("spambase.csv", ["spam"], []),
    "rotterdam": ("rotterdam.csv", ["dtime", "death"], ["pid", "rtime", "recur"]),
    "riboflavin": ("riboflavin.csv.gz", ["q_RIBFLV"], ["sample"]),
}
Table = Callable[[], tuple[pd.DataFrame, Any]]


def real(folder: Path, name: str) -> tuple[pd.DataFrame, Any]:
    file, outcome, dropped = TABLES[name]
    table = pd.read_csv(folder / file)
    y = table[outcome].set_axis(["time", "event"], axis=1) if outcome[1:] else table[outcome[0]]
    return table.drop(columns=outcome + dropped), y


def simulated(n: int, is_binary: bool) -> tuple[pd.DataFrame, Any]:
    """The paper's simulation with 50 columns; for two classes, as log odds."""
    import ldviz

    X, y, _ = ldviz.datasets.make_interaction(n, 50, noise=0 if is_binary else 1)
    return X, y > np.random.default_rng(1).logistic(size=n) if is_binary else y


def distill(table: Table, *, show: bool = False, **options: Any) -> dict[str, float]:
    import ldviz

    (X, y), options = table(), {"n_jobs": 1} | options
    few = np.random.default_rng(0).permutation(len(X))[:300]
    ldviz.distill(X.iloc[few], y.iloc[few], X.iloc[few[:20]], **options, mu=2, t=1, n_refits=20)
    start, clock = time.process_time(), time.perf_counter()
    models = ldviz.distill(X, y, **options)
    found = {"seconds": time.process_time() - start, "clock": time.perf_counter() - clock}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    found["gigabytes"] = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    if show:
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            found["megabytes"] = models.save(Path(folder) / "models.ldviz").stat().st_size / 1e6
            models.explore()
            found["showing"] = time.process_time() - start
    return found


def in_turns(call: Callable[[], dict[str, float]], options: argparse.Namespace) -> dict[str, float]:
    ours = apart(call)
    if options.released:
        theirs = apart(call, options.released)["seconds"]
        print(f"  ({ours['seconds'] / theirs:.2f} times the release's {theirs:.1f} s)", flush=True)
    return ours


def first_and_warm() -> tuple[float, float]:
    """The first call in this process, and the mean of the next two. ldviz is imported already."""
    from ldviz import datasets, distill

    (X, y), marks = datasets.load_auto_mpg(), [time.process_time()]
    for _ in range(3):
        distill(X, y, n_jobs=1)
        marks.append(time.process_time())
    return marks[1] - marks[0], (marks[3] - marks[1]) / 2


def tree_shap(table: Table) -> float:
    """XGBoost with 500 trees of depth 6, and Tree SHAP on every row."""
    import shap
    from xgboost import XGBClassifier, XGBRegressor

    X, y = table()
    x, is_binary = pd.get_dummies(X, drop_first=True).to_numpy(float), y.nunique() == 2
    model = (XGBClassifier if is_binary else XGBRegressor)(n_estimators=500, max_depth=6, n_jobs=1)
    start = time.process_time()
    shap.TreeExplainer(model.fit(x, y == y.iloc[0] if is_binary else y)).shap_values(x)
    return time.process_time() - start


def beside_shap(name: str, options: argparse.Namespace) -> None:
    table = partial(real, options.data, name)
    peer = apart(partial(tree_shap, table))
    print(f"{name}: XGBoost with Tree SHAP {peer:.1f} s")
    for locality in "prediction", "effects":
        ours = in_turns(partial(distill, table, locality=locality, show=name == "ames"), options)
        print(f"  by {locality}: {ours['seconds']:.1f} s, {ours['seconds'] / peer:.2f} times that")
        if "showing" in ours:
            share = ours["showing"] / ours["seconds"]
            print(f"    saves to {ours['megabytes']:.1f} MB; with the explorer, {share:.2f} of it")


def alone(name: str, options: argparse.Namespace) -> None:
    ours = in_turns(partial(distill, partial(real, options.data, name)), options)
    print(f"{name}: {ours['seconds']:.1f} s")


def first_calls(options: argparse.Namespace) -> None:
    """An empty cache of compiled code stands for a new install."""
    for checkout in [None, options.released] if options.released else [None]:
        print("Auto MPG, in the release:" if checkout else "Auto MPG:")
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            for when in "after an install", *3 * ["in a new process"]:
                first, warm = apart(first_and_warm, checkout)
                print(f"  {when}: {first:.1f} s, {first / warm:.2f} times a warm {warm:.1f} s")


def two_cores(options: argparse.Namespace) -> None:
    """Three times in turn, since a shared host takes a core away for seconds at a time."""
    call, ratios = partial(distill, partial(real, options.data, "ames")), []
    for _ in range(3):
        one, two = (apart(partial(call, n_jobs=n_jobs))["clock"] for n_jobs in (1, 2))
        ratios.append(one / two)
        print(f"ames by the clock: {one:.1f} s on one core, {two:.1f} s on two", flush=True)
    print(f"  {np.median(ratios):.2f} times as fast, from {min(ratios):.2f} to {max(ratios):.2f}")


def as_it_grows(is_binary: bool, options: argparse.Namespace) -> None:
    calls = [partial(distill, partial(simulated, n, is_binary)) for n in (10**4, 10**5)]
    short, long = (in_turns(call, options) for call in calls)
    kind, ratio = "binary" if is_binary else "continuous", long["seconds"] / short["seconds"]
    print(f"{kind}, 50 columns: 10,000 rows {short['seconds']:.0f} s", end=", ")
    print(f"100,000 rows {long['seconds']:.0f} s: {ratio:.1f} times; {long['gigabytes']:.2f} GB")


CASES = {
    **{name: partial(beside_shap, name) for name in ("ames", "credit", "phoneme")},
    **{name: partial(alone, name) for name in ("spambase", "rotterdam", "riboflavin")},
    "first_calls": first_calls,
    "two_cores": two_cores,
    "long": partial(as_it_grows, False),
    "long_binary": partial(as_it_grows, True),
}


def apart(measure: Callable[[], Any], checkout: Path | None = None) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(_measure, measure, checkout).result()


def _measure(measure: Callable[[], Any], checkout: Path | None) -> Any:
    sys.path.insert(0, str(checkout or Path(__file__).parents[2]))
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return measure()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--data", type=Path, help="the folder of data sets")
    parser.add_argument("--released", type=Path, help="a checkout of an earlier version")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    for name in options.cases or CASES:
        if options.data is None and not name.startswith(("long", "first")):
            print(f"{name}: skipped, since it needs --data")
        else:
            CASES[name](options)
        sys.stdout.flush()


if __name__ == "__main__":
    main()
