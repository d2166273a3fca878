"""The words that fit each kind of outcome."""

from dataclasses import dataclass

from ldviz.data.outcome import Outcome


@dataclass(frozen=True)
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
    """

    prediction: str
    linear: str
    ratio: str | None
    loss: str
    score: str
    score_name: str


def vocabulary(outcome: Outcome) -> Vocabulary:
    if outcome.kind == "survival":
        hazard = "log relative hazard"
        return Vocabulary(
            hazard, hazard, "hazard ratio", "partial-likelihood loss", "concordance", "concordance"
        )
    if outcome.classes is not None:
        event = f"{outcome.name} = {outcome.classes[1]}"
        return Vocabulary(
            f"probability of {event}",
            f"log odds of {event}",
            "odds ratio",
            "log loss",
            "auc",
            "AUC",
        )
    return Vocabulary(outcome.name, outcome.name, None, "squared error", "r2", "R²")
