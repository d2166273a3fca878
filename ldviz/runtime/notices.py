"""Warnings, and the error for an optional package that is absent."""

import importlib
import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType

from ldviz.runtime.messages import Message

_PACKAGE = Path(__file__).parents[1]
_CAUTION = "Caution: "
_topic: ContextVar[str | None] = ContextVar("topic", default=None)


class LdvizWarning(UserWarning):
    """Something about the data or the fit deserves a look. The same text is kept in ``notes``."""


def warn(message: str) -> str:
    """Warn at the caller's own line of code, and return the message for use as a note."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(about(_topic.get(), message), LdvizWarning, stacklevel=level)
    return message


@contextmanager
def concerning(topic: str | None) -> Iterator[None]:
    """Within the block, warnings say which of several sets they are about. Its notes need not."""
    token = _topic.set(topic)
    try:
        yield
    finally:
        _topic.reset(token)


def about(topic: str | None, message: str) -> str:
    return message if topic is None else Message("{} [{}]", message, topic)


def caution(message: str) -> str:
    """Warn of something that changes how the whole result should be read.

    A summary puts such a note first. Its mark is part of its text, so a saved file keeps it.
    """
    return warn(Message("{}{}", _CAUTION, message))


def is_caution(note: str) -> bool:
    return note.startswith(_CAUTION)


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the {module} package, which the extra [{extra}] installs: "
            f'run pip install ".[{extra}]" in the ldviz checkout.'
        ) from error
