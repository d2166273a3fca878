"""Finding the table in a grid: its header and its rows, without titles, units or totals."""

import re
from dataclasses import dataclass

import numpy as np

from ldviz.data.files.grid import CellGrid
from ldviz.runtime.arrays import Bools, Ints
from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import counted, listed

_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?|totale:?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where the data is. ``names`` has one entry per column of the grid, empty if it has none."""

    names: list[str]
    rows: Ints


def find_layout(grid: CellGrid, header_row: int | None) -> Layout:
    if len(grid) < 2:
        raise ValueError(f"{grid.name} has no rows of data. Give a row of names, then the rows.")
    # The lower half shows what data looks like, whatever stands above the header.
    sample = slice(len(grid) // 2, None)
    numeric = grid.is_number[sample].sum(axis=0) > grid.is_word[sample].sum(axis=0)
    header = _find_header(grid, sample, numeric) if header_row is None else _row(grid, header_row)
    rows: Ints = np.arange(header + 1, len(grid))
    rows = _without_repeats(grid, rows, header, numeric)
    rows = _without_units(grid, rows, numeric)
    rows = _without_remarks(grid, rows, header, numeric)
    rows = _without_totals(grid, rows, numeric)
    if not rows.size:
        raise ValueError(f"{grid.name} has no rows of data below its column names.")
    return Layout(_names(grid, header, rows), rows)


def _row(grid: CellGrid, header_row: int) -> int:
    if header_row not in grid.lines:
        raise ValueError(
            Message(
                "{header_row} is {}, but that row of {} is empty or past the end. Give the number "
                "of the row that holds the column names, counting from 1.",
                header_row,
                grid.name,
            )
        )
    return int(np.searchsorted(grid.lines, header_row))


def _find_header(grid: CellGrid, sample: slice, numeric: Bools) -> int:
    """The first row that names every column; failing that, the fullest one above the data."""
    filled = grid.is_filled[:, grid.is_filled[sample].any(axis=0)]
    n_filled = filled.sum(axis=1)
    is_wide = 2 * n_filled > filled.shape[1]
    if not numeric.any():
        return int(is_wide.argmax())

    is_data = (
        grid.is_number[:, numeric].any(axis=1)
        & ~grid.is_word[:, numeric].any(axis=1)
        & (2 * n_filled > np.median(n_filled[sample]))
    )
    first_data = int(is_data.argmax()) if is_data.any() else len(grid)
    is_names = grid.is_word[:, numeric].sum(axis=1) > grid.is_number[:, numeric].sum(axis=1)
    # R leaves the first name blank.
    complete = np.flatnonzero((filled[:, 1:].all(axis=1) & is_names)[:first_data])
    if complete.size:
        return _past_preamble(grid, complete)
    wide = np.flatnonzero(is_wide[:first_data])
    if wide.size:
        named = wide[is_names[wide]]
        return int(named[n_filled[named].argmax()] if named.size else wide[0])
    if first_data < len(grid) and _numbers_are_names(grid, first_data):
        return first_data
    row = min(first_data, len(grid) - 1)
    raise ValueError(
        Message(
            "{} holds data ({}), and no row above it names the columns. Add a row of names, or set "
            "{header_row} to the number of the row that holds them.",
            grid.place(row),
            listed(grid.texts[row, : grid.widths[row]]),
        )
    )


def _past_preamble(grid: CellGrid, candidates: Ints) -> int:
    """Of several rows that could be the header, the first after the last empty row."""
    steps = np.diff(grid.lines[candidates])
    gaps = np.flatnonzero(steps > np.diff(grid.lines).min())  # some files skip every other line
    return int(candidates[gaps[-1] + 1 if gaps.size else 0])


def _numbers_are_names(grid: CellGrid, row: int) -> bool:
    """Whether the row's numbers rise evenly, as positions, years and wavelengths do."""
    numbers = grid.values(".")[row, grid.is_number[row]]
    steps = np.diff(numbers)
    if not (steps.size and steps[0] > 0 and np.allclose(steps, steps[0])):
        return False
    is_years = 1900 <= numbers[0] <= 2100 and steps[0] <= 10
    return bool(len(numbers) > 3 or is_years or (numbers[0] == 0 and steps[0] == 1))


