"""The tables that come from the refits."""

from typing import Any

import numpy as np
import pandas as pd

from ldviz.results.result import Result
from ldviz.results.tables import by_feature
from ldviz.runtime.arguments import check_number
from ldviz.runtime.arrays import Floats, Ints
from ldviz.runtime.memory import check_memory
from ldviz.stability import randomize
from ldviz.stability.partitions import sampled_queries
from ldviz.stability.repeatable import RepeatableRefits

_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_CELLS_AT_ONCE = 1_000_000


def selection_frequency(result: Result) -> pd.DataFrame:
    return by_feature(result, result.refitted("selection_frequency").refits.frequency)


def supported(result: Result) -> pd.DataFrame:
    return by_feature(result, result.support.of(np.arange(len(result))))


def selection_over(result: Result, lams: Any, eta: float) -> pd.DataFrame:
    stability = result.refitted("selection_over")
    if not pd.api.types.is_list_like(lams) or not len(lams := list(lams)):
        raise ValueError(f"lams must be a list of at least one λ; got {lams!r}.")
    for lam in lams:
        check_number("Each of lams", lam, above=0)
    check_number("eta", eta, above=0)
    smooth = randomize.selection_over(
        result.student, result.queries, stability, np.array(lams), eta
    )
    return by_feature(result, smooth)


def refit_coef(result: Result, position: int) -> pd.DataFrame:
    refits, names = result.refitted("refit_coef").refits, result.context.features.names
    used, values = refits.of(position)
    coef = np.zeros((len(values), len(names)))
    coef[:, used] = values
    numbers = pd.Index(np.flatnonzero(refits.valid[position]), name="refit")
    return pd.DataFrame(coef, index=numbers, columns=names.copy())


def scale_curve(result: Result) -> pd.DataFrame | None:
    if result.stability is None or (curve := result.stability.curve) is None:
        return None
    t, loss = np.append(0.0, curve.t), np.append(curve.baseline, curve.loss)
    columns = {
        "loss": loss,
        "relative_loss": loss / curve.baseline if curve.baseline > 0 else np.nan,
        "within_tolerance": np.append(True, curve.within),
        "chosen": t == result.stability.t,
    }
    return pd.DataFrame(columns, index=pd.Index(t, name="t"))


def stability_table(result: Result, position: int | None, threshold: float) -> pd.DataFrame:
    """One query's features, best supported first; or every query's, in order."""
    check_number("threshold", threshold, at_least=0, at_most=1)
    features, refits = result.context.features, result.refitted("stability_table").refits
    positions = np.arange(len(result)) if position is None else np.array([position])
    check_memory(
        160.0 * len(positions) * len(features), "The stability table", "Ask for one query's."
    )
    coef, frequency = result.fits.coef[positions], refits.frequency[positions]
    columns = {"value": features.in_own_units(result.queries.x[positions]), "coefficient": coef}
    if ratio := result.outcome.words.ratio:
        columns[ratio.replace(" ", "_")] = np.exp(np.minimum(coef, 700))
    columns |= {"frequency": frequency, **refit_spread(result, positions)}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    table["stable"] = table["frequency"] > threshold
    table["informative_rows"] = result.support.informative_rows(positions).ravel()
    table["supported"] = result.support.of(positions).ravel()
    table["per_unit"] = (coef / features.scale).ravel()
    if ratio:
        table["ratio_per_unit"] = np.exp(np.minimum(table["per_unit"], 700))
    if position is None:
        return table.set_axis(_query_and_feature(result.index, features.names))
    table.index = features.names.rename("feature")
    return table.iloc[np.lexsort((-np.abs(coef[0]), -frequency[0], ~table["supported"]))]


def refit_spread(result: Result, positions: Ints) -> dict[str, Floats]:
    """Query × feature arrays: sign agreement with the unperturbed fit, and refit quantiles."""
    refits, signs = result.refitted("stability_table").refits, np.sign(result.fits.coef[positions])
    agreement, quantiles = 1.0 * (signs == 0), np.zeros((len(_QUANTILES), *signs.shape))
    for i, (used, values) in enumerate(refits.each(positions)):
        if not len(values):
            agreement[i] = quantiles[:, i] = np.nan
        else:
            agreement[i, used] = (np.sign(values) == signs[i, used]).mean(axis=0)
            quantiles[:, i, used] = _quantiles(values)
    return {"sign_agreement": agreement, **dict(zip(_QUANTILES, quantiles, strict=True))}


def shown_spread(result: Result, positions: Ints, features: Ints) -> Floats:
    """3 × query × feature: the sign agreement, and the ends of the middle 90% of the refits.

    What a file holds of them is used, which has single precision: enough for a view.
    """
    refits, found = result.refitted("A view").refits, np.empty((3, len(positions), len(features)))
    is_saved = np.zeros(len(positions), dtype=bool)
    if isinstance(refits, RepeatableRefits) and refits.ranges is not None:
        saved = positions[is_saved := refits.has_range[positions]]
        coef, left_out = result.fits.coef[saved], 1 - refits.frequency[saved]
        found[0, is_saved] = np.where(coef, refits.same_sign(saved, coef), left_out)[:, features]
        found[1:, is_saved] = refits.ranges[saved][:, :, features].swapaxes(0, 1)
    rest, size = np.flatnonzero(~is_saved), max(_CELLS_AT_ONCE // len(result.context.features), 1)
    for start in range(0, len(rest), size):
        spread = refit_spread(result, positions[part := rest[start : start + size]])
        found[:, part] = [spread[name][:, features] for name in ("sign_agreement", "q05", "q95")]
    return found


def ranges_to_save(result: Result) -> Floats | None:
    """`RepeatableRefits.ranges`, for the queries that the views show. No refit is solved for it."""
    refits, features = result.refitted("Saving").refits, np.arange(len(result.context.features))
    if not isinstance(refits, RepeatableRefits):
        return None
    shown = sampled_queries(len(result), result.student.settings.seed)
    if not len(shown := shown[(refits.is_in_memory | refits.has_range)[shown]]):
        return None
    ends = shown_spread(result, shown, features)[1:].swapaxes(0, 1)
    ranges = np.full((len(result), *ends.shape[1:]), np.nan, dtype=np.float32)
    sizes, single = np.abs(ends), np.finfo(np.float32)
    fits = ((sizes == 0) | ((sizes > single.tiny) & (sizes < single.max))).all(axis=(1, 2))
    ranges[shown[fits]] = ends[fits]
    return ranges


def _quantiles(values: Floats) -> Floats:
    """As ``np.quantile`` down the columns, by one contiguous sort for all the quantiles."""
    ordered = np.array(values.T, order="C")
    ordered.sort()
    below, share = np.divmod(np.array(list(_QUANTILES.values())) * (len(values) - 1), 1)
    low, high = (ordered[:, rank.astype(int)] for rank in (below, below + (share > 0)))
    return (low + share * (high - low)).T


def _query_and_feature(index: pd.Index, names: pd.Index) -> pd.MultiIndex:
    """Built from codes, since mixed labels cannot be sorted."""
    codes: list[Any] = []
    levels: list[Any] = []
    for level in range(index.nlevels):
        numbers, labels = index.get_level_values(level).factorize()
        codes.append(np.repeat(numbers, len(names)))
        levels.append(labels)
    codes.append(np.tile(np.arange(len(names)), len(index)))
    titles = ["query"] if list(index.names) == [None] else list(index.names)
    levels.append(names)
    return pd.MultiIndex(levels, codes, names=[*titles, "feature"])
