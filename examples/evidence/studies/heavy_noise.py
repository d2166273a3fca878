"""Whether a small chosen ``t`` is why false features pass the filter in the smaller simulations."""

from functools import partial
from pathlib import Path

from ..cache import Row, Runs
from . import simulation
from .simulation import SETTINGS, Setting, filtered, simulate

ROUNDS = simulation.ROUNDS
_T = 0.4  # about the mean that the paper reports for these settings


def runs(data: Path, seed: int) -> Runs:
    return {s.name: partial(measure, s, seed) for s in SETTINGS if s.n == 200}


def measure(setting: Setting, seed: int) -> list[Row]:
    models, slopes = simulate(setting, seed)
    return [{"reverted": models.reverted, **filtered(models.randomize(t=_T), slopes)}]
