"""Splitting text into fields, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from ldviz.data.columns.written_numbers import Numerals
from ldviz.data.files.grid import CellGrid
from ldviz.data.files.spaced import aligned_rows, single_spaced

# On a tie the earlier wins: a comma is the likeliest to turn up inside a field.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ANY_SEPARATOR = re.compile(r"[\t;|]|,(?! )")
_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 1_000_000
_SAMPLE_FIELDS = 50


def split_text(text: str, name: str) -> CellGrid:
    """The fields of a delimited file. Excel's first line ``sep=;`` is obeyed."""
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        trials = {separator: _Trial(_sample_rows(sample, separator)) for separator in _SEPARATORS}
        separator = max(trials, key=lambda one: trials[one].score)
        if rows := _spaced_rows(text, trials[separator], separator, name):
            return CellGrid.of(rows, name, " ")
        separator = separator if trials[separator].score else ","
    # Strict parsing, which catches a quote left open, would also refuse a space after a quote.
    if '" ' in text:
        text = re.sub(rf'(?<!")" +(?={re.escape(separator)}|[\r\n]|$)', '"', text)
    return CellGrid.of(_numbered_rows(text, separator, name), name, separator)


def _numbered_rows(text: str, separator: str, name: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for fields in reader:
            yield line, list(map(str.strip, fields))
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"Line {line:,} of {name} has a quotation mark that is not closed where its field "
            f'ends ({error}). Close it, and write a mark inside a quoted field as "".'
        ) from error


def _spaced_rows(
    text: str, rival: "_Trial", separator: str, name: str
) -> Iterator[tuple[int, list[str]]] | None:
    """The rows, if spaces divide the text better than the likeliest other separator."""
    if rival.score == 1:
        return None
    sample = text[:_SAMPLE_CHARACTERS]
    by_runs = _Trial(_sample_rows(single_spaced(sample), " "))
    aligned = _Trial([row for _, row in aligned_rows(sample) if any(row)][:_SAMPLE_ROWS])
    # Runs of white space split a tab-separated file too, so they must find more columns.
    fewest = rival.width + 1 if separator == "\t" and rival.score > 0.5 else 2
    runs_score, aligned_score = (
        trial.score if trial.width >= fewest and trial.holds_plain_data else 0
        for trial in (by_runs, aligned)
    )
    if max(runs_score, aligned_score) <= rival.score:
        return None
    if aligned_score > runs_score and aligned.has_names and '"' not in sample:
        return aligned_rows(text)
    return _numbered_rows(single_spaced(text), " ", name) if runs_score > rival.score else None


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(
        io.StringIO(sample, newline=None), delimiter=separator, skipinitialspace=True
    )
    with suppress(csv.Error):  # a field too long to be one: the separator is another
        rows.extend(islice((row for row in reader if any(row)), _SAMPLE_ROWS))
    return rows


class _Trial:
    """How much the first rows look like a table when they are split in one way.

    ``csv.Sniffer`` counts characters, and so is misled by titles and by decimal commas.

    Attributes
    ----------
    score
        From 0 to 1.
    width
        The commonest number of fields.
    has_names
        Whether the first row of that width names its columns, but perhaps for the first.
    holds_plain_data
        Whether there is a column of numbers, and hardly a field that holds a separator. Prose has
        spaces too, so they are believed only then.
    """

    def __init__(self, rows: list[list[str]]) -> None:
        self.score, self.width, self.has_names, self.holds_plain_data = 0.0, 0, False, False
        widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
        if not widths:
            return
        self.width = widths.most_common(1)[0][0]
        table = [row[:_SAMPLE_FIELDS] for row in rows if len(row) == self.width]
        fields = [field.strip() for row in table for field in row]
        fits = Numerals(fields).fits
        is_number = fits["."] | fits[","]
        is_whole = is_number | np.array([not _ANY_SEPARATOR.search(field) for field in fields])
        numbers = is_number.reshape(len(table), -1)
        self.has_names = not numbers[0].any() and all(table[0][1:])
        share = len(table) / len(rows)
        self.score = share * (1 + is_whole.mean()) / 2 * (0.7 if numbers[0].any() else 1)
        has_numbers = (2 * numbers.sum(axis=0) >= len(table)).any()
        may_be_units = self.width == 2 and not self.has_names  # one column of "12 kg"
        self.holds_plain_data = bool(has_numbers and is_whole.mean() > 0.95 and not may_be_units)
