"""The recipe in docs/architecture.md: a new outcome is one file and one estimator."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent

# In a process of its own, so that no other test meets the new kind.
PROGRAM = f"""
import sys
import ldviz.outcomes.kinds
ldviz.outcomes.kinds.__path__.append({str(HERE / "new_kind")!r})

from ldviz.cli import main
from ldviz.estimators.base import LocalDistillation
from ldviz.outcomes.kinds.tally import Tally

class LocalDistillationTally(LocalDistillation):
    _outcome_type = Tally

status = main(sys.argv[1:])
print(*ldviz.load(sys.argv[-1]).stability_table(0))
sys.exit(status)
"""


def test_one_file_and_one_estimator_reach_the_command_line_the_report_and_the_saved_file(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(-2, 2, size=(150, 2)), columns=["a", "b"])
    table["visits"] = rng.poisson(np.exp(1 + table["a"].abs() + 0.3 * table["b"]))
    table.to_csv(data := tmp_path / "visits.csv", index=False)
    flags = [
        "--target",
        "visits",
        "--outcome",
        "tally",
        "--refits",
        "4",
        "--t",
        "0.1",
        "--jobs",
        "1",
    ]
    files = ["-o", tmp_path / "report.html", "--save", tmp_path / "visits.ldviz"]
    command = [sys.executable, "-c", PROGRAM, "report", data, *flags, *files]
    done = subprocess.run(command, capture_output=True, text=True, cwd=HERE.parents[1])
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("What goes with visits")
    assert "Method: 150 local linear models" in done.stdout
    assert "rate_ratio" in done.stdout
    assert "log rate of visits" in (tmp_path / "report.html").read_text(encoding="utf-8")
