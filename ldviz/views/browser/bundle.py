"""The JavaScript modules joined into one script, and the stylesheet.

A widget and a single-file report can each take only one script, and installing must not need
Node. So modules keep to two forms, which ESLint enforces: named imports from a relative path,
and ``export`` in front of a declaration.
"""

import re
from functools import cache
from pathlib import Path

from ldviz.views.style import DARK, LIGHT, css_variables

_SOURCES = Path(__file__).parents[1] / "js"
# In the order of the cascade.
_STYLES = (
    "base",
    "controls",
    "layout",
    "charts",
    "stability",
    "findings",
    "over_classes",
    "rows",
    "reasons",
    "subgroups",
    "print",
)
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(\.[^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)


@cache
def script(entry: str) -> str:
    """The module ``entry`` and all it imports, with its exports in the constant ``main``."""
    linked: dict[Path, str] = {}
    main = _link(_SOURCES / entry, linked)
    return "".join(linked.values()) + f"const main = {main};\n"


@cache
def stylesheet() -> str:
    """For the explorer's shadow root. Paper is light whatever the screen is."""
    return (
        f".ldviz {{{css_variables(LIGHT)}}}\n"
        f"@media screen {{ .ldviz.dark {{{css_variables(DARK)} color-scheme: dark;}} }}\n"
        + "\n".join(_read(_SOURCES / "styles" / f"{name}.css") for name in _STYLES)
    )


def vega() -> str:
    """The module that exports ``vegaEmbed``."""
    return _read(_SOURCES.parent / "vendor" / "vega.js")


def _link(path: Path, linked: dict[Path, str]) -> str:
    """Add a module after those it imports, in a scope of its own, and return its name."""
    path = path.resolve()
    name = "$" + re.sub(r"\W", "_", f"{path.parent.name}_{path.stem}")
    if path not in linked:
        source = _IMPORT.sub(
            lambda found: f"const {found[1]} = {_link(path.parent / found[2], linked)};",
            _read(path),
        )
        exports = ", ".join(exported for _, exported in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", source)
        linked[path] = f"const {name} = (() => {{\n{body}return {{ {exports} }};\n}})();\n"
    return name


def _read(path: Path) -> str:
    if not path.exists():
        raise FileNotFoundError(
            f"{path} is missing. Installing ldviz builds it: run pip install -e . in the checkout."
        )
    return path.read_text(encoding="utf-8")
