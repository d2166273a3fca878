"""Fields that are set off by spaces, or that stand in aligned columns."""

import re
from collections.abc import Iterator

_WORD = re.compile(r"[^ ]+")


def single_spaced(text: str) -> str:
    """The text as a CSV reader can split it at runs of spaces."""
    return "\n".join(line.replace("\t", " ").strip(" ") for line in _lines(text))


def aligned_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows, cut where every line is blank. A field may be empty, or hold spaces."""
    lines = _lines(text)
    spans = _column_spans([line for line in lines if line.strip()])
    for number, line in enumerate(lines, start=1):
        yield number, [line[start:end].strip() for start, end in spans]


def _lines(text: str) -> list[str]:
    return re.split(r"\r\n|\r|\n", text)


def _column_spans(lines: list[str]) -> list[tuple[int, int]]:
    if len(lines) < 2:
        return []
    header, body = _ink(lines[:1]), _ink(lines[1:])
    spans = [word.span() for word in _WORD.finditer(_ink([header, body]))]
    j = 0
    while j < len(spans) and len(spans) > 1:
        start, end = spans[j]
        before = start - spans[j - 1][1] if j else len(header) + len(body)
        after = spans[j + 1][0] - end if j + 1 < len(spans) else before + 1
        # The first column needs no name if it holds the names of the rows.
        names_rows = j == 0 and len({line[start:end] for line in lines}) == len(lines)
        is_whole = body[start:end].strip() and (header[start:end].strip() or names_rows)
        if is_whole or (not body[start:end].strip() and min(before, after) > 1):
            j += 1
            continue
        # One word of a longer name or value, which joins its nearer neighbour.
        j = j if after < before else j - 1
        spans[j : j + 2] = [(spans[j][0], spans[j + 1][1])]
    return spans


def _ink(lines: list[str]) -> str:
    """A line that is blank only where all of these are."""
    marks = bytearray(b" " * max(map(len, lines)))
    for line in lines:
        for word in _WORD.finditer(line):
            marks[word.start() : word.end()] = b"x" * len(word[0])
    return marks.decode()
