"""A small table in a file, and ways to run a command on it."""

import numpy as np
import pytest

import ldviz
from ldviz import cli


@pytest.fixture(scope="module")
def cars():
    """Every fifth car, with a good guess at its mileage to serve as the teacher."""
    X, y = ldviz.datasets.load_auto_mpg()
    guess = (y + np.random.default_rng(0).normal(0, 2, len(y))).round(2)
    table = X.astype({"origin": str}).assign(mpg=y, guess=guess).iloc[::5].reset_index()
    return table.rename(columns={"displacement": "größe", "model_year": "year"})


@pytest.fixture
def run(cars, tmp_path, monkeypatch, capsys):
    """Run a command beside cars.csv, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    cars.to_csv("cars.csv", index=False)
    return lambda command, *words: (cli.main([*command.split(), *words]), *capsys.readouterr())


@pytest.fixture
def calls(monkeypatch):
    """The arguments of each call of `distill`, which is interrupted at once."""
    made = []

    def record(*tables, **options):
        made.append(options)
        raise KeyboardInterrupt

    monkeypatch.setattr("ldviz.cli.commands.distill", record)
    return made
