"""How large a report is, and how soon it answers a click.

    python examples/benchmarks/explorer.py [--refits 100] [--jobs -1]

Needs Playwright, and Chromium on PATH. A response runs from the release of the mouse button to
the first frame after every view has been redrawn.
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
from playwright.sync_api import Page, sync_playwright

import ldviz

CLICKS = 15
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


def measure(page: Page, models: ldviz.LocalModelSet, path: Path) -> dict[str, float]:
    start = time.perf_counter()
    models.to_html(path)
    written = time.perf_counter()
    page.goto(path.as_uri())
    page.locator("[data-view=coefficients] image").wait_for()
    page.locator("[aria-busy=true]").first.wait_for(state="detached")
    opened = time.perf_counter()

    # Each click on the heatmap changes both the row and the feature; each k is seen afresh.
    heatmap, bars = "[data-view=coefficients] image", "[data-view=silhouette] .mark-rect path"
    rows = [response(page, heatmap, (i + 0.5) / CLICKS, 0.03 + i % 3 / 6) for i in range(CLICKS)]
    ks = models.subgroups.silhouette.index
    others = [i for i, k in enumerate(ks) if k != models.subgroups.k]
    regroupings = [response(page, bars, 0.5, 0.5, i) for i in others]
    return {
        "MB": path.stat().st_size / 1e6,
        "write s": written - start,
        "open s": opened - written,
        "row ms": statistics.median(rows),
        "k ms": statistics.median(regroupings),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--refits", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    if (chromium := shutil.which("chromium") or shutil.which("google-chrome")) is None:
        parser.error("Chromium is not on PATH. Install it, as with apt-get install chromium.")
    warnings.simplefilter("ignore", ldviz.LdvizWarning)
    settings = {"n_refits": arguments.refits, "n_jobs": arguments.jobs}
    sets = {
        "Auto MPG": auto_mpg(**settings),
        "5,000 × 50": simulated(5_000, 50, **settings),
        "215 × 17,322": simulated(215, 17_322, **settings),
    }
    sets["Auto MPG"].plot.accuracy()  # Importing Altair should not count against the first set.
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(viewport={"width": 1400, "height": 1200}, offline=True)
        found = [measure(page, models, Path(folder, "report.html")) for models in sets.values()]
    table = pd.DataFrame(found, list(sets))
    for click in ("row", "k"):
        table[f"{click} / MPG's"] = table[f"{click} ms"] / table[f"{click} ms"].iloc[0]
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
