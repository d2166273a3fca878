"""The numba kernels: serial, free of the GIL, and cached on disk after their first use.

Compiling them is most of the first call after an install. numba optimises a function anew, with
all that it calls, for every level of callers above it. So keep the levels few, and mark as a
`kernel` only what Python calls or what makes an array.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from ldviz.runtime.progress import interruptions

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiply-adds let loops vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile ``function`` on its first call."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Mark a function that only kernels call, and that neither makes an array nor returns one.

    It needs no entry from Python, no file in the cache and no counting of references, which take
    longer to compile than its own code. Called from Python, it runs uncompiled.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Mark a part of one kernel that is a function only for the reader, and adds no level."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


class _CompilerWatch(event.Listener):
    """Has the progress bar explain the wait. Loading a kernel from the cache is no such event."""

    def on_start(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            interruptions.append("Compiling the solver, once after an install")

    def on_end(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            interruptions.pop()

    @staticmethod
    def _is_ours(compiling: Any) -> bool:
        return str(compiling.data["dispatcher"].py_func.__module__).startswith(__name__)


event.register("numba:compile", _CompilerWatch())
