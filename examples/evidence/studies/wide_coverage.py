"""The coverage of intervals on 500 rows, with columns of noise added to make 2,000."""

from functools import partial
from pathlib import Path

from ..cache import Runs
from .coverage import measure

ROUNDS = 100


def runs(data: Path, seed: int) -> Runs:
    return {"continuous-wide": partial(measure, "continuous", "wide", data, 8_000 + seed, n=500)}
