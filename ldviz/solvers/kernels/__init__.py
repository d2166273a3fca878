"""The numba kernels: serial, free of the GIL, and cached on disk after their first use.

Compiling them is most of the first call after an install, at about 25 ms for each loop. numba
optimises a function anew, with all that it calls, for every level of callers above it. So keep the
levels few, and mark as a `kernel` only what Python calls or what makes an array. Work that is a few
passes over small arrays belongs in NumPy.
"""

import gc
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
    "no_rewrites": True,
}


def kernel(function: Function, **options: Any) -> Function:
    """Compile ``function`` on its first call."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def in_place(function: Function) -> Function:
    """A `kernel` that makes no array, and so compiles and runs without counting references."""
    return kernel(function, _nrt=False)


def inner(function: Function, **options: Any) -> Function:
    """Mark a function that only kernels call, and that neither makes an array nor returns one.

    It needs no entry from Python, no file in the cache and no counting of references, which take
    longer to compile than its own code. Called from Python, it runs uncompiled.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS, **options)(function))


def inlined(function: Function) -> Function:
    """Mark a function whose source is copied into its callers, so that it adds no level.

    Each copy is compiled from the start, so it must have no loop or be called in one place.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


class _CompilerWatch(event.Listener):
    """Has the progress bar explain the wait. Loading a kernel from the cache is no such event.

    It also pauses the garbage collector. The compiler makes so many objects that the collector
    would search the whole process several times, which is a seventh of the wait.
    """

    def __init__(self) -> None:
        # Compilations nest, and numba's lock lets only one thread make them.
        self._was_collecting: list[bool] = []

    def on_start(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            interruptions.append("Compiling the solver, once after an install")
            self._was_collecting.append(gc.isenabled())
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if self._is_ours(compiling):
            interruptions.pop()
            if self._was_collecting.pop():
                gc.enable()

    @staticmethod
    def _is_ours(compiling: Any) -> bool:
        return str(compiling.data["dispatcher"].py_func.__module__).startswith(__name__)


event.register("numba:compile", _CompilerWatch())
