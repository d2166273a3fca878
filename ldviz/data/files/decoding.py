"""From bytes to text."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes

from ldviz.runtime.messages import Message
from ldviz.runtime.notices import warn
from ldviz.runtime.wording import quoted

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gbk"]
_FIELD = re.compile(rb"[^,;\t\r\n]+")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """The text of a file. A code page cannot be known for sure, so guessing one warns."""
    encoding = encoding or _unicode_encoding(data)
    if encoding is None and _CONTROL.search(data[:_SAMPLE]):
        raise ValueError(
            f"{name} is not a table that ldviz can read. Save it as CSV, Parquet or xlsx; "
            "of compressed files, only gzip is read."
        )
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise ValueError(
            Message(
                "{encoding} must name a text encoding, such as 'utf-8' or 'cp1252'; got {!r}.",
                encoding,
            )
        ) from error
    except UnicodeError as error:
        if encoding:
            raise ValueError(
                Message(
                    "{} is not valid {} ({}). Set {encoding} to the one it was saved in, or save "
                    "it again as UTF-8.",
                    name,
                    encoding,
                    error,
                )
            ) from error
        text = _decode_code_page(data, name)
    # Joined files keep their byte-order marks, and old programs pad the end of a file.
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each digit and separator.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and others.count(0) <= len(others) / 50:
            return encoding
    return None


def _decode_code_page(data: bytes, name: str) -> str:
    lines = islice((line for line in data.splitlines() if not line.isascii()), 500)
    fields = [field for line in lines for field in _FIELD.findall(line) if not field.isascii()]
    for page in _likely_pages(b" ".join(dict.fromkeys(fields))):
        try:
            text, example = data.decode(page), fields[0].decode(page)
        except UnicodeDecodeError:
            continue
        warn(
            Message(
                "{} is not UTF-8, and was read as {}, which gives text such as {}. If that looks "
                "wrong, set {encoding}.",
                name,
                page,
                quoted(example),
            )
        )
        return text
    raise ValueError(
        Message(
            "{} is neither UTF-8 nor in a Windows code page that ldviz can recognise. Set "
            "{encoding} to the one it was saved in, or save it again as UTF-8.",
            name,
        )
    )


def _likely_pages(sample: bytes) -> list[str]:
    detected = [match.encoding for match in from_bytes(sample, cp_isolation=_WINDOWS_PAGES)]
    # A few accents among plain letters fit many pages equally well; the Western is the commonest.
    only_accents = re.search(rb"[\x80-\xff]{3}", sample) is None
    return ["cp1252", *detected] if only_accents else [*detected, "cp1252"]
