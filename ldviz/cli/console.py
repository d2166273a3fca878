"""What a command prints: findings on standard output, warnings and errors on standard error."""

import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TextIO

from tqdm import tqdm

from ldviz.cli.flag_words import in_flags
from ldviz.runtime.messages import message_of
from ldviz.runtime.notices import LdvizWarning

_SPELLINGS = {"μ": "mu", "λ": "lambda", "×": "x", "²": "2", "−": "-", "–": "-", "…": "..."}


@dataclass
class Console:
    """``warned`` holds the warnings shown so far, in the library's words."""

    warned: list[str] = field(default_factory=list)

    def take_over_warnings(self) -> None:
        """Show each warning as one line, once. Call this within ``warnings.catch_warnings``."""
        warnings.simplefilter("always", LdvizWarning)
        warnings.showwarning = self._show_warning

    def fresh_notes(self, notes: Iterable[str]) -> list[str]:
        """The notes that were not shown as warnings."""
        return [note for note in notes if note not in self.warned]

    def say(self, text: str) -> None:
        _write(text, sys.stdout)

    def complain(self, message: str) -> None:
        _write(f"ldviz: {' '.join(map(str.strip, message.splitlines()))}", sys.stderr)

    def fail(self, error: Exception) -> None:
        if isinstance(error, OSError) and error.strerror:
            reason = f"{error.filename}: {error.strerror}." if error.filename else error.strerror
        elif isinstance(error, MemoryError):
            reason = "Out of memory. Use fewer rows, columns or --refits."
        elif isinstance(error, ValueError | TypeError | OSError | ImportError):
            reason = in_flags(message_of(error))
        else:
            reason = f"unexpected {type(error).__name__}: {error}"
        self.complain(f"error: {reason}")

    def _show_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        text = message if isinstance(message, str) else message_of(message)
        if text not in self.warned:
            self.warned.append(text)
            self.complain(f"warning: {in_flags(text)}")


def _write(text: str, stream: TextIO) -> None:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for symbol, spelling in _SPELLINGS.items():
        if not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, spelling)
    try:
        # Through tqdm, so that the line does not land in the middle of a progress bar.
        tqdm.write(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)
        stream.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. The files are still wanted, so carry on in silence.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
