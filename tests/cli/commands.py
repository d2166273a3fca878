"""Quick commands, and checks of what they leave."""

import re
from pathlib import Path

FAST = "--lam 0.1 --locality uniform --refits 4 --t 0.5 --k 2 --jobs 1"
BARE = f"report cars.csv --target mpg --label car {FAST}"
REPORT = f"{BARE} --teacher-column guess"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_fails(outcome, message, status=1):
    assert outcome[0] == status
    assert re.fullmatch(f"ldviz: error: .*{message}.*\n", outcome[2])
