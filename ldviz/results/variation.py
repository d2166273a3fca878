"""Which effects vary from row to row: the test of ``effect_of``, for many features at once."""

from itertools import chain

import numpy as np
import pandas as pd

from ldviz.estimates.averages import Stratum, estimated_in
from ldviz.estimates.exposure import Exposure
from ldviz.estimates.inference import LEVEL, holm_adjusted
from ldviz.estimates.variation import Variation
from ldviz.fitting.row_slopes import leading_features
from ldviz.results.estimates.kept import kept
from ldviz.results.estimates.questions import Question, Questions
from ldviz.results.estimates.table import MOST
from ldviz.results.result import Result
from ldviz.runtime.arrays import Bools, Floats, Ints
from ldviz.runtime.messages import Message, Phrase
from ldviz.runtime.wording import listed
from ldviz.runtime.workers import run_tasks


def variation(result: Result) -> pd.DataFrame:
    features = np.arange(len(result.context.features))
    found = p_values(result, features if len(features) <= MOST else _leading(result))
    columns = {"sd": result.fits.coef.std(axis=0), "p_value": found, "varies": _passes(found)}
    return pd.DataFrame(columns, index=result.context.features.names.rename("feature"), copy=True)


def varying_among_modelled(result: Result) -> Bools | None:
    """``varies``, if the locality holds some coefficients constant. Only the others are tested."""
    varying = result.student.locality.varying
    return None if varying is None else _passes(p_values(result, varying))


def missed_variation(result: Result) -> list[str]:
    """A set reverts on its teacher's showing, and a weak teacher can miss what is there."""
    if not (varies := _passes(p_values(result, _leading(result)))).any():
        return []
    text = (
        "This teacher does no better than one linear model, yet the effect of {} varies beyond "
        "chance. To get local models, {}."
    )
    remedy = Phrase("overrule the teacher", "give mu=2, or a better teacher")
    return [Message(text, listed(result.context.features.names[varies]), remedy)]


def p_values(result: Result, features: Ints) -> Floats:
    """For each of all the features: its p-value if it is one of these, and otherwise 1."""
    if (saved := result.student.locality.saved_variation) is not None:
        return saved
    store, found = kept(result), np.ones(len(result.context.features))
    if new := [j for j in features.tolist() if j not in store.p_varies]:
        store.p_varies |= dict.fromkeys(new, 1.0) | _tested(result, new)
    found[features] = [store.p_varies[j] for j in features.tolist()]
    return found


def _tested(result: Result, features: list[int]) -> dict[int, float]:
    """The p-values of those of these features that have an effect of their own."""
    context, questions, store = result.context, Questions(result), kept(result)
    asked: dict[int, Question] = {}
    for column in np.unique(context.features.source[features]):
        own = context.user_columns[column]
        asked |= dict(zip(own.features.tolist(), questions.of(own), strict=True))
    by_exposure: dict[Exposure, list[int]] = {}
    for j in features:
        if not asked[j].sources:
            by_exposure.setdefault(asked[j].exposure, []).append(j)
    tasks = [(one, [asked[j].place for j in own]) for one, own in by_exposure.items()]
    title = "Testing which effects vary"
    found = run_tasks(_of_exposure, store.whole.strata[0], tasks, n_jobs=store.n_jobs, title=title)
    return dict(zip(chain(*by_exposure.values()), chain(*found), strict=True))


def _of_exposure(stratum: Stratum, task: tuple[Exposure, list[int]]) -> list[float]:
    """An effect that has no estimate gets 1."""
    exposure, places = task
    adjusted, found = estimated_in(stratum.knowing(exposure), exposure)
    return [
        Variation(adjusted, np.array(exposure.contrasts[k])).evidence.p_value
        if adjusted is not None and not np.isnan(found[k].estimate.value)
        else 1.0
        for k in places
    ]


def _leading(result: Result) -> Ints:
    """The features that a surface reads, and any others whose coefficients are let vary."""
    leading, varying = leading_features(result.student), result.student.locality.varying
    return leading if varying is None else np.union1d(leading, varying)


def _passes(found: Floats) -> Bools:
    return holm_adjusted(found, len(found)) <= LEVEL
