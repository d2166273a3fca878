"""How a set was fitted, in plain sentences. None of them holds a row's label or values."""

import numpy as np

from ldviz.fitting.student import loss_ratio
from ldviz.results import effects, tables
from ldviz.results.doubts import chance_doubt
from ldviz.results.result import Result
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.wording import coefficients_of, counted, joined
from ldviz.stability.consensus import Grouping
from ldviz.stability.refits import STABLE

_WORTH_NAMING = 0.2  # of the models
_FEWEST_TO_TELL = 5


def sentences(result: Result) -> dict[str, str]:
    """By topic, in reading order. A topic with nothing to say is absent."""
    found = {
        "headline": _headline(result),
        "teacher": _teacher(result),
        "accuracy": _accuracy(result),
        "locality": _locality(result),
        "features": _features(result),
        "subgroups": result.grouping and subgroup_sentence(result, result.grouping),
        "chance": chance_doubt(result),
    }
    return {topic: text for topic, text in found.items() if text}


def in_one_line(result: Result) -> str:
    """The last line of a printed summary."""
    student, teacher = result.student, result.context.teacher_name
    if student.reverted:
        return (
            "Method: the findings allow for curves; the predictions use one global linear model "
            f"({_why_reverted(result)}; μ = {student.mu:.3f})."
        )
    settings = [f"teacher {teacher}", f"μ = {student.mu:.3f}", f"locality {student.locality.name}"]
    if result.stability is not None:
        settings.append(f"t = {result.stability.t:g}")
    return f"Method: {counted(len(result), 'local linear model')} ({', '.join(settings)})."


def subgroup_sentence(result: Result, grouping: Grouping) -> str:
    if grouping.landmarks is not None:
        return _placed(grouping)
    bands = effects.bands_sentence(result, grouping.labels)
    return " ".join(filter(None, [_sizes_and_gaps(grouping), bands]))


def _placed(grouping: Grouping) -> str:
    """For some rows of a set, or new ones: the subgroups are the whole set's, and not theirs."""
    among = f"the whole set's {counted(grouping.k, 'subgroup')}"
    places = {
        f"subgroup {j}" if j else "none": size
        for j, size in enumerate(np.bincount(grouping.labels))
        if size
    }
    if len(places) == 1:
        rows = "this row is" if len(grouping.labels) == 1 else "all these rows are"
        return f"Of {among}, {rows} in {next(iter(places))}."
    parts = [f"{size:,} in {place}" for place, size in places.items()]
    return f"These rows are placed among {among}: {joined(parts)}."


def _sizes_and_gaps(grouping: Grouping) -> str:
    sizes = np.bincount(grouping.labels)
    found = [f"{size:,}" for size in sizes[1:] if size]
    if not found:
        return "None of these rows belongs to a subgroup."
    opening = "The rows fall" if grouping.is_distinct else "Clustering cuts the rows"
    text = f"{opening} into {counted(len(found), 'subgroup')} (of {joined(found)})"
    if sizes[0]:
        left = counted(sizes[0], "outlier") if grouping.method == "kmeans" else f"{sizes[0]:,}"
        text += f", with {left} left unassigned"
    confidence = grouping.confidence[grouping.labels > 0].mean()
    text += f"; members share a cluster in {confidence:.0%} of refits."
    if len(found) == 1:
        return text
    if grouping.is_distinct:
        return f"{text} Clear gaps part them."
    if min(size for size in sizes[1:] if size) < _FEWEST_TO_TELL:
        return f"{text} One has too few rows to tell a distinct type from outliers."
    some = "them" if len(found) == 2 else "some of them"
    return (
        f"{text} The coefficients change smoothly between {some}, so read them as "
        "slices of a continuum, not as distinct types."
    )


def settings(result: Result) -> dict[str, str]:
    """What a reader needs in order to repeat the fit."""
    student, stability, grouping = result.student, result.stability, result.grouping
    penalty = student.global_fit.penalty
    queries = f"{len(result):,}"
    if result.training_rows is not None:
        queries += " (leave-one-out)"
    listed = {
        "outcome": f"{result.outcome.name} ({student.outcome.kind})",
        "training rows": f"{len(student.y):,}",
        "queries": queries,
        "features": f"{len(result.context.features):,}",
        "teacher": result.context.teacher_name,
        "penalty": f"{penalty.name}, l1_ratio {penalty.l1_ratio:g}",
        "λ": f"{penalty.lam:.6g}",
        "μ": f"{student.mu:.6g}",
        "locality": "none (reverted)" if student.reverted else student.locality.name,
        "anchor": "yes" if student.anchor and not student.reverted else "no",
    }
    if student.row_weights is not None:
        listed["weights"] = f"given, worth {student.effective_rows:,.0f} rows"
    if stability is not None:
        listed["refits"] = f"{stability.refits.n_refits:,}"
        listed["t"] = f"{stability.t:g} ({'given' if stability.curve is None else 'chosen'})"
    if grouping is not None:
        listed["clustering"] = grouping.method
    computing = student.settings
    return listed | {
        "solver": f"{computing.solver}, tol {computing.tol:g}",
        "seed": str(computing.seed),
    }


