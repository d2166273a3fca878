"""The files that a command writes. Their places are checked before any work is done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ldviz.class_sets import ClassModelSets, Models
from ldviz.cli.requests import Request
from ldviz.model_set import LocalModelSet
from ldviz.runtime.atomic import atomic_write
from ldviz.runtime.notices import warn
from ldviz.runtime.paths import as_path, check_folder, check_replaceable


def _per_query(models: LocalModelSet) -> pd.DataFrame:
    columns = [
        models.intercept,
        models.intercept_original.rename("intercept_original"),
        models.n_eff,
    ]
    if (subgroups := models.subgroups) is not None:
        columns += [subgroups.labels, subgroups.confidence]
    # As arrays, since repeated labels cannot be aligned.
    return pd.DataFrame({c.name: c.to_numpy() for c in columns}, index=columns[0].index)


def _metrics(models: LocalModelSet) -> pd.DataFrame | None:
    observed = models.predictions.get("observed")
    return None if observed is None or observed.isna().all() else models.metrics()


def _subgroups(models: LocalModelSet) -> pd.DataFrame | None:
    return None if models.subgroups is None else models.subgroups.describe()


#: The files of ``--tables`` and their tables. One that a set does not have is ``None``.
TABLES: dict[str, Callable[[LocalModelSet], pd.DataFrame | None]] = {
    "coef.csv": lambda models: models.coef,
    "coef_original.csv": lambda models: models.coef_original,
    "contributions.csv": lambda models: models.contributions(),
    "importance.csv": lambda models: models.importance(),
    "predictions.csv": lambda models: models.predictions,
    "queries.csv": _per_query,
    "global_coef.csv": lambda models: models.global_coef.rename_axis("feature").to_frame(),
    "metrics.csv": _metrics,
    "selection_frequency.csv": lambda models: models.selection_frequency if models.t else None,
    "stability_table.csv": lambda models: models.stability_table() if models.t else None,
    "subgroups.csv": _subgroups,
    "modifiers.csv": lambda models: None if (m := models.modifiers) is None else m.to_frame(),
    "variation.csv": lambda models: None if models.modifiers is None else models.variation(),
}
_ESTIMATES = "estimates.csv"  # which depends on the flags too
TABLE_FILES = (*TABLES, _ESTIMATES)


@dataclass(frozen=True)
class Outputs:
    """Where the report goes, and the folder of tables and the saved set if they are wanted."""

    report: Path
    tables: Path | None = None
    saved: Path | None = None
    include_data: bool = True

    def check(self, inputs: Sequence[str]) -> None:
        """Raise unless every file can be written, and is neither an input nor another output."""
        files = [("--output", self.report), *([("--save", self.saved)] if self.saved else [])]
        taken = [(f"the input {path}", _resolved(path)) for path in inputs]
        folder = self.tables and _resolved(self.tables)
        if self.tables and folder:
            existing = next(path for path in (folder, *folder.parents) if path.exists())
            check_folder(existing, f"--tables {self.tables}")
            files += [("--tables", self.tables / name) for name in TABLE_FILES]
            taken.append(("the folder of --tables", folder))
        for flag, path in files:
            file, where = _resolved(path), f"{flag} {path}"
            for what, other in taken:
                if file == other or (file.exists() and other.exists() and file.samefile(other)):
                    raise ValueError(f"{where} would overwrite {what}. Choose another name.")
            taken.append((f"the file of {flag}", file))
            if file.parent != folder:  # That one is checked above, and made if it is absent.
                check_folder(file.parent, where)
            check_replaceable(file, where)

    def write(self, models: Models, request: Request) -> dict[str, Path]:
        """Write everything, and return where each part went."""
        written = {}
        if self.tables:
            _resolved(self.tables).mkdir(parents=True, exist_ok=True)
        if self.saved:  # First, since all else can be made again from it.
            written["Saved models"] = models.save(self.saved)
        framing = request.framing
        chosen = framing.title, framing.focus, framing.levels
        models.to_html(self.report, self.include_data, None, *chosen)
        written["Report"] = self.report
        if self.tables:
            _write_tables(models, request, self.tables)
            written["Tables"] = self.tables
        return written


def _of_classes(models: ClassModelSets, name: str) -> pd.DataFrame | None:
    """The classes' own tables, one below another, unless they have one together."""
    found = {label: TABLES[name](one) for label, one in models.items()}
    if not (own := {label: table for label, table in found.items() if table is not None}):
        return None
    if name == "predictions.csv":
        return models.predictions
    return models.metrics() if name == "metrics.csv" else pd.concat(own, names=["class"])


def _write_tables(models: Models, request: Request, folder: Path) -> None:
    from ldviz.views.spreadsheet import to_csv

    for name in TABLE_FILES:
        table: pd.DataFrame | None
        if name == _ESTIMATES:
            table = models.estimates(by=request.by, reference=request.framing.levels)
        elif isinstance(models, ClassModelSets):
            table = _of_classes(models, name)
        else:
            table = TABLES[name](models)
        if table is not None:
            with atomic_write(folder / name) as file:
                file.write(to_csv(table).encode())
        elif _resolved(folder / name).exists():
            warn(f"{folder / name} is left from before: these models have no such table.")


def _resolved(path: str | Path) -> Path:
    return as_path(path).resolve()
