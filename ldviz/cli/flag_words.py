"""The command line's words for the arguments and the advice in the library's messages."""

from ldviz.runtime.messages import Argument, Message, Part, Phrase, Setting

_ARGUMENTS = {
    "X": "the data",
    "X_query": "the query file",
    "y": "the target",
    "y_query": "the query file's target",
    "outcome": "--outcome",
    "sample_weight": "--weight",
    "teacher": "--teacher",
    "teacher_input": "--teacher-column",
    "l1_ratio": "--l1-ratio",
    "lam": "--lam",
    "locality": "--locality",
    "penalty": "--penalty",
    "groups": "--group",
    "cv": "--folds",
    "n_refits": "--refits",
    "t": "--t",
    "k": "--k",
    "focus": "--focus",
    "reference": "--reference",
    "by": "--by",
    "cv_groups": "--fold-by",
    "encoding": "--encoding",
    "decimal": "--decimal",
    "sheet": "--sheet",
    "header_row": "--header-row",
}

_PHRASES = {
    "overrule the teacher": "try another --teacher",
    "one class": "with a column that says whether it is {}",
    "recode": "Recode that column",
    "parse dates": "",
    "declare labels": "start each with a letter",
    "load elsewhere": "or use ldviz from Python",
    "missing value": "a blank",
    "other outcome": "Use --outcome {}",
    "find n_eff": "n_eff in the queries.csv of --tables",
    "other folds": "change --folds or --fold-by",
    "pass the teacher": "Use ldviz.load(path, teacher=model) from Python",
    "forward folds": "use --fold-by with a column that names each row's period",
    "store as numbers": "store it as numbers",
    "other columns": "Ask for any others from Python",
    "row count": "{}",
    "confirm": "Test them on new rows, with confirm in Python",
}


def in_flags(message: str) -> str:
    """The message for someone who gave flags. A plain string has nothing to reword."""
    if not isinstance(message, Message):
        return message
    text = ""
    for part in message.parts:
        words = _words(part)
        starts_sentence = not text or text.endswith(". ")
        if starts_sentence and isinstance(part, Argument) and part.name in _ARGUMENTS:
            words = words.capitalize()
        text += words
    return text


def _words(part: Part) -> str:
    match part:
        case Argument(name) if name in _ARGUMENTS:
            return _ARGUMENTS[name]
        case Setting(name) if name in _ARGUMENTS:
            return f"{_ARGUMENTS[name]} {part.bare_value}"
        case Phrase(topic, value=value) if topic in _PHRASES:
            return _PHRASES[topic].format(value)
    return str(part)
