"""Checks whose errors name the argument, what is allowed and what was given."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

from ldviz.runtime.messages import Message, named

_NOTHING: Any = object()


def expect(condition: Any, otherwise: str) -> None:
    """Raise ``ValueError(otherwise)`` unless the condition holds."""
    if not condition:
        raise ValueError(otherwise)


def check_choice(name: str, value: Any, choices: Collection[str], otherwise: str = "") -> None:
    if not (isinstance(value, str) and value in choices):
        allowed = ", ".join(map(repr, choices)) + (f", or {otherwise}" if otherwise else "")
        raise ValueError(Message("{} must be one of {}; got {!r}.", named(name), allowed, value))


def check_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    whole: bool = False,
    or_else: str | None = _NOTHING,
) -> None:
    """``value`` must be a finite number within the bounds, or be ``or_else``."""
    if isinstance(value, str | None) and value == or_else:
        return
    bounds = {"above": above, "at least": at_least, "at most": at_most}
    limits = " and ".join(f"{word} {bound}" for word, bound in bounds.items() if bound is not None)
    allowed = ("a whole number" if whole else "a number") + (f", {limits}" if limits else "")
    if or_else is not _NOTHING:
        allowed = f"{or_else!r} or {allowed}"
    message = Message("{} must be {}; got {!r}.", named(name), allowed, value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise (ValueError if isinstance(value, str) else TypeError)(message)
    number = float(value)
    if (
        not math.isfinite(number)
        or (whole and not isinstance(value, Integral))
        or (above is not None and number <= above)
        or (at_least is not None and number < at_least)
        or (at_most is not None and number > at_most)
    ):
        raise ValueError(message)
