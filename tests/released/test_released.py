"""Programs written against release 0.1.0 keep working, and keep their numbers."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.released import record

NUMBERS = json.loads(Path(__file__).with_name("numbers.json").read_text(encoding="utf-8"))
NAMES = json.loads(Path(__file__).with_name("names.json").read_text(encoding="utf-8"))


def assert_same(found, released):
    assert found.keys() == released.keys()
    for name, values in released.items():
        # The solvers stop within 1e-7 of optimality, and another machine may stop elsewhere.
        numbers = np.asarray(found[name], dtype=float)
        np.testing.assert_allclose(numbers, values, rtol=1e-5, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("kind", record.KINDS)
def test_the_local_fits_are_those_of_the_release(kind):
    assert not record.fitted(kind).reverted
    assert_same(record.plain_fits(kind), NUMBERS[f"{kind} plain_fits"])


def test_continuous_refits_are_those_of_the_release():
    assert_same(record.refits("continuous"), NUMBERS["continuous refits"])


def test_every_released_name_still_takes_its_arguments():
    today = record.public_names()
    assert NAMES["python"].keys() <= today.keys()
    for name, released in NAMES["python"].items():
        by_position = [one for one in released if one["kind"] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(by_position)] == by_position, name
        assert all(one in today[name] for one in released), name
        added = [one for one in today[name] if one not in released]
        assert all("default" in one or one["kind"].startswith("VAR_") for one in added), name


@pytest.mark.parametrize("command", ["ldviz", "ldviz demo", "ldviz report"])
def test_every_released_flag_still_takes_its_choices(command):
    today = record.flags(*command.split()[1:])
    assert NAMES[command].keys() <= today.keys()
    for flag, choices in NAMES[command].items():
        assert set(choices) <= set(today[flag]), flag
