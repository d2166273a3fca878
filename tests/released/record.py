"""What the released API gives, through its public names alone.

Each release's folder, named for its commit, was written by running this file against that commit:
``python record.py FOLDER``. They are the standard, so a failing test is no reason to run it again.
"""

import contextlib
import inspect
import io
import json
import re
import runpy
import sys
import warnings
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import ldviz

KINDS = ("continuous", "binary", "survival")
COMMANDS = ("ldviz", "ldviz demo", "ldviz report", "ldviz predict")
N_TRAINING, N_QUERIES = 160, 12


def table(kind):
    """Features, outcome and a good guess at it. RandomState's draws never change."""
    rng, n = np.random.RandomState(7), N_TRAINING + N_QUERIES
    X = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "c"])
    X["site"] = rng.choice(["north", "south"], n)
    truth = 1.5 * X["a"].abs() + X["b"] * (X["site"] == "north") + 0.5 * X["c"] - 1.2
    guess = truth + 0.1 * rng.normal(size=n)
    if kind == "continuous":
        return X, (truth + 0.5 * rng.normal(size=n)).rename("gain"), guess
    if kind == "binary":
        answer = pd.Series(np.where(truth > rng.logistic(size=n), "yes", "no"), name="answer")
        return X, answer, 1 / (1 + np.exp(-guess))
    failure, censoring = rng.exponential(np.exp(-truth)), rng.exponential(3, size=n)
    y = pd.DataFrame({"time": np.minimum(failure, censoring), "event": failure < censoring})
    return X, y, guess


@cache
def fitted(kind):
    X, y, guess = table(kind)
    train, query = slice(N_TRAINING), slice(N_TRAINING, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ldviz.LdvizWarning)
        return ldviz.distill(
            X[train],
            y[train],
            X[query],
            y[query],
            teacher="precomputed",
            teacher_input=guess[train],
            teacher_input_query=guess[query],
            n_refits=0,
            n_jobs=1,
        )


@cache
def refitted(kind):
    return fitted(kind).randomize(n_refits=12).cluster(2)


def plain_fits(kind):
    models = fitted(kind)
    names = "mu", "lam", "global_coef", "coef", "intercept", "n_eff", "predictions"
    return {name: getattr(models, name) for name in names} | {"metrics": models.metrics()}


def refits(kind):
    models = refitted(kind)
    return {
        "t": models.t,
        "scale_curve": models.scale_curve,
        "refit_coef": models.refit_coef(N_TRAINING),
        "selection_frequency": models.selection_frequency,
        "subgroups": models.subgroups.labels,
    }


def public_names():
    """Each public name, with its arguments if it can be called."""
    models = refitted("continuous")
    X, y, guess = table("binary")
    classifier = ldviz.LocalDistillationClassifier("precomputed", n_jobs=1).fit(X, y, guess)
    found = {f"ldviz.{name}": getattr(ldviz, name) for name in ldviz.__all__}
    for name in "load_auto_mpg", "make_interaction":
        found[f"ldviz.datasets.{name}"] = getattr(ldviz.datasets, name)
    owners = {name: entry for name, entry in found.items() if inspect.isclass(entry)}
    owners |= {
        "subgroups": type(models.subgroups),
        "plot": type(models.plot),
        "explorer": type(models.explore()),
    }
    for title, owner in owners.items():
        ours = [base for base in owner.__mro__ if base.__module__.startswith("ldviz")]
        members = {name for base in ours for name in vars(base) if not name.startswith("_")}
        # scikit-learn adds methods such as set_fit_request, which vary with its version.
        members = {name for name in members if not name.endswith("_request")}
        found |= {f"{title}.{name}": getattr(owner, name) for name in members}
    found |= {f"fitted.{name}": None for name in vars(classifier) if name.endswith("_")}
    return {name: _arguments(entry) for name, entry in sorted(found.items())}


def _arguments(entry):
    is_class = inspect.isclass(entry) and not issubclass(entry, Warning)
    if not (is_class or inspect.isfunction(entry)):
        return []
    return [
        {"name": one.name, "kind": one.kind.name}
        | ({} if one.default is one.empty else {"default": repr(one.default)})
        for one in inspect.signature(entry).parameters.values()
    ]


def flags(*command):
    """The flags in a command's help, each with the choices listed for it."""
    with (
        mock.patch.object(sys, "argv", ["ldviz", *command, "--help"]),
        contextlib.redirect_stdout(io.StringIO()) as text,
        contextlib.suppress(SystemExit),
    ):
        runpy.run_module("ldviz", run_name="__main__")
    found = {}
    for flag, choices in re.findall(r"(?<![\w-])(--?[a-z][\w-]*)(?: \{(.*?)\})?", text.getvalue()):
        found[flag] = found.get(flag) or re.findall(r"\w+", choices)
    return found


def _write(path, sections):
    """One entry a line."""
    blocks = []
    for title, entries in sections.items():
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        blocks.append(f" {json.dumps(title)}: {{\n" + ",\n".join(lines) + "\n }")
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    numbers = {
        f"{kind} {step.__name__}": {
            name: np.asarray(values, dtype=float).round(9).tolist()
            for name, values in step(kind).items()
        }
        for kind in KINDS
        for step in (plain_fits, refits)
    }
    commands = {command: flags(*command.split()[1:]) for command in COMMANDS}
    _write(Path(sys.argv[1], "numbers.json"), numbers)
    _write(Path(sys.argv[1], "names.json"), {"python": public_names(), **commands})
