"""Bad arguments, and what a teacher gets to read."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import ldviz
from tests.reference import simulate


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"l1_ratio": 2}, "l1_ratio must be a number, at least 0 and at most 1; got 2"),
        ({"lam": 0}, "lam must be None or a number, above 0; got 0"),
        ({"mu": float("nan")}, "mu must be"),
        ({"tol": "tight"}, "tol must be a number"),
        ({"interactions": 1.5}, "interactions must be a whole number"),
        ({"anchor": "yes"}, "anchor must be True or False"),
        ({"locality": "near"}, "locality must be one of 'prediction', 'effects', .*'uniform', or"),
        ({"solver": "glmnet"}, "solver must be one of 'auto', 'adelie'"),
        ({"n_jobs": 0}, "n_jobs must not be 0"),
        ({"random_state": -1}, "random_state must be a whole number"),
        ({"progress": "loud"}, "progress must be"),
        ({"outcome": "ordinal"}, "outcome must be one of"),
        ({"n_refits": -1}, "n_refits must be"),
        ({"l1ratio": 1}, "Did you mean 'l1_ratio'"),
        ({"groups": [["x0"]]}, "groups needs penalty='group'"),
        ({"penalty": "group", "l1_ratio": 0}, "needs l1_ratio above 0"),
        ({"penalty": "group", "groups": ["x0", "x1"]}, "list of lists"),
        ({"penalty": "group", "groups": {"a": ["x0", "x99"]}}, "groups names 'x99'"),
        ({"penalty": "group", "groups": [["x0"], ["x0"]]}, "'x0' appears twice"),
        ({"penalty": "fused", "groups": [["x1", "x0", "x2"]]}, "Reorder the columns"),
        ({"penalty": "fused", "solver": "adelie"}, "solver='adelie' supports a continuous outcome"),
    ],
)
def test_a_bad_argument_is_named(parameters, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate().distill(**parameters)


def test_teacher_input_of_another_length_is_refused():
    case = simulate(n=50)
    with pytest.raises(ValueError, match=r"teacher_input has 49 rows, but the table .* has 50"):
        ldviz.distill(case.X, case.y, teacher="precomputed", teacher_input=case.teacher[1:])


def test_teacher_input_is_needed_for_training_and_queries_alike():
    case = simulate()
    with pytest.raises(ValueError, match="needs its out-of-fold predictions as teacher_input"):
        ldviz.distill(case.X, case.y, teacher="precomputed")
    with pytest.raises(ValueError, match="teacher_input_query"):
        ldviz.distill(
            case.X, case.y, case.X_query, teacher="precomputed", teacher_input=case.teacher
        )
    with pytest.raises(ValueError, match="need X_query"):
        ldviz.distill(case.X, case.y, y_query=case.y)


def test_a_teacher_reads_its_own_table_and_its_query_columns_are_matched_by_name():
    case, rng = simulate(), np.random.default_rng(1)
    side = pd.DataFrame({"scan": case.teacher, "noise": rng.standard_normal(80)})
    side_query = pd.DataFrame({"noise": rng.standard_normal(4), "scan": case.teacher_query})
    models = ldviz.distill(
        case.X,
        case.y,
        case.X_query,
        teacher=LinearRegression(),
        teacher_input=side,
        teacher_input_query=side_query,
        n_refits=0,
    )
    expected = LinearRegression().fit(side, case.y).predict(side_query[["scan", "noise"]])
    np.testing.assert_allclose(models.predictions["teacher"], expected)
    assert list(models.coef) == [f"x{j}" for j in range(6)]
