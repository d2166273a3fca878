"""One module for each kind of locality, found by its name.

The names come from the files, so that the command line can list them without waiting for the
libraries that they import.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ldviz.fitting.locality import Locality

#: The kind that a user chooses by giving a function, and not by name.
CUSTOM = "custom"


def locality_names() -> tuple[str, ...]:
    """Those that a user can give as ``locality=``, the default first."""
    files = sorted(module.name for module in iter_modules(__path__) if module.name != CUSTOM)
    return tuple(dict.fromkeys(["prediction", *files]))


def locality_type(choice: Any) -> "type[Locality]":
    """The class for a locality's name, or for a user's function."""
    name = CUSTOM if callable(choice) else choice
    entries = vars(import_module(f"{__name__}.{name}")).values()
    return next(one for one in entries if isinstance(one, type) and vars(one).get("name") == name)
