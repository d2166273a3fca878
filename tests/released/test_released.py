"""Programs written against a release keep working, and keep their numbers."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.released import record

RELEASES = ("388cbe6", "95c45e5")
NUMBERS, NAMES = (
    {
        release: json.loads((Path(__file__).with_name(release) / file).read_text(encoding="utf-8"))
        for release in RELEASES
    }
    for file in ("numbers.json", "names.json")
)


def assert_same(found, released):
    assert found.keys() == released.keys()
    for name, values in released.items():
        # The solvers stop within 1e-7 of optimality, and another machine may stop elsewhere.
        numbers = np.asarray(found[name], dtype=float)
        np.testing.assert_allclose(numbers, values, rtol=1e-5, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("kind", record.KINDS)
def test_the_local_fits_are_those_of_the_release(kind, release):
    assert not record.fitted(kind).reverted
    assert_same(record.plain_fits(kind), NUMBERS[release][f"{kind} plain_fits"])


# The first release's refits of the other outcomes were wrong, and have been corrected.
@pytest.mark.parametrize(
    ("kind", "release"), [("continuous", "388cbe6"), *((kind, "95c45e5") for kind in record.KINDS)]
)
def test_the_refits_are_those_of_the_release(kind, release):
    released = dict(NUMBERS[release][f"{kind} refits"])
    if kind != "survival":
        return assert_same(record.refits(kind), released)
    # Its t was always the top of the grid, and has been corrected. At that t nothing differs.
    models = record.fitted(kind).randomize(12, t=released.pop("t")).cluster(2)
    assert record.refitted(kind).t < models.t
    del released["scale_curve"]
    found = {
        "refit_coef": models.refit_coef(record.N_TRAINING),
        "subgroups": models.subgroups.labels,
    }
    return assert_same(found | {"selection_frequency": models.selection_frequency}, released)


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_still_takes_its_arguments(release):
    today = record.public_names()
    assert NAMES[release]["python"].keys() <= today.keys()
    for name, released in NAMES[release]["python"].items():
        by_position = [one for one in released if one["kind"] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(by_position)] == by_position, name
        assert all(one in today[name] for one in released), name
        added = [one for one in today[name] if one not in released]
        assert all("default" in one or one["kind"].startswith("VAR_") for one in added), name


@pytest.mark.parametrize(
    ("release", "command"),
    [(release, name) for release in RELEASES for name in record.COMMANDS if name in NAMES[release]],
)
def test_every_released_flag_still_takes_its_choices(release, command):
    today = record.flags(*command.split()[1:])
    assert NAMES[release][command].keys() <= today.keys()
    for flag, choices in NAMES[release][command].items():
        assert set(choices) <= set(today[flag]), flag
