"""Finished runs, one small file each, so that work resumes where it stopped."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

DEFAULT_FOLDER = Path(__file__).parent / "runs"

Row = dict[str, Any]
#: The work of one round of a study: from the name of each case to what measures it.
Runs = dict[str, Callable[[], list[Row]]]


@dataclass(frozen=True)
class Cache:
    folder: Path

    def has(self, study: str, case: str, seed: int) -> bool:
        return self._path(study, case, seed).exists()

    def write(self, study: str, case: str, seed: int, rows: list[Row]) -> None:
        path = self._path(study, case, seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        labelled = [{"case": case, "seed": seed, **row} for row in rows]
        # Renamed once whole, so that an interrupted run never counts as finished.
        draft = path.with_suffix(".draft")
        draft.write_text(json.dumps(labelled, default=lambda number: number.item()), "utf-8")
        draft.replace(path)

    def read(self, study: str) -> pd.DataFrame:
        """The rows of the rounds that every case has finished, so that no case counts for more."""
        paths = sorted((self.folder / study).glob("*.json"))
        rows = pd.DataFrame([row for path in paths for row in json.loads(path.read_text("utf-8"))])
        if rows.empty:
            return rows
        finished = rows.groupby("seed")["case"].transform("nunique")
        return rows[finished == rows["case"].nunique()]

    def _path(self, study: str, case: str, seed: int) -> Path:
        return self.folder / study / f"{case}.{seed}.json"
