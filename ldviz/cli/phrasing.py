"""Rewording the library's messages, which speak of Python arguments, to speak of flags."""

import re
from collections.abc import Sequence

# Advice that only makes sense in Python, and what to say in its place.
_ADVICE = {
    r"as in y == ('.*'|\S+)\.$": r"with a column that says whether it is \1.",
    r"Recode it, as in status == \S+\.$": "Recode that column.",
    r", or convert them with pd\.to_datetime.*": ".",
    r"convert them with \.astype\(\"category\"\)": "start each with a letter",
    r"or load it with pandas or Polars and pass the table": "or use ldviz from Python",
    r"with NaN to have it": "with a blank to have it",
    r"Treat it as continuous": "Use --outcome continuous",
    r"See models\.n_eff": "See n_eff in the queries.csv of --tables",
    r"(teacher|penalty|k)='(\w+)'": r"--\1 \2",
    r"choose a cv that spreads them over the folds": "change --folds or --fold-by",
    r"\bcv=(\d+)": r"--folds \1",
    r"\b([kt])=(\d)": r"--\1 \2",
    r"has n_samples=": "has ",
}

_NAMES = {
    "X": "the data",
    "X_query": "the query file",
    "y": "the target",
    "y_query": "the query file's target",
    "teacher_input": "--teacher-column",
    "n_refits": "--refits",
    "header_row": "--header-row",
    "l1_ratio": "--l1-ratio",
    "lam": "--lam",
    "cv": "--folds",
}
_NAME = rf"(?<![\w-])(?:{'|'.join(_NAMES)})(?![\w-])"
# These are ordinary words too, so only their neighbours show that an argument is meant.
_WORD = (
    r"(?<=[Ss]et )(?:decimal|sheet|encoding)\b|(?<=Leave )sheet\b|(?<=smaller )[kt]\b"
    r"|^(?:sheet|encoding|groups)\b"
)
_QUOTED = r"(?<!\w)'.*?'(?!\w)|\".*?\""


def in_flags(message: str, file_names: Sequence[str]) -> str:
    """Quoted text and ``file_names`` are the user's own words, and stay as they are."""
    for advice, replacement in _ADVICE.items():
        message = re.sub(advice, replacement, message)
    files = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in sorted(file_names, key=len)[::-1]]
    return re.sub("|".join([*files, _QUOTED, f"(?P<argument>{_NAME}|{_WORD})"]), _reword, message)


def _reword(match: re.Match[str]) -> str:
    if (argument := match["argument"]) is None:
        return match[0]
    words = _NAMES.get(argument, "--group" if argument == "groups" else f"--{argument}")
    starts_sentence = match.start() == 0 or match.string[: match.start()].endswith(". ")
    return words.capitalize() if starts_sentence else words
