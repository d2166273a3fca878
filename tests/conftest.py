"""Settings and data for every test."""

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from sklearn.model_selection import train_test_split

import ldviz

settings.register_profile(
    "ldviz",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("ldviz")


@pytest.fixture(scope="session")
def paper_split():
    """Auto MPG as the paper splits it: X, X_query, y, y_query."""
    return train_test_split(*ldviz.datasets.load_auto_mpg(), test_size=0.4, random_state=0)


@pytest.fixture(scope="session")
def paper_models(paper_split):
    """The default ``distill`` on that split."""
    X, X_query, y, y_query = paper_split
    return ldviz.distill(X, y, X_query, y_query)


@pytest.fixture
def simulate():
    """Gives x, y and the true, curved, prediction on the linear scale."""

    def simulate(kind="continuous", n=150, seed=0):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(n, 3))
        truth = 2 * np.abs(x[:, 0]) + x[:, 1] - 1.6
        if kind == "continuous":
            return x, truth + 0.5 * rng.normal(size=n), truth
        if kind == "binary":
            return x, 1.0 * (truth > rng.logistic(size=n)), truth
        event, censoring = rng.exponential(np.exp(-truth)), rng.exponential(3, size=n)
        return x, np.column_stack([np.minimum(event, censoring), event < censoring]), truth

    return simulate
