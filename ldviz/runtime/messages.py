"""Errors, warnings and notes that know which arguments they speak of.

A ``Message`` is a string worded for Python, so it goes wherever one does. The command line
words the same ``parts`` in terms of its flags.

>>> Message("{y} has {:,} rows. Try {}.", 1200, Setting("k", "auto"))
"y has 1,200 rows. Try k='auto'."
"""

from collections.abc import Iterator
from dataclasses import dataclass
from string import Formatter
from typing import Any, Self, TypeAlias


@dataclass(frozen=True)
class Argument:
    """An argument of the Python API."""

    name: str

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Setting:
    """An argument with a value, as a user would type the two."""

    name: str
    value: str | float

    @property
    def bare_value(self) -> str:
        return f"{self.value:g}" if isinstance(self.value, float) else str(self.value)

    def __str__(self) -> str:
        return f"{self.name}={repr(self.value) if isinstance(self.value, str) else self.bare_value}"


@dataclass(frozen=True)
class Phrase:
    """Words that suit Python alone. The command line has its own for this ``topic``."""

    topic: str
    python: str
    value: str = ""

    def __str__(self) -> str:
        return self.python.format(self.value)


Part: TypeAlias = str | Argument | Setting | Phrase


class Message(str):
    """In ``template``, ``{name}`` is that argument, and each ``{}`` takes the next value.

    A value may be a part or another message. Any other is the user's text, and is never reworded.
    """

    parts: tuple[Part, ...]

    def __new__(cls, template: str, *values: object) -> Self:
        parts = tuple(_parts(template, iter(values)))
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, ("{}" * len(self.parts), *self.parts)


def named(argument: str) -> Message:
    """The name of an argument, for a message that may be about any of several."""
    return Message("{}", Argument(argument))


def message_of(error: BaseException) -> str:
    """An error's or a warning's text, with its parts if it has them."""
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error)


def _parts(template: str, values: Iterator[object]) -> Iterator[Part]:
    for text, name, form, conversion in Formatter().parse(template):
        yield text
        if name:
            yield Argument(name)
        elif name is not None:
            value = next(values)
            if conversion or not isinstance(value, Message | Argument | Setting | Phrase):
                yield format(Formatter().convert_field(value, conversion), form or "")
            elif isinstance(value, Message):
                yield from value.parts
            else:
                yield value
