"""Print ldviz's speed and memory as ratios against peers measured in the same run.

    python examples/benchmarks/speed.py [--data FOLDER] [CASE ...]

It needs the [adelie] extra. Cases that read a data set are skipped without ``--data``. Each case
runs in a process of its own, and everything is on one thread unless a line says otherwise. Fits
and refits are compared by CPU time, and whole calls by the clock.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import workloads
from threadpoolctl import threadpool_limits

import ldviz


def narrow(name: str, folder: Path | None) -> None:
    work = workloads.real(name, folder)
    model = work.fit()
    t = work.chosen_t(model)
    runs = [work.run(model, t) for _ in range(1 if work.binary else 5)]
    models, ours = runs[0][0], np.median([run[2] for run in runs]) / len(work.X_query)
    problems = [work.problem(models, query) for query in range(10)]
    print(f"{name}: {shape(work)}, t = {t:g}; {ours * 1e3:.3g} ms a query")
    if work.binary:
        compare(
            "adelie loop", peers.seconds_per_query(peers.adelie_binomial_loop, problems, 1), ours
        )
        return
    compare("adelie loop", peers.seconds_per_query(peers.adelie_loop, problems), ours)
    compare("scikit-learn", peers.seconds_per_query(peers.scikit_learn_batch, problems), ours)
    print(f"  largest error {largest_error(work, models, range(3)):.1e}")


def wide(folder: Path | None) -> None:
    work, start = workloads.wide(), time.process_time()
    model = work.fit()
    fitted = time.process_time()
    work.local_models(model, 1).randomize(2, 1.0)  # Compiles.
    compiled = time.process_time()
    t = work.chosen_t(model)
    choosing = time.process_time() - compiled
    models, _, seconds = work.run(model, t)
    ours, selected = seconds / len(models), (models.coef != 0).sum(axis=1).median()
    print(f"wide: {shape(work)}, t = {t:g}, {selected:.0f} selected; {ours * 1e3:.3g} ms a query")
    print(
        f"  global model {fitted - start:.1f} s, choosing t {choosing:.1f} s, fits and "
        f"refits {seconds:.1f} s, subgroups {timed(models.cluster):.1f} s; "
        f"peak {peak_gigabytes():.2f} GB"
    )
    for strength in t, 0.25:  # Stronger noise leaves a refit less in common with the plain fit.
        before = loop_on_wide(work, models, strength, range(0, 200, 10))
        ours = work.run(model, strength)[2] / len(models)
        after = loop_on_wide(work, models, strength, range(5, 200, 10))
        compare(f"adelie loop at t = {strength:g}", (before + after) / 2, ours)
    print(f"  largest error {largest_error(work, models, range(3), n_refits=5):.1e}")


def weak_factors(folder: Path | None) -> None:
    """The loop runs on the same queries as ldviz: on half before it, and on half after."""
    work = workloads.weak_factors(m=24)
    model = work.fit(lam=0.039)
    models = work.local_models(model)
    selected = (models.coef != 0).sum(axis=1).median()
    print(f"weak factors: {shape(work)}, {selected:.0f} selected")
    for t in 1.0, 0.1:
        before = loop_on_wide(work, models, t, range(0, len(models), 2))
        refitted, _, seconds = work.run(model, t)
        after = loop_on_wide(work, models, t, range(1, len(models), 2))
        print(f"  t = {t:g}: {seconds / len(models) * 1e3:.3g} ms a query")
        compare("adelie loop", (before + after) / 2, seconds / len(models))
        print(f"  largest error {largest_error(work, refitted, range(2), n_refits=2):.1e}")


def loop_on_wide(
    work: workloads.Workload, models: ldviz.LocalModelSet, t: float, queries: range
) -> float:
    """CPU seconds a query. Queries differ more than refits do, so four refits of each will do.

    It is run before ldviz and after, since a shared machine's speed drifts within the minute.
    """
    refitted = models.subset([0]).randomize(1, t)  # The problems take their settings from it.
    problems = [work.problem(refitted, query, 4) for query in queries]
    problems = [replace(problem, responses=problem.responses[1:]) for problem in problems]
    return peers.seconds_per_query(peers.adelie_loop, problems) / 4 * 101


def two_cores(folder: Path | None) -> None:
    """Beside plain matrix products, which show what a second core is worth on this machine."""
    work, matrix = workloads.wide(m=30), np.ones((300, 300))
    one = work.fit()
    both = work.fit(n_jobs=2, lam=one.lam_)
    work.local_models(both, 2).randomize(2, 0.25)

    def multiply(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: (matrix @ matrix).sum(), range(800)))

    steps = [partial(work.run, one, 0.25), partial(work.run, both, 0.25)]
    steps += [partial(multiply, 1), partial(multiply, 2)]
    best = np.min([[timed(step) for step in steps] for _ in range(3)], axis=0)
    print(f"two cores on the wide case: {best[0] / best[1]:.2f} times one")
    print(f"  on matrix products: {best[2] / best[3]:.2f} times one")


def wide_ridge(folder: Path | None) -> None:
    work = workloads.wide()
    models, _, seconds = work.run(work.fit(l1_ratio=0), 0.1)
    print(
        f"wide ridge: {seconds / len(models) * 1e3:.3g} ms a query, subgroups "
        f"{timed(models.cluster):.1f} s; peak {peak_gigabytes():.2f} GB"
    )


def long(folder: Path | None) -> None:
    times, t = [], 1.0
    for n in 20_000, 200_000:
        work = workloads.long(n)
        model = work.fit()
        work.local_models(model, 1).randomize(t=t)
        runs = [work.run(model, t)[1:] for _ in range(2)]
        models, *last = work.run(model, t)
        times.append(np.median([*runs, last], axis=0))
        print(f"long: {shape(work)}; fits {times[-1][0]:.2f} s, with refits {times[-1][1]:.2f} s")
    fits, refits = times[1] / times[0]
    print(f"  ten times the size takes {fits:.1f} and {refits:.1f} times as long")
    print(f"  peak {peak_gigabytes():.2f} GB")
    extremes = np.argsort(work.teacher_query)[[0, 1, 20, -20, -2, -1]]
    error = largest_error(work, models, extremes, n_refits=2)
    print(f"  largest error among the most extreme queries {error:.1e}")


def long_distill(folder: Path | None) -> None:
    work = workloads.long(200_000)
    seconds = timed(partial(ldviz.distill, work.X, work.y, work.X_query))
    print(f"default distill, {shape(work)}, all cores: {seconds:.0f} s; {peak_gigabytes():.2f} GB")


def riboflavin(folder: Path) -> None:
    table = pd.read_csv(folder / "riboflavin.csv.gz", index_col="sample")
    seconds = timed(partial(ldviz.distill, table.drop(columns="q_RIBFLV"), table["q_RIBFLV"]))
    print(f"default distill on riboflavin, 71 × 4,088, all cores: {seconds:.1f} s")


def whole(folder: Path | None) -> None:
    X, y = ldviz.datasets.load_auto_mpg()
    models = ldviz.distill(X, y, n_jobs=1)
    one, every = (timed(partial(ldviz.distill, X, y, n_jobs=n_jobs)) for n_jobs in (1, -1))
    steps = timed(partial(ldviz.distill, X, y, n_jobs=1, n_refits=0)), timed(models.randomize)
    print(f"default distill on Auto MPG: {one:.2f} s; on all cores {every:.2f} s")
    print(
        f"  teacher, global and local fits {steps[0]:.2f} s, choosing t and refits "
        f"{steps[1]:.2f} s, subgroups {timed(models.cluster):.2f} s"
    )
    values, teacher = models.feature_values.to_numpy(), models.predictions["teacher"].to_numpy()
    x = (values - values.mean(axis=0)) / values.std(axis=0)
    build = partial(peers.local_problem, x, y.to_numpy(), teacher, mu=models.mu, lam=models.lam)
    problems = [build(x[i], teacher[i], t=models.t, own_row=i) for i in range(0, len(x), 40)]
    # Every row has a plain fit and 100 refits, and then 100 more for each t that was tried.
    solves = len(x) * (101 + 100 * (len(models.scale_curve) - 1))
    loop = peers.seconds_per_query(peers.adelie_loop, problems) / 101 * solves
    print(f"  adelie loop, extrapolated to {solves:,} solves: {loop:.0f} s, {loop / one:.0f} times")


CASES = {
    "auto_mpg": partial(narrow, "auto_mpg"),
    **{name: partial(narrow, name) for name in workloads.TARGETS},
    **{
        case.__name__: case
        for case in (wide, weak_factors, two_cores, wide_ridge, riboflavin, long, long_distill)
    },
    "whole": whole,
}


def compare(peer: str, theirs: float, ours: float) -> None:
    print(f"  {peer}: {theirs * 1e3:,.1f} ms a query, {theirs / ours:.1f} times as long")


def largest_error(
    work: workloads.Workload,
    models: ldviz.LocalModelSet,
    queries: Iterable[int],
    n_refits: int = 100,
) -> float:
    """Over the plain fit and the refits, against adelie at a very tight tolerance."""
    errors = []
    for query in queries:
        ours = np.vstack([models.coef.loc[query], models.refit_coef(query)[:n_refits]])
        truth = peers.adelie_loop(work.problem(models, query, n_refits), peers.TIGHT)
        errors.append(np.abs(ours - truth).max())
    return max(errors)


def shape(work: workloads.Workload) -> str:
    return f"{work.X.shape[0]:,} × {work.X.shape[1]:,}, {len(work.X_query):,} queries"


def timed(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def run_case(name: str, folder: Path | None) -> None:
    warnings.simplefilter("ignore", ldviz.LdvizWarning)
    with threadpool_limits(1):
        CASES[name](folder)
    sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--data", type=Path, help="the folder of data sets")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"unknown case {unknown.pop()}; choose from {', '.join(CASES)}")
    for name in arguments.cases or CASES:
        if arguments.data is None and name in (*workloads.TARGETS, "riboflavin"):
            print(f"{name}: skipped, since it needs --data", flush=True)
            continue
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            process.submit(run_case, name, arguments.data).result()


if __name__ == "__main__":
    main()
