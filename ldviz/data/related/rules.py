"""Rules that compute one feature from others.

Each takes a matrix with a column for each source, in the sources' own units, and gives the derived
feature in its own units. It gives NaN where it does not apply, as for the logarithm of -1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from ldviz.runtime.arrays import Floats

Rule: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Formula:
    """A constant plus a weighted sum of the columns that ``terms`` makes from the sources."""

    terms: Rule
    intercept: float
    coef: Floats

    @classmethod
    def fit(cls, terms: Rule, sources: Floats, derived: Floats) -> "Formula | None":
        """By least squares; ``None`` if a term is undefined in some row, or is constant."""
        matrix = terms(sources)
        mean, scale = matrix.mean(axis=0), matrix.std(axis=0)
        if not (np.isfinite(scale) & (scale > 0)).all():
            return None
        coef = np.linalg.lstsq((matrix - mean) / scale, derived - derived.mean(), rcond=None)[0]
        return cls(terms, float(derived.mean() - mean @ (coef / scale)), coef / scale)

    def __call__(self, sources: Floats) -> Floats:
        return np.asarray(self.intercept + (self.terms(sources) * self.coef).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Monomials:
    """Terms that are products of powers: a row of ``exponents`` for each term."""

    exponents: Floats
    centre: Floats | float = 0.0

    @classmethod
    def up_to(cls, degree: int, sources: Floats) -> "Monomials":
        """The terms of a polynomial, about the sources' means so that they are well conditioned."""
        every = product(range(degree + 1), repeat=sources.shape[1])
        return cls(np.array([e for e in every if 0 < sum(e) <= degree]), sources.mean(axis=0))

    def __call__(self, sources: Floats) -> Floats:
        columns = (sources - self.centre).T
        terms = np.ones((len(self.exponents), len(sources)))
        for term, exponents in zip(terms, self.exponents.tolist(), strict=True):
            for column, exponent in zip(columns, exponents, strict=True):
                # NumPy is many times slower at a power of a negative number than at a product.
                for _ in range(int(abs(exponent))):
                    term *= column if exponent > 0 else 1 / column
                if exponent % 1:
                    term *= column ** (exponent - int(exponent))
        return terms.T


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Straight lines between the training values of one source. It says nothing beyond them."""

    points: Floats
    values: Floats

    def __call__(self, sources: Floats) -> Floats:
        return np.interp(sources[:, 0], self.points, self.values, left=np.nan, right=np.nan)


@dataclass(frozen=True, eq=False)
class Steps:
    """One value for each bin of one source. There is one more value than there are ``cuts``."""

    cuts: Floats
    values: Floats

    def __call__(self, sources: Floats) -> Floats:
        return self.values[np.searchsorted(self.cuts, sources[:, 0])]
