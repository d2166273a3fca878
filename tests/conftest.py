"""Settings and data for every test."""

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
