"""Write api.md from the docstrings of the public API."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ldviz
from ldviz.effect import Effect
from ldviz.results.subgroups import Subgroups
from ldviz.views.explorer import Explorer
from ldviz.views.plots import Plots

PAGE = Path(__file__).with_name("api.md")
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
TABLES = ("Parameters", "Attributes", "Returns", "Raises")

#: Each heading, and what it documents. The last six classes are reached through a fit.
ENTRIES: dict[str, Any] = {
    "ldviz.distill": ldviz.distill,
    "ldviz.load": ldviz.load,
    "ldviz.read_table": ldviz.read_table,
    "ldviz.datasets.load_auto_mpg": ldviz.datasets.load_auto_mpg,
    "ldviz.datasets.make_interaction": ldviz.datasets.make_interaction,
    "ldviz.LocalDistillationRegressor": ldviz.LocalDistillationRegressor,
    "ldviz.LocalDistillationClassifier": ldviz.LocalDistillationClassifier,
    "ldviz.LocalDistillationPoisson": ldviz.LocalDistillationPoisson,
    "ldviz.LocalDistillationCox": ldviz.LocalDistillationCox,
    "ldviz.TabPFNTeacher": ldviz.TabPFNTeacher,
    "ldviz.LdvizWarning": ldviz.LdvizWarning,
    "ldviz.LocalModelSet": ldviz.LocalModelSet,
    "ldviz.ClassModelSets": ldviz.ClassModelSets,
    "models.effect_of()": Effect,
    "models.subgroups": Subgroups,
    "models.plot": Plots,
    "models.explore()": Explorer,
}


def render() -> str:
    seen: dict[str, str] = {}
    blocks = ["# API", "Generated from the docstrings by `make docs`. All else is private."]
    for title, entry in ENTRIES.items():
        blocks.append(f"## `{title}`")
        if inspect.isfunction(entry) or title.endswith(("Regressor", "Teacher")):
            blocks.append(f"`{title}{signature(entry)}`")
        blocks += docstring(entry, title, seen)
        for name, member in members(entry):
            call = "" if isinstance(member, property) else signature(member)
            blocks.append(f"### `{name}{call}`")
            blocks += docstring(getattr(entry, name), title, seen)
    return "\n\n".join(blocks) + "\n"


def members(entry: Any) -> Iterator[tuple[str, Any]]:
    """A class's public methods and properties, less those that other libraries give it."""
    ours = [base for base in getattr(entry, "__mro__", ()) if base.__module__.startswith("ldviz")]
    for name, member in {k: v for base in ours[::-1] for k, v in vars(base).items()}.items():
        is_ours = inspect.isfunction(member) and member.__module__.startswith("ldviz")
        if not name.startswith("_") and (is_ours or isinstance(member, property)):
            yield name, member


def signature(function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def docstring(entry: Any, title: str, seen: dict[str, str]) -> Iterator[str]:
    """numpydoc as Markdown. A table that an earlier entry showed is only referred to."""
    summary, *sections = SECTION.split((inspect.getdoc(entry) or "").replace("``", "`"))
    yield summary.strip()
    for heading, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        if heading == "Examples":
            yield f"```pycon\n{body}\n```"
        elif heading not in TABLES:
            yield body
        elif seen.setdefault(body, title) != title and "\n" in body:
            yield f"{heading}: as for `{seen[body]}`."
        else:
            yield "\n".join([f"| {heading} | |", "|---|---|", *rows(body)])


def rows(body: str) -> Iterator[str]:
    for item in re.split(r"\n(?=\S)", body):
        head, _, text = item.partition("\n")
        name, _, kind = head.partition(" : ")
        cell = " ".join([*([f"*{kind}.*"] if kind else []), *text.split()])
        yield f"| `{name}` | {cell.replace('|', '&#124;')} |"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
