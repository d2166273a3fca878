"""Make docs/images/explorer.png: the top of the Auto MPG report.

    python examples/explorer_picture.py

Needs Playwright, Pillow, and Chromium on PATH.
"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import ldviz

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "explorer.png"
VIEWS = ["summary", "rows", "importance", "waterfall", "coefficients", "feature", "stability"]


def screenshot(report: Path) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        size = {"width": 1400, "height": 1600}
        page = browser.new_page(viewport=size, device_scale_factor=1.5, offline=True)
        page.goto(report.as_uri())
        page.locator("[data-view=coefficients] image").wait_for()
        page.locator("[aria-busy=true]").first.wait_for(state="detached")
        box = page.locator("#explorer").bounding_box()
        margins = {"x": 0, "width": size["width"], "y": box["y"] - 4, "height": box["height"] + 16}
        return page.screenshot(clip=margins)


def main() -> None:
    explorer = ldviz.distill(*ldviz.datasets.load_auto_mpg()).explore(VIEWS)
    explorer.query = "ford torino (1970)"
    with tempfile.TemporaryDirectory() as folder:
        png = screenshot(explorer.to_html(Path(folder, "report.html")))
    # A palette makes the file a third of the size.
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE} ({PICTURE.stat().st_size / 1e3:.0f} kB).")


if __name__ == "__main__":
    main()
