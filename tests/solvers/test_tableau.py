import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ldviz.solvers.penalties import ElasticNet
from tests.reference import elastic_net, elastic_net_violation


@given(
    seed=st.integers(0, 999),
    n=st.sampled_from([15, 40, 200]),
    l1_ratio=st.sampled_from([1.0, 0.5]),
    noise=st.sampled_from([0.01, 1.0, 10.0]),
    collinear=st.booleans(),
)
def test_many_refits_of_one_gram_matrix_are_all_optimal(seed, n, l1_ratio, noise, collinear):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 25)) + 2 * rng.normal(size=(n, 1))
    if collinear:
        x[:, 1], x[:, 4] = x[:, 0], x[:, 2] + x[:, 3]
    x -= x.mean(axis=0)
    y, gram = x[:, :8] @ rng.normal(size=8), x.T @ x / n
    start = elastic_net(x, y, np.full(n, 1 / n), 0.1, l1_ratio).coef_
    rhs = (y + noise * rng.normal(size=(20, n))) @ x / n
    (coef,), (reported,) = ElasticNet(0.1, l1_ratio).minimise(
        gram[None], rhs[None], start[None], 1e-8
    )
    assert reported.max() <= 1e-8
    for found, side in zip(coef, rhs, strict=True):
        assert elastic_net_violation(gram @ found - side, found, 0.1, l1_ratio) < 2e-8