def _without_repeats(grid: CellGrid, rows: Ints, header: int, numeric: Bools) -> Ints:
    """Drop the copies of the header that joining files leaves behind."""
    if not grid.is_word[header, numeric].any():
        return rows
    suspects = rows[grid.is_word[rows][:, numeric].any(axis=1)]
    return np.setdiff1d(rows, suspects[(grid.texts[suspects] == grid.texts[header]).all(axis=1)])


def _without_units(grid: CellGrid, rows: Ints, numeric: Bools) -> Ints:
    """Drop a row under the header that has words or dashes where the numbers belong."""
    if rows.size < 2 or numeric.sum() < 2:
        return rows
    first = rows[0]
    has_units = grid.is_word[first, numeric].any() or set(_filled(grid, first)) == {"-"}
    if grid.is_number[first, numeric].any() or not has_units:
        return rows
    warn(
        Message(
            "{} was left out: it holds {} and no numbers, like a row of units. If those are the "
            "column names, set {header_row} to {}.",
            grid.place(first),
            listed(_filled(grid, first)),
            grid.lines[first],
        )
    )
    return rows[1:]


def _without_remarks(grid: CellGrid, rows: Ints, header: int, numeric: Bools) -> Ints:
    """Drop comment lines, and footnotes: lone words at the end that cannot be a row of data."""
    first = int(grid.is_filled[rows].any(axis=0).argmax())
    if not rows.size or grid.is_filled[header].sum() < 2:
        return rows
    is_short = grid.widths[rows] < grid.widths[header]
    is_comment = is_short & np.array([text.startswith("#") for text in grid.texts[rows, 0]])
    is_lone = grid.is_word[rows, first] & (grid.is_filled[rows].sum(axis=1) == 1)
    at_end = np.logical_and.accumulate((is_lone | is_comment)[::-1])[::-1]
    after_gap = np.diff(grid.lines)[rows - 1] > 1
    is_footnote = np.logical_or.accumulate(at_end & (is_short | after_gap | numeric[first]))
    remarks = rows[is_comment | is_footnote]
    if remarks.size:
        warn(
            f"Left out {counted(remarks.size, 'row')} of {grid.name} as comments or footnotes: "
            f"{listed(_filled(grid, row)[0] for row in remarks)}."
        )
    return np.setdiff1d(rows, remarks)


def _without_totals(grid: CellGrid, rows: Ints, numeric: Bools) -> Ints:
    """Drop a last row that is labelled as a total, unlike any row above it."""
    if rows.size < 3 or not numeric.any():
        return rows
    last, above = rows[-1], rows[:-1]
    for column in np.flatnonzero(grid.is_word[last]):
        label = grid.texts[last, column]
        if _TOTAL.fullmatch(label) and label not in grid.texts[above, column]:
            warn(f"{grid.place(last)} was left out as a row of totals: it is labelled {label!r}.")
            return above
    return rows


def _names(grid: CellGrid, header: int, rows: Ints) -> list[str]:
    """The header's names, once every row is known to have a field for each."""
    names = grid.texts[header].tolist()
    width, widths = grid.widths[header], grid.widths[rows]
    if _omits_row_names(grid, width, rows):
        return ["", *names[:-1]]
    n_named = np.flatnonzero(grid.is_filled[header])[-1] + 1
    is_ragged = (widths < n_named) | grid.is_filled[rows, width:].any(axis=1)
    if is_ragged.any():
        row = rows[is_ragged.argmax()]
        raise ValueError(
            f"{grid.place(row)} has {counted(grid.widths[row], 'field')}, but the header on line "
            f"{grid.lines[header]} has {width:,}. Give every line a field for each column, and "
            f"put quotation marks around a value that contains {grid.separator!r}."
        )
    return list(names)


def _omits_row_names(grid: CellGrid, width: int, rows: Ints) -> bool:
    """R's ``write.table`` starts each row with its own name, and has no header field for it."""
    return bool(
        (grid.widths[rows] == width + 1).all()
        and grid.is_filled[rows, width].any()
        and len(set(grid.texts[rows, 0])) == len(rows)
    )


def _filled(grid: CellGrid, row: int) -> list[str]:
    return list(grid.texts[row, grid.is_filled[row]])
