"""The kinds of outcome, by which every layer finds its own way to treat one."""

from typing import Literal

Kind = Literal["continuous", "binary", "survival"]
