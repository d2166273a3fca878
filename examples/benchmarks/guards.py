"""Print the share of a call's CPU time that goes to the checks of its inputs.

    python examples/benchmarks/guards.py

The calls have no refits, which are most of a default call, so each share is an upper bound.
"""

import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

import ldviz

GUARDS = (
    "ldviz.estimators.belonging.find_copies",
    "ldviz.estimators.training.copied_features",
    "ldviz.fitting.student.deciding_levels",
    "ldviz.results.querying.outside_range",
    "ldviz.teachers.supplied.misreading",
)
spent = Counter[str]()


def timed(name: str) -> Callable[..., Any]:
    guard = resolve_name(name)

    def run(*arguments: Any) -> Any:
        start = time.process_time()
        found = guard(*arguments)
        spent[name] += time.process_time() - start
        return found

    return run


def measure(n_rows: int, n_columns: int) -> str:
    X, y, _ = ldviz.datasets.make_interaction(n_rows, n_columns)
    spent.clear()
    start = time.process_time()
    ldviz.distill(X, y.round(1), n_refits=0, n_jobs=1)  # Ties in y make it look for copies.
    whole = time.process_time() - start
    return f"{n_rows:,} × {n_columns:,}: {spent.total() / whole:.1%} of {whole:.1f} s"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ldviz.LdvizWarning)
    with ExitStack() as stack, threadpool_limits(1):
        for name in GUARDS:
            stack.enter_context(patch(name, timed(name)))
        measure(100, 5)  # This loads the compiled code.
        for shape in (400, 8), (100_000, 10), (200, 17_322):
            print(measure(*shape), flush=True)
