"""What may make an estimate less than it seems: few rows, few events, or other columns."""

from dataclasses import dataclass

import numpy as np

from ldviz.estimates.basis import Basis
from ldviz.estimates.exposure import Adjusted
from ldviz.estimates.study import Study
from ldviz.runtime.arrays import Bools, Floats

#: An exposure is nearly determined if the controls leave less than this share of its variance.
_LITTLE_LEFT = 0.02
_MOST_PARTNERS = 10


@dataclass(frozen=True)
class Footing:
    """What one estimate rests on.

    Attributes
    ----------
    rows, events, clusters
        How many there are on the poorer side of the comparison; for a measure, in all its rows.
        For two classes, ``events`` counts the rarer. A continuous outcome has ``None``.
    open_side
        -1 or 1 if one side has no events, so that the data set no limit in that direction.
    partners
        The features that nearly determine the exposure, if any do, most important first.
    """

    rows: int = 0
    events: int | None = None
    clusters: int = 0
    open_side: int = 0
    partners: tuple[int, ...] = ()


def counts(study: Study, values: Floats, contrast: Floats, is_level: bool) -> Footing:
    """All but the ``partners``. The ``values`` of a level's indicator are above 0 in its rows."""
    sides: list[Bools] = [np.ones(len(study), dtype=bool)]
    if is_level:
        is_on = np.column_stack([values > 0, ~(values > 0).any(axis=1)])
        signs = np.append(np.sign(contrast), -np.sign(contrast).sum())
        sides = [np.asarray(is_on[:, signs == sign].any(axis=1)) for sign in (1, -1)]
    # No events in the level, or only events in its reference, leave the ratio free to be 0.
    events = np.array([[(side & kind).sum() for kind in study.events] for side in sides])
    directions = np.outer([-1, 1][: len(sides)], [1, -1][: len(study.events)])
    return Footing(
        rows=min(int(side.sum()) for side in sides),
        events=int(events.min()) if study.events else None,
        clusters=min(_clusters_in(study, side) for side in sides),
        open_side=int(np.sign(directions[events == 0].sum())) if is_level else 0,
    )


def partners(adjusted: Adjusted, contrast: Floats) -> tuple[int, ...]:
    """If the controls nearly determine this effect's exposure, the few features that do most."""
    adjustment, regression = adjusted.adjustment, adjusted.regression
    basis, values = Basis.constant(adjustment.fit.weights), adjusted.values
    if regression.can_tell(contrast):
        centred = basis.residual(values)
        alone = np.linalg.pinv(centred.T @ (basis.weights[:, None] * centred), hermitian=True)
        left = float(contrast @ alone @ contrast / (contrast @ regression.inverse @ contrast))
        if left > _LITTLE_LEFT:
            return ()
        target = adjusted.dose(contrast)
    else:
        blind, left = regression.blind, 0.0
        target = values @ (regression.scales * (blind @ (blind.T @ (contrast * regression.scales))))

    (offered, owners), remaining = adjustment.regressors, basis.residual(target[:, None])
    outside, enough = np.ones(len(owners)), basis.squares(remaining)[0] * (2 * left + 1e-3)
    found: list[int] = []
    while owners and len(basis) <= _MOST_PARTNERS and basis.squares(remaining)[0] > enough > 0:
        sums = (basis.weights * remaining[:, 0]) @ offered
        best = int(np.argmax(sums**2 / (np.maximum(outside, 0) + 1e-6)))
        if not len(new := Basis(basis.directions(offered[:, [best]]), basis.weights)):
            break
        basis, found = basis.joined(new.columns), found + owners[best]
        outside, remaining = outside - new.explained(offered), new.residual(remaining)
    return tuple(dict.fromkeys(found))


def _clusters_in(study: Study, rows: Bools) -> int:
    return len(np.unique(study.cluster_of[rows]))
