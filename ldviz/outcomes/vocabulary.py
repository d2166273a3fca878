"""The words that an outcome gives to tables, sentences and charts."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """What tables, sentences and charts call things.

    Attributes
    ----------
    prediction, linear
        What ``predictions`` holds, and what the coefficients add up to.
    ratio
        What the exponential of a coefficient is, if it means anything.
    loss
        The loss by which the teacher and ``t`` are judged.
    score, score_name
        The column of ``metrics()`` that the summary quotes, where more is better; and its name.
    mean_outcome
        What a subgroup's mean outcome is.
    score_reading
        A sentence, with no full stop, on what that score means. ``{}`` is the score as a share.
    """

    prediction: str
    linear: str
    ratio: str | None
    loss: str
    score: str
    score_name: str
    mean_outcome: str
    score_reading: str | None = None
