"""Features that only repeat another, such as a weight in pounds beside one in kilograms.

A penalty would split their one effect at random, differently in each model and each refit, so that
neither part was supported. So the fits read a copy as 0, and its original gets the whole effect.
"""

import numpy as np

from ldviz.data.features import Features
from ldviz.data.related import find_copied
from ldviz.runtime.arrays import Bools, Floats
from ldviz.runtime.wording import condensed, listed, quoted
from ldviz.solvers.penalties import Penalty


def copied_features(
    x: Floats, features: Features, penalty: Penalty
) -> tuple[Bools | None, list[str]]:
    """Which features are copies, if any are; and notes that name them with their originals.

    A user's groups or chains say how their features share an effect, so those keep their copies.
    """
    originals, names = find_copied(x, features), features.names
    if penalty.groups is not None:
        is_alone = np.bincount(penalty.groups)[penalty.groups] == 1
        originals = {copy: first for copy, first in originals.items() if is_alone[copy]}
    notes = []
    for first in dict.fromkeys(originals.values()):
        copies = [copy for copy in originals if originals[copy] == first]
        notes.append(
            f"{listed(names[copies])} {'says' if len(copies) == 1 else 'say'} the same as "
            f"{quoted(names[first])}, which gets the whole effect. A copy's coefficient is 0."
        )
    return np.isin(np.arange(len(names)), list(originals)) if originals else None, condensed(notes)


def without_copies(x: Floats, is_copy: Bools | None) -> Floats:
    """Standardised rows as the fits read them."""
    return x if is_copy is None else np.where(is_copy, 0.0, x)
