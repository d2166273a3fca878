"""A name means one thing in the whole package."""

import ast
from collections import Counter
from pathlib import Path

import ldviz


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name.lstrip("_")
        for path in Path(ldviz.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert "LocalModelSet" in names
    assert [name for name, count in names.items() if count > 1] == []
