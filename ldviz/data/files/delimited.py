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
from ldviz.data.files.grid import Grid

# On a tie the earlier wins: a comma is the likeliest to turn up inside a field.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ANY_SEPARATOR = re.compile(r"[\t;|]|,(?! )")
_SAMPLE_ROWS = 100
_SAMPLE_CHARACTERS = 1_000_000
_SAMPLE_FIELDS = 50


def split_text(text: str, name: str) -> Grid:
    """The fields of a delimited file. Excel's first line ``sep=;`` is obeyed."""
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        scores = {separator: _plausibility(sample, separator) for separator in _SEPARATORS}
        separator = max(scores, key=scores.__getitem__) if any(scores.values()) else ","
    # Strict parsing, which catches a quote left open, would also refuse a space after a quote.
    if '" ' in text:
        text = re.sub(rf'(?<!")" +(?={re.escape(separator)}|[\r\n]|$)', '"', text)
    return Grid.of(_numbered_rows(text, separator, name), name, separator)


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


def _plausibility(sample: str, separator: str) -> float:
    """From 0 to 1: how much the text looks like a table when it is split at this separator.

    ``csv.Sniffer`` counts characters, and so is misled by titles and by decimal commas.
    """
    rows: list[list[str]] = []
    reader = csv.reader(
        io.StringIO(sample, newline=None), delimiter=separator, skipinitialspace=True
    )
    with suppress(csv.Error):  # a field too long to be one: the separator is another
        rows.extend(islice((row for row in reader if any(row)), _SAMPLE_ROWS))
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    if not widths:
        return 0.0
    width = widths.most_common(1)[0][0]
    table = [row[:_SAMPLE_FIELDS] for row in rows if len(row) == width]
    fields = [field.strip() for row in table for field in row]
    fits = Numerals(fields).fits
    is_number = fits["."] | fits[","]
    is_whole = is_number | np.array([not _ANY_SEPARATOR.search(field) for field in fields])
    starts_with_names = not is_number[: len(table[0])].any()
    return len(table) / len(rows) * (1 + is_whole.mean()) / 2 * (1 if starts_with_names else 0.7)
