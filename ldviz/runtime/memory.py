"""Refusing work that cannot fit in memory, before it starts."""

from pathlib import Path

import psutil

from ldviz.runtime.messages import Message

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> int:
    """The most bytes that one piece of work may ask for: half of this machine's memory."""
    total = int(psutil.virtual_memory().total)
    for name in _CONTAINER_LIMITS:
        try:
            total = min(total, int(Path(name).read_text()))
        except (OSError, ValueError):
            continue
    return total // 2


def check_memory(n_bytes: float, what: str, remedy: str) -> None:
    """Raise ``ValueError`` with the size and a way out if ``n_bytes`` is over the limit."""
    limit = memory_limit()
    if n_bytes > limit:
        raise ValueError(
            Message(
                "{} would take {}, and the limit on this machine is {} (half its memory). {}",
                what,
                _size(n_bytes),
                _size(limit),
                remedy,
            )
        )


def _size(n_bytes: float) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"
