"""What a summary and a report cost, and how near a report's what-if is to a fresh fit.

    python examples/benchmarks/reports.py beside --data FOLDER --released CHECKOUT [TABLE ...]
    python examples/benchmarks/reports.py loaded --data FOLDER [TABLE ...]
    python examples/benchmarks/reports.py what_if --data FOLDER [TABLE ...]

``beside`` compares with another checkout, and needs Playwright and Chromium for its clicks. Each
time is CPU time on one thread, in a process of its own that a tiny call has warmed.
"""

import argparse
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from whole_calls import TABLES, apart, real

NAMES = ["auto_mpg", "colon", "cps", "telco", "ames"]
WHAT_IFS = 200


def table(folder: Path, name: str) -> tuple[pd.DataFrame, Any]:
    if name == "auto_mpg":
        from ldviz.datasets import load_auto_mpg

        return load_auto_mpg()
    if name == "colon":
        X = pd.read_csv(folder / "colon.csv", index_col="id")
        return X, pd.DataFrame({"time": X.pop("time"), "event": X.pop("status")})
    if name == "cps":
        X = pd.read_csv(folder / "cps1988.csv.gz")
        return X, np.log(X.pop("wage"))
    return real(folder, name)


def warmed(folder: Path, name: str) -> tuple[pd.DataFrame, Any]:
    """The table, once a few of its rows have loaded all the code."""
    import ldviz

    X, y = table(folder, name)
    few = np.random.default_rng(0).permutation(len(X))[:300]
    some = X.iloc[few], y.iloc[few], X.iloc[few[:20]]
    with tempfile.TemporaryDirectory() as scratch:
        ldviz.distill(*some, n_jobs=1, mu=2, t=1, n_refits=20).to_html(Path(scratch, "few.html"))
    return X, y


def timed(call: Any, *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return call(*arguments, **options), time.process_time() - start


def first_answer(folder: Path, name: str, report: Path) -> dict[str, float]:
    import ldviz

    models, fitting = timed(ldviz.distill, *warmed(folder, name), n_jobs=1)
    found = {"distill and print s": fitting + timed(str, models)[1]}
    found["report s"] = timed(models.to_html, report)[1]
    return found | {"report MB": report.stat().st_size / 1e6}


def beside(name: str, options: argparse.Namespace, scratch: Path) -> pd.DataFrame:
    from explorer import CLICKS, FLAGS, opened, row_clicks
    from playwright.sync_api import sync_playwright

    checkouts = {"ours": None, "released": options.released}
    reports = {key: scratch / f"{key}.html" for key in checkouts}
    found = pd.DataFrame(
        {
            key: apart(partial(first_answer, options.data, name, reports[key]), checkout)
            for key, checkout in checkouts.items()
        }
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        if all('"reverted":true' not in path.read_text("utf-8") for path in reports.values()):
            pages = [opened(browser, path) for path in reports.values()]
            sessions = [page.context.new_cdp_session(page) for page in pages]
            for session in sessions:
                session.send("Performance.enable", {"timeDomain": "threadTicks"})
            found.loc["click ms, by the clock"] = np.mean([row_clicks(pages) for _ in range(3)], 0)
            found.loc["click ms of CPU"] = [1000 * busy(one) / (3 * CLICKS) for one in sessions]
    return found.assign(ratio=found["ours"] / found["released"])


def busy(session: Any) -> float:
    """Seconds that a page's main thread has worked since its metrics were switched on."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(one["value"] for one in metrics if one["name"] == "TaskDuration")


def first_views(folder: Path, name: str, file: Path) -> dict[str, float]:
    """Of the set in ``file``; or, if there is none yet, of a fresh one, which is saved there."""
    import ldviz

    X, y = warmed(folder, name)
    if file.exists():
        models, seconds = timed(ldviz.load, file)
    else:
        seconds = timed((models := ldviz.distill(X, y, n_jobs=1)).save, file)[1]
    found = {"save or load s": seconds, "report s": timed(models.to_html, f"{file}.html")[1]}
    return found | {"file MB": file.stat().st_size / 1e6}


def first_explorer(folder: Path, name: str, file: Path) -> float:
    import ldviz

    warmed(folder, name)
    return timed(ldviz.load(file).explore)[1]


def loaded(name: str, options: argparse.Namespace, scratch: Path) -> pd.DataFrame:
    arguments = options.data, name, scratch / "models.ldviz"
    found = pd.DataFrame(
        {key: apart(partial(first_views, *arguments)) for key in ("in memory", "loaded")}
    )
    found.loc["explorer s", "loaded"] = apart(partial(first_explorer, *arguments))
    return found.assign(ratio=found["loaded"] / found["in memory"])


def what_if_errors(folder: Path, name: str) -> dict[str, float]:
    """A random row gets another row's value in a random column. Sizes are on the linear scale."""
    import ldviz
    from ldviz.results.framing import PLAIN
    from ldviz.results.what_if_grid import answer
    from ldviz.views.content.shown_rows import Extent
    from ldviz.views.report import what_ifs

    X, y = table(folder, name)
    models = ldviz.distill(X := X.reset_index(drop=True), y.reset_index(drop=True), n_jobs=1)
    result, rng, tried = models._result, np.random.default_rng(1), []
    (grids,) = what_ifs([extent := Extent.of(result)], PLAIN)
    while len(tried) < WHAT_IFS:
        grid, place = grids[rng.integers(len(grids))], rng.integers(len(extent.rows))
        column = result.context.user_columns[grid.axis.column]
        pair, offered = [extent.rows[place], rng.integers(len(X))], grid.axis.values
        own, value = column.numbers(result.context.features, result.queries.x[pair])
        is_inside = column.measure is not None and offered[0] <= value <= offered[-1]
        if value == own or not (is_inside or value in offered):
            continue
        both = models.what_if(pair[0], {column.name: X[column.name].iloc[pair[1]]})._result
        truth, moved = np.diff(both.linear)[0], np.diff(both.queries.x, axis=0)[0]
        error = answer(column, grid, place, own, value) - truth
        tried.append([truth, error, result.fits.coef[pair[0]] @ moved - truth, grid.error])
    change, error, by_coefficients, stated = np.abs(tried).T
    return {
        "columns": len(grids),
        "MB added, at most": sum(2 * grid.changes.size for grid in grids) * 4 / 3 / 1e6,
        "mean change": change.mean(),
        "mean error": error.mean(),
        "90th percentile": np.quantile(error, 0.9),
        "share within the stated error": (error <= stated + 1e-9).mean(),
        "mean error of the old coefficients": by_coefficients.mean(),
    }


def what_if(name: str, options: argparse.Namespace, _: Path) -> pd.Series:
    return pd.Series(apart(partial(what_if_errors, options.data, name)))


def main() -> None:
    cases = {case.__name__: case for case in (beside, loaded, what_if)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=cases)
    known = ", ".join(dict.fromkeys([*NAMES, *TABLES]))
    parser.add_argument("tables", nargs="*", metavar="TABLE", default=NAMES, help=known)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    parser.add_argument("--released", type=Path, help="a checkout of an earlier version")
    options = parser.parse_intermixed_args()
    if options.case == "beside" and options.released is None:
        parser.error("beside needs --released")
    for name in options.tables:
        with tempfile.TemporaryDirectory() as scratch:
            found = cases[options.case](name, options, Path(scratch))
        print(name, found.round(3).to_string(), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
