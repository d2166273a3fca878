"""Run the studies. Finished runs are kept, so the same command resumes an interrupted one."""

import argparse
import pkgutil
import time
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from threadpoolctl import threadpool_limits

import ldviz

from . import studies
from .cache import DEFAULT_FOLDER, Cache

STUDIES = [module.name for module in pkgutil.iter_modules(studies.__path__)]


def run_study(name: str, data: Path, cache: Cache, rounds: int | None = None) -> None:
    """Go round by round across the cases, so that stopping early leaves a balanced result."""
    study = import_module(f"{studies.__name__}.{name}")
    for seed in range(study.ROUNDS if rounds is None else rounds):
        for case, measure in study.runs(data, seed).items():
            if not cache.has(name, case, seed):
                start = time.process_time()
                cache.write(name, case, seed, measure())
                print(f"{name}, {case}, seed {seed}: {time.process_time() - start:.1f} s")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m examples.evidence.run", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=STUDIES, help="some studies")
    parser.add_argument("--rounds", type=int, help="splits or seeds, in place of each study's own")
    parser.add_argument("--runs", type=Path, default=DEFAULT_FOLDER, help="where runs are kept")
    options = parser.parse_args(arguments)
    if not options.data.is_dir():
        parser.error(f"{options.data} is not a folder. See examples/evidence/README.md.")
    with threadpool_limits(1), warnings.catch_warnings():
        # Random splits meet unseen levels and thin neighbourhoods; the scores include their cost.
        warnings.simplefilter("ignore", ldviz.LdvizWarning)
        for name in options.only:
            run_study(name, options.data, Cache(options.runs), options.rounds)


if __name__ == "__main__":
    main()
