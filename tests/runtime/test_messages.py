import pickle
import re
from pathlib import Path

import pytest

import ldviz
from ldviz.cli.flag_words import in_flags
from ldviz.runtime.messages import Message, Phrase, Setting, message_of, named


def test_python_and_the_command_line_each_word_a_message():
    inner = Message("column {!r} of {}", "{y}", named("X"))
    message = Message(
        "{y} is in {}. {X} needs {}, not {}.", inner, Setting("k", "auto"), Setting("t", 0.5)
    )
    assert message == "y is in column '{y}' of X. X needs k='auto', not t=0.5."
    in_shell = "The target is in column '{y}' of the data. The data needs --k auto, not --t 0.5."
    assert in_flags(message) == in_shell
    assert in_flags(message_of(pickle.loads(pickle.dumps(ValueError(message))))) == in_shell


def test_the_command_line_has_words_for_every_phrase():
    sources = [path.read_text("utf-8") for path in Path(ldviz.__file__).parent.rglob("*.py")]
    topics = re.findall(r'Phrase\(\s*"(.*?)"', "".join(sources))
    assert topics
    for topic in topics:
        assert in_flags(Message("{}", Phrase(topic, "Python's words"))) != "Python's words", topic


def test_an_error_keeps_its_plain_type():
    with pytest.raises(ValueError, match="header_row must be") as caught:
        ldviz.read_table("cars.csv", header_row=0)
    assert type(caught.value) is ValueError
    assert type(str(caught.value)) is str
