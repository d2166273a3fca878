"""What a set says of itself, as one line of text."""

import html
import re


def printed(models):
    return " ".join(repr(models).split())


def in_a_notebook(models):
    """With what is folded away under "How it was fitted"."""
    return " ".join(html.unescape(re.sub("<[^>]*>", "", models._repr_html_())).split())
