"""Rewrite the tables and charts of evidence.md from the runs, for each study that has any."""

import argparse
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import altair as alt
from PIL import Image

from .cache import DEFAULT_FOLDER, Cache
from .page import (
    charts,
    effects_tables,
    estimate_tables,
    explainer_tables,
    real_tables,
    simulated_tables,
    support_tables,
)
from .page.markdown import fill

DOCS = Path(__file__).parents[2] / "docs"

#: By study. Each table fills the slot that has its function's name.
TABLES = {
    "benchmark": [real_tables.methods],
    "shortfall": [real_tables.shortfall],
    "worked_example": [real_tables.worked_example],
    "outcomes": [real_tables.outcomes],
    "sensitivity": [],
    "simulation": [simulated_tables.recovery, simulated_tables.filtering],
    "heavy_noise": [simulated_tables.heavy_noise],
    "slopes": [effects_tables.slopes, effects_tables.subgroups],
    "real_slopes": [effects_tables.real_slopes],
    "treatment": [effects_tables.treatment],
    "rivals": [effects_tables.rivals],
    "types": [effects_tables.types],
    "variation": [effects_tables.variation],
    "small_models": [effects_tables.small_models],
    "products": [simulated_tables.products],
    "support": [support_tables.support],
    "chance": [support_tables.chance],
    "published": [estimate_tables.published],
    "coverage": [estimate_tables.coverage],
    "wide_coverage": [estimate_tables.wide_coverage],
    "who_benefits": [estimate_tables.who_benefits],
    "confirming": [estimate_tables.confirming],
    "alternatives": [explainer_tables.quality, explainer_tables.speed],
}
CHARTS = {
    "benchmark": {"evidence-benchmark": charts.benchmark, "evidence-ablation": charts.ablation},
    "sensitivity": {"evidence-stability": charts.sensitivity},
}


def publish(cache: Cache, docs: Path) -> None:
    path = docs / "evidence.md"
    page = path.read_text("utf-8")
    for study, tables in TABLES.items():
        if (rows := cache.read(study)).empty:
            print(f"{study} has no finished round, so its figures are unchanged.")
            continue
        for table in tables:
            page = fill(page, table.__name__, table(rows))
        for name, chart in CHARTS.get(study, {}).items():
            save_picture(chart(rows), docs / "images" / f"{name}.png")
    path.write_text(page, "utf-8")


def save_picture(chart: alt.TopLevelMixin, path: Path) -> None:
    picture = BytesIO()
    chart.save(picture, format="png", scale_factor=1.5)
    path.parent.mkdir(exist_ok=True)
    # A palette makes the file several times smaller.
    Image.open(picture).convert("RGB").quantize(128).save(path, optimize=True)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m examples.evidence.publish", description=__doc__)
    parser.add_argument("--runs", type=Path, default=DEFAULT_FOLDER, help="where runs are kept")
    parser.add_argument("--docs", type=Path, default=DOCS, help="the folder of evidence.md")
    options = parser.parse_args(arguments)
    publish(Cache(options.runs), options.docs)


if __name__ == "__main__":
    main()