def _headline(result: Result) -> str:
    target = result.outcome.subject
    if result.student.reverted:
        reason = _why_reverted(result)
        return (
            f"Reverted to one global linear model of {target}: {reason}, so "
            "every row has the same coefficients and there are no subgroups to find."
        )
    n, p = result.student.training.x.shape
    if len(result) == 1:
        rest = f"{n:,} rows"
        if result.queries.own_rows is not None:
            is_grouped = _leaves_out_groups(result)
            rest = "the rows of the other groups" if is_grouped else f"{n - 1:,} other rows"
        return f"One row's local linear model of {target}, fitted on {rest}."
    return (
        f"{counted(len(result), 'local linear model')} of {target}, "
        f"with {counted(p, 'feature')}, {learned_from(result)}."
    )


def learned_from(result: Result) -> str:
    """Which rows the models of a set were fitted on."""
    if result.training_rows is None:
        return f"fitted on {len(result.student.y):,} rows"
    return f"each leaving its own {'group' if _leaves_out_groups(result) else 'row'} out"


def _leaves_out_groups(result: Result) -> bool:
    student = result.student
    return student.clusters is not None and student.neighbours.training.leaves_out_clusters


def _why_reverted(result: Result) -> str:
    linear, teacher = _losses(result)
    return "the teacher does no better" if linear <= teacher else "μ was set to 1 or less"


def _teacher(result: Result) -> str:
    student, words = result.student, result.outcome.words
    name, scores = result.context.teacher_name, result.context.teacher_scores
    if len(scores) > 1:
        others = ", ".join(f"{key} {loss:.4g}" for key, loss in scores.sort_values().items())
        name += f", the best by cross-validated loss of {others}"
    linear, teacher = _losses(result)
    change = teacher / linear - 1 if linear > 0 else 0.0
    share = f"{abs(change):.0%}" if 0.095 <= abs(change) < 0.995 else f"{abs(change):.1%}"
    amount = f"{share} {'more' if change > 0 else 'less'} {words.loss} than"
    if change >= 1:
        amount = f"{change + 1:,.1f} times the {words.loss} of"
    measured = loss_ratio(linear, teacher)
    mu = f"μ = {student.mu:.3f}"
    if not np.isclose(student.mu, measured):
        mu += ", as given"
    return f"In cross-validation, the teacher ({name}) has {amount} one global linear model ({mu})."


def _losses(result: Result) -> tuple[float, float]:
    """The cross-validated losses of the global model and of the teacher."""
    student = result.student
    return student.loss(student.global_fit.out_of_fold), student.loss(student.training.teacher)


def _accuracy(result: Result) -> str | None:
    if (shown := tables.shown_metrics(result)) is None:
        return None
    words, (metrics, whole) = result.outcome.words, shown
    score = metrics[words.score]
    if score.isna().any():
        return None
    opening = f"On rows they did not see, {words.score_name} is "
    if whole is not None:
        opening = f"Over the whole set of {whole:,} unseen rows, {words.score_name} is "
    if result.student.reverted:
        return (
            f"{opening}{score['global']:.3f} for the global model and {score['teacher']:.3f} for "
            "the teacher."
        )
    return (
        f"{opening}{score['local']:.3f} for the local models, {score['teacher']:.3f} for the "
        f"teacher and {score['global']:.3f} for the global model."
    )


def _locality(result: Result) -> str | None:
    if result.student.reverted:
        return None
    text = effects.neighbours_sentence(result)
    if thin := int(result.thin.sum()):
        text += f" Too few lie behind {counted(thin, 'model')}, where nothing counts as supported."
    return text


def _features(result: Result) -> str:
    if not result.fits.coef.any():
        return "No feature is used: none predicts well enough to outweigh the penalty."
    supported = result.support.among(np.ones(len(result), dtype=bool))
    is_one = result.student.reverted or len(result) == 1
    return (
        f"{_supported(result, supported.mean(axis=0), is_one)} {_counts(result, supported, is_one)}"
    )


def _supported(result: Result, share: Floats, is_one: bool) -> str:
    """Names the features that this share of the models support, the largest first."""
    order = np.argsort(-np.abs(result.fits.coef).mean(axis=0), kind="stable")
    names, share = result.context.features.names[order], share[order]
    most, some = names[share > 0.5], names[(share >= _WORTH_NAMING) & (share <= 0.5)]
    if is_one:
        return f"The data support {coefficients_of(most)}."
    if len(most):
        rest = f"; in some, {coefficients_of(some)}" if len(some) else ""
        return f"In most models the data support {coefficients_of(most)}{rest}."
    if len(some):
        return f"In some models, but not in most, the data support {coefficients_of(some)}."
    return f"No coefficient is supported in as many as {_WORTH_NAMING:.0%} of the models."


def _counts(result: Result, supported: Bools, is_one: bool) -> str:
    """How many features a model uses, how many are supported, and how many are stable."""

    def typical(marked: Bools) -> int:
        return round(np.median(marked.sum(axis=1)))

    used, n_supported = result.fits.coef != 0, typical(supported)
    text = (
        f"{'The' if is_one else 'A typical'} model uses {counted(typical(used), 'feature')}, of "
        f"which {n_supported:,} {'is' if n_supported == 1 else 'are'} supported"
    )
    if (stability := result.stability) is None or result.student.global_fit.penalty.is_ridge:
        return f"{text}."
    refits = stability.refits
    among = counted(refits.n_refits, "randomized refit")
    if not refits.valid.all():
        among = f"the randomized refits that have a minimum, {refits.valid.sum(axis=1).mean():.4g} "
        among += f"of {refits.n_refits:,} on average"
    return (
        f"{text} and {typical((refits.frequency > STABLE) & used):,} stable. Stable is the "
        f"weaker mark: kept by over {STABLE:.0%} of {among} (t = {stability.t:g})."
    )
