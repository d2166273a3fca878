import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import ldviz

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")


def reviews(n=300, n_words=200):
    """Weights of words, of which only two decide the label, and only together."""
    rng = np.random.default_rng(3)
    good, negated = rng.random((2, n)) < [[0.5], [0.3]]
    held = np.column_stack([good, ~good, negated, rng.random((n, n_words)) < 0.03])
    X = pd.DataFrame(held * rng.uniform(0.2, 0.4, held.shape)).add_prefix("noise ")
    X.columns = ["good", "bad", "not", *X.columns[3:]]
    teacher = expit(np.where(good ^ negated, 3, -3) + rng.normal(0, 0.3, n))
    return X, rng.random(n) < teacher, teacher


def test_rare_words_do_not_lead_the_explanations():
    X, y, teacher = reviews()
    models = ldviz.distill(X, y, teacher="precomputed", teacher_input=teacher, n_refits=0)
    sizes = models.contributions().abs()
    assert (sizes.filter(like="noise").max(axis=1) > 0).mean() < 0.05
    assert not models.contributions().filter(like="noise")[X == 0].fillna(0).any(axis=None)
    assert not models.supported.filter(like="noise").any(axis=None)
    assert any("as word counts are" in note for note in models.notes)
    own = models.intercept_original + (models.coef_original * X[models.coef.columns]).sum(axis=1)
    np.testing.assert_allclose(expit(own), models.predictions["local"])


def test_a_table_of_indicators_keeps_its_standard_deviations():
    X, y, teacher = reviews()
    options = {"teacher": "precomputed", "teacher_input": teacher, "lam": 0.02, "mu": 1}
    models = ldviz.distill(X > 0, y, n_refits=0, **options)
    used = models.coef.columns[models.coef.any()]
    ratios = (models.coef / models.coef_original).iloc[0][used]
    np.testing.assert_allclose(ratios, (X > 0).std(ddof=0)[used])
