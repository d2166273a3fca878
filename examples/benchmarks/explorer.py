"""How large a report is, and how soon it answers a click and a what-if.

    python examples/benchmarks/explorer.py [--refits 100] [--jobs -1] [--saved FILE ...]

Needs Playwright, and Chromium on PATH. A response runs from the release of the mouse button to
the first frame after every view has been redrawn. A what-if is the time that Python takes to
answer the explorer, plus that of a click for drawing the answer.
"""

import argparse
import shutil
import statistics
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from playwright.sync_api import Browser, Page, sync_playwright

import ldviz

CLICKS = 15
HEATMAP, BARS = "[data-view=coefficients] image", "[data-view=silhouette] .mark-rect path"
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
STOPWATCH = """() => {
  const root = document.querySelector(".ldviz-explorer").shadowRoot;
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  window.response = new Promise((done) => {
    addEventListener("pointerup", async ({ timeStamp }) => {
      do await frame(); while (root.querySelector("[aria-busy=true]"));
      done(performance.now() - timeStamp);
    }, { capture: true, once: true });
  });
}"""


def auto_mpg(**settings: Any) -> ldviz.LocalModelSet:
    return ldviz.distill(*ldviz.datasets.load_auto_mpg(), **settings)


def simulated(n_rows: int, n_features: int, **settings: Any) -> ldviz.LocalModelSet:
    """The true signal stands in for a teacher, since only the views are being measured."""
    X, y, slopes = ldviz.datasets.make_interaction(n_rows, n_features, random_state=0)
    signal = X["x1"] + X["x2"] + slopes["x3"] * X["x3"]
    return ldviz.distill(X, y, teacher="precomputed", teacher_input=signal, t=0.5, **settings)


def response(page: Page, selector: str, x: float, y: float, nth: int = 0) -> float:
    """Milliseconds after a click at these fractions of an element."""
    target = page.locator(selector).nth(nth)
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    assert box is not None
    page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
    page.mouse.down()
    page.wait_for_timeout(100)
    page.evaluate(STOPWATCH)
    page.mouse.up()
    return page.evaluate("window.response")


def opened(browser: Browser, path: Path) -> Page:
    page = browser.new_page(viewport={"width": 1400, "height": 1200}, offline=True)
    page.goto(path.as_uri())
    page.locator(HEATMAP).wait_for()
    page.locator("[aria-busy=true]").first.wait_for(state="detached")
    return page


def row_clicks(pages: list[Page]) -> list[float]:
    """The median on each page. Each click changes both the row and the feature."""
    places = [((i + 0.5) / CLICKS, 0.03 + i % 3 / 6) for i in range(CLICKS)]
    times = [[response(page, HEATMAP, *place) for page in pages] for place in places]
    return [statistics.median(of_page) for of_page in zip(*times, strict=True)]


def what_if(models: ldviz.LocalModelSet) -> float:
    """Milliseconds to answer, as the widget asks, with a new value for the first number."""
    explorer, times = models.explore(views=["what_if"]), []
    page = explorer._payload["page"]
    if page["editable"] is None:
        return float("nan")
    variable = next(j for j in page["editable"] if page["variables"][j]["measure"] is not None)
    values = models.feature_values[page["variables"][variable]["name"]]
    for row in range(CLICKS):
        start = time.perf_counter()
        change = [variable, str(values.iloc[row + 1])]
        explorer.set_state({"_question": {"row": row, "changes": [change]}})
        times.append(time.perf_counter() - start)
        assert "steps" in explorer._answer
    return 1000 * statistics.median(times)


def measure(browser: Browser, models: ldviz.LocalModelSet, path: Path) -> dict[str, float]:
    start = time.perf_counter()
    models.to_html(path)
    written = time.perf_counter()
    page = opened(browser, path)
    found = {"MB": path.stat().st_size / 1e6, "write s": written - start}
    found["open s"] = time.perf_counter() - written
    (found["row ms"],) = row_clicks([page])
    ks = enumerate(models.subgroups.silhouette.index)  # Each k is seen afresh.
    regroupings = [response(page, BARS, 0.5, 0.5, i) for i, k in ks if k != models.subgroups.k]
    page.close()
    found |= {
        "k ms": statistics.median(regroupings),
        "what-if ms": what_if(models) + found["row ms"],
    }
    return found | {"what-if / row": found["what-if ms"] / found["row ms"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--refits", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument(
        "--saved", type=Path, nargs="+", default=[], help="more sets, with subgroups"
    )
    arguments = parser.parse_args()
    if (chromium := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        parser.error("Chromium is not on PATH. Install it, as with apt-get install chromium.")
    warnings.simplefilter("ignore", ldviz.LdvizWarning)
    settings = {"n_refits": arguments.refits, "n_jobs": arguments.jobs}
    sets = {
        "Auto MPG": auto_mpg(**settings),
        "5,000 × 50": simulated(5_000, 50, **settings),
        "215 × 17,322": simulated(215, 17_322, **settings),
    } | {path.stem: ldviz.load(path) for path in arguments.saved}
    sets["Auto MPG"].plot.accuracy()  # Importing Altair should not count against the first set.
    found = {}
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        for name, models in sets.items():
            found[name] = measure(browser, models, Path(folder, "report.html"))
    print(pd.DataFrame(found).T.round(2).to_string())


if __name__ == "__main__":
    main()
