"""Progress bars that appear only on long work, in a notebook or a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

Progress = bool | Literal["auto"]

_PATIENCE_SECONDS = 1.0
_setting: ContextVar[Progress] = ContextVar("progress", default="auto")


@contextmanager
def showing_progress(progress: Progress) -> Iterator[None]:
    """Within the block, show bars always (``True``), never, or on long interactive work."""
    if not (isinstance(progress, bool) or (isinstance(progress, str) and progress == "auto")):
        raise ValueError(f"progress must be 'auto', True or False; got {progress!r}.")
    token = _setting.set(progress)
    try:
        yield
    finally:
        _setting.reset(token)


def progress_bar(title: str, total: int) -> Any:
    """A tqdm bar that follows the current setting. Use it in a ``with`` block."""
    from tqdm.auto import tqdm

    setting = _setting.get()
    return tqdm(
        total=total,
        desc=title,
        leave=False,
        disable=not (_is_watched() if setting == "auto" else setting),
        delay=_PATIENCE_SECONDS if setting == "auto" else 0,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
    )


def _is_watched() -> bool:
    """Whether this runs in a notebook or a terminal."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
