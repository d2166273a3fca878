"""``local_models``, ``predict`` and ``what_if`` of a set, against the estimator's own answers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import ldviz
from tests import mixed

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

NEW, NEW_Y = mixed.table(n=12, seed=1)
CHANGES = {"job": "part-time", "dose": 61.5, "income": None, "start": "2020-02-03", "owner": True}


def pipeline():
    columns = make_column_transformer(
        (StandardScaler(), ["dose"]), (OneHotEncoder(handle_unknown="ignore"), ["owner", "job"])
    )
    return make_pipeline(columns, KNeighborsRegressor())


def changed(row):
    return row.assign(**CHANGES | {"income": np.nan, "start": pd.Timestamp(CHANGES["start"])})


def test_new_rows_get_the_models_that_distill_gives_queries():
    expected = mixed.fit(*mixed.table(), X_query=NEW, y_query=NEW_Y)
    found = mixed.models().local_models(NEW, NEW_Y)
    for table in ("coef", "predictions", "selection_frequency"):
        pd.testing.assert_frame_equal(getattr(found, table), getattr(expected, table))
    pd.testing.assert_series_equal(mixed.models().predict(NEW), expected.predictions["local"])
    assert found.t == mixed.models().t
    assert found.notes == expected.notes


@pytest.mark.parametrize("locality", ["prediction", "effects"])
def test_clustered_rows_that_are_sent_in_again_return_to_their_subgroups(locality):
    models = mixed.models("continuous", locality)
    again = models.local_models(mixed.table()[0])
    assert (again.subgroups.labels == models.subgroups.labels).all()
    nudged = mixed.table()[0].assign(dose=lambda table: table["dose"] + 1e-6)
    assert (models.local_models(nudged).subgroups.labels == models.subgroups.labels).mean() >= 0.9


def test_a_subset_places_rows_among_all_the_subgroups():
    models = mixed.models()
    one_subgroup = models.subset(models.subgroups.labels == 1)
    expected = models.local_models(NEW).subgroups.labels
    assert set(expected) == {1, 2}
    for source in (one_subgroup, models.local_models(NEW[:1])):
        pd.testing.assert_series_equal(source.local_models(NEW).subgroups.labels, expected)


@pytest.mark.parametrize("teacher", ["built in", "pipeline"])
def test_a_what_if_fits_the_changed_row_afresh(teacher):
    models = (
        mixed.models() if teacher == "built in" else mixed.fit(*mixed.table(), teacher=pipeline())
    )
    sent = models.local_models(NEW)
    for query in NEW.index[:7]:  # These have rare and missing jobs too.
        row = NEW.loc[[query]]
        for changes, after in [(CHANGES, changed(row)), ({"dose": 40}, row.assign(dose=40))]:
            both = sent.what_if(query, changes)
            expected = models.local_models(pd.concat([row, after]))
            np.testing.assert_allclose(both.coef, expected.coef, atol=1e-6)
            np.testing.assert_allclose(both.predictions, expected.predictions, atol=1e-6)
    assert both.coef.index.tolist() == ["as it is", "what if"]
    assert "association" in both.notes[-1]


@pytest.mark.parametrize(("kind", "locality"), [("binary", "effects"), ("survival", "prediction")])
def test_a_training_row_stays_as_it_is_and_no_change_makes_no_difference(kind, locality):
    models = mixed.models(kind, locality)
    both = models.what_if("case 9", {"job": mixed.table()[0].loc["case 9", "job"]})
    np.testing.assert_allclose(both.coef, models.coef.loc[["case 9"] * 2], atol=1e-6)
    assert both.weights("what if")["case 9"] == 0


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"doze": 1}, ValueError, "'doze', which is not a column. Did you mean 'dose'"),
        ({"job": "partime"}, ValueError, "No training row has job = 'partime'. Did you mean"),
        ({"dose": "much"}, ValueError, "'dose'.* should hold numbers"),
        ({"dose": [1, 2]}, TypeError, "must be given one value"),
        ("dose", TypeError, "changes must be a dict"),
    ],
)
def test_a_bad_change_is_named(changes, error, words):
    with pytest.raises(error, match=words):
        mixed.models().what_if("case 0", changes)


def test_precomputed_predictions_serve_new_rows_but_not_a_what_if():
    X, y = mixed.table()
    models = mixed.fit(X, y, teacher="precomputed", teacher_input=y.round())
    found = models.local_models(NEW, teacher_input=NEW_Y.round())
    assert found.predictions["teacher"].tolist() == NEW_Y.round().tolist()
    with pytest.raises(ValueError, match="needs the teacher's prediction for the changed row"):
        models.what_if("case 0", {"dose": 1})


def test_a_set_with_a_lambda_for_locality_fits_new_rows_and_still_pickles():
    models = mixed.fit(
        *mixed.table(),
        teacher=pipeline(),
        locality=lambda a, b: np.subtract.outer(a["dose"].values, b["dose"].values) ** 2 / 50,
    )
    both = models.what_if("case 0", {"dose": 70})
    assert mixed.table()[0]["dose"][both.weights("what if").idxmax()] == pytest.approx(70, abs=2)
    copy = pickle.loads(pickle.dumps(models))
    pd.testing.assert_frame_equal(copy.coef, models.coef)
    with pytest.raises(ValueError, match="locality is a function of your own"):
        copy.predict(NEW)


def test_an_array_is_changed_by_the_position_of_its_column():
    X, y, _ = ldviz.datasets.make_interaction(80, 4, random_state=0)
    models = mixed.fit(X.to_numpy(), y.to_numpy(), teacher=KNeighborsRegressor(), n_refits=0)
    name = models.coef.columns[2]
    assert models.what_if(5, {name: 1.5}).feature_values.loc["what if", name] == 1.5
