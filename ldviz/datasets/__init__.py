"""Example data: one real set that ships with the package, and one simulation."""

from importlib.resources import files

import numpy as np
import pandas as pd

__all__ = ["load_auto_mpg", "make_interaction"]

_NEIGHBOUR_CORRELATION = 0.3


def load_auto_mpg() -> tuple[pd.DataFrame, pd.Series]:
    """Fuel economy of 392 cars from 1970 to 1982.

    These are the complete rows of Auto MPG, in the order of the UCI Machine Learning Repository
    (R. Quinlan, 1993, from StatLib; licence CC BY 4.0). ``origin`` is spelled out, and each
    car's label is its name and year.

    Returns
    -------
    X : DataFrame
        Six numeric columns and the categorical ``origin``, indexed by a unique car label.
    y : Series
        Miles per gallon.

    Examples
    --------
    >>> X, y = load_auto_mpg()
    >>> X.shape, y.name
    ((392, 7), 'mpg')
    """
    with files(__name__).joinpath("auto_mpg.csv").open(encoding="utf-8") as file:
        cars = pd.read_csv(file, index_col="car", skiprows=1)
    cars["origin"] = pd.Categorical(cars["origin"], ["American", "European", "Japanese"])
    return cars.drop(columns="mpg"), cars["mpg"]


def make_interaction(
    n_samples: int = 400, n_features: int = 100, noise: float = 0.3, random_state: int | None = 0
) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    """Simulate ``y = x1 + x2 + (2 + x1 − x2) x3 + noise``, whose local slopes are known.

    The columns are standard normal, and columns ``j`` and ``k`` have correlation
    ``0.3 ** |j − k|``. Only the first three matter.

    Parameters
    ----------
    n_samples, n_features : int
        The size of ``X``; at least three features.
    noise : float
        The SD of the Gaussian noise in ``y``.
    random_state : int or None
        The seed.

    Returns
    -------
    X : DataFrame
    y : Series
    gradients : DataFrame
        The true slope of the noiseless outcome along each column, at each row.

    Examples
    --------
    >>> X, y, gradients = make_interaction(n_samples=50, n_features=5)
    >>> bool((gradients["x1"] == 1 + X["x3"]).all())
    True
    """
    if n_samples < 1 or n_features < 3 or noise < 0:
        raise ValueError(
            "make_interaction needs n_samples >= 1, n_features >= 3 and noise >= 0; "
            f"got {n_samples}, {n_features} and {noise}."
        )
    rng = np.random.default_rng(random_state)
    x = rng.standard_normal((n_samples, n_features))
    for j in range(1, n_features):
        x[:, j] *= np.sqrt(1 - _NEIGHBOUR_CORRELATION**2)
        x[:, j] += _NEIGHBOUR_CORRELATION * x[:, j - 1]
    x1, x2, x3 = x[:, :3].T
    y = x1 + x2 + (2 + x1 - x2) * x3 + noise * rng.standard_normal(n_samples)
    gradients = np.zeros_like(x)
    gradients[:, :3] = np.column_stack([1 + x3, 1 - x3, 2 + x1 - x2])
    names = [f"x{j + 1}" for j in range(n_features)]
    return (
        pd.DataFrame(x, columns=names),
        pd.Series(y, name="y"),
        pd.DataFrame(gradients, columns=names),
    )
