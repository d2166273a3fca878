"""Several classes, each modelled against the rest."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import accuracy_score, log_loss, roc_auc_score

import ldviz
from ldviz.storage.classes import pack_classes, unpack_classes
from tests import mixed

pytestmark = pytest.mark.filterwarnings("ignore::ldviz.LdvizWarning")

CLASSES = ["high", "low", "mid"]


@pytest.fixture
def sets():
    return mixed.models("multiclass")


def of_each(sets, column):
    return pd.DataFrame({label: one.predictions[column] for label, one in sets.items()})


def test_three_labels_give_a_set_for_each_under_one_teacher(sets):
    assert isinstance(sets, ldviz.ClassModelSets)
    assert list(sets) == list(sets.predictions) == CLASSES
    np.testing.assert_allclose(of_each(sets, "teacher").sum(axis=1), 1)
    local = of_each(sets, "local")
    np.testing.assert_allclose(sets.predictions, local.div(local.sum(axis=1), axis=0))
    assert (
        of_each(sets, "observed").idxmax(axis=1).tolist() == mixed.table("multiclass")[1].tolist()
    )
    assert repr(sets["mid"]).startswith("What goes with grade = mid\n")


def test_a_classs_models_are_the_binary_ones_under_the_same_teacher(sets):
    X, y = mixed.table("multiclass")
    given = {"teacher": "precomputed", "teacher_input": sets["low"].predictions["teacher"]}
    alone = mixed.fit(X, y == "low", lam=sets["low"].lam, **given)
    np.testing.assert_allclose(alone.coef, sets["low"].coef, atol=1e-5)


def test_the_scores_are_scikit_learns():
    (X, y), w = mixed.table("multiclass"), 1 + np.arange(160) % 3
    sets = mixed.fit(X, y, teacher=ExtraTreesClassifier(10), sample_weight=w, n_refits=0, lam=0.02)
    chances = sets.predictions
    expected = {
        "log_loss": log_loss(y, chances, sample_weight=w),
        "accuracy": accuracy_score(y, chances.idxmax(axis=1), sample_weight=w),
        "auc": roc_auc_score(y, chances, sample_weight=w, multi_class="ovr"),
    }
    assert sets.metrics().loc["local"].to_dict() == pytest.approx(expected)


def test_the_classifier_gives_the_same_probabilities(sets):
    (X, y), (new, truth) = mixed.table("multiclass"), mixed.table("multiclass", n=40, seed=1)
    model = ldviz.LocalDistillationClassifier(cv=2, mu=2, n_jobs=1).fit(X, y)
    np.testing.assert_array_equal(model.predict_proba(new), sets.predict(new))
    assert model.score(new, truth) == (model.predict(new) == truth).mean() > 0.5
    assert list(model.classes_) == list(model.local_models(new)) == CLASSES
    assert list(model.lam_) == [one.lam for one in sets.values()]


def test_the_sets_and_each_alone_are_saved_whole(sets, tmp_path):
    new, truth = mixed.table("multiclass", n=12, seed=1)
    truth.iloc[0] = None
    path = sets.save(tmp_path / "all.ldviz")
    for loaded in ldviz.load(path), pickle.loads(pickle.dumps(sets)):
        assert repr(loaded) == repr(sets)
        pd.testing.assert_frame_equal(loaded.predict(new), sets.predict(new))
        pd.testing.assert_frame_equal(
            loaded["mid"].stability_table(), sets["mid"].stability_table()
        )
    names = zipfile.ZipFile(path).namelist()
    assert sum(name.endswith("training/values.npy") for name in names) == 1
    assert sum(name.endswith("trees/left.npy") for name in names) == 3
    one = ldviz.load(sets["low"].save(tmp_path / "one.ldviz")).local_models(new, truth)
    pd.testing.assert_frame_equal(one.predictions, sets.local_models(new, truth)["low"].predictions)
    assert one.predictions["observed"][1:].tolist() == (truth[1:] == "low").tolist()


def test_a_file_whose_sets_are_not_the_classes_is_refused(sets):
    contents = pack_classes(sets._results.parts)
    first, second, third = contents.manifest["sets"]
    for changed in [], [first, second], [second, first, third]:
        with pytest.raises(ValueError, match="class"):
            unpack_classes(contents._replace(manifest=contents.manifest | {"sets": changed}))


def test_a_loaded_set_takes_its_own_teacher_or_that_teachers_probabilities(tmp_path):
    (X, y), (new, _) = mixed.table("multiclass"), mixed.table("multiclass", n=12, seed=1)
    teacher = ExtraTreesClassifier(30, min_samples_leaf=3)
    sets = mixed.fit(X, y, teacher=teacher, n_refits=0, lam=0.02)
    path, expected = sets.save(tmp_path / "own.ldviz"), sets.predict(new)
    pd.testing.assert_frame_equal(ldviz.load(path, teacher).predict(new), expected)
    in_another_order = of_each(sets.local_models(new), "teacher")[["mid", "high", "low"]]
    found = ldviz.load(path).predict(new, in_another_order)
    np.testing.assert_allclose(found, expected, atol=0.01)
    with pytest.raises(ValueError, match="a probability for each of 'high', 'low' and 'mid'"):
        ldviz.load(path).predict(new, in_another_order["mid"])


def test_no_change_makes_no_difference_to_a_class(sets):
    both = sets["mid"].what_if("case 9", {}).predictions["local"]
    assert both.tolist() == pytest.approx([sets["mid"].predictions["local"]["case 9"]] * 2)


def test_a_class_too_rare_to_fold_is_named():
    X, y = mixed.table("multiclass")
    quick = {"teacher": ExtraTreesClassifier(5), "n_refits": 0, "lam": 0.05}
    with pytest.raises(ValueError, match="no row of the rare class 'odd'"):
        mixed.fit(X, y.mask(np.arange(160) < 1, "odd"), **quick)
    sets = mixed.fit(X, y.mask(np.arange(160) < 3, "odd"), **quick)
    assert repr(sets).startswith(
        "Read this first\n- Caution: Under 10 training rows have grade = 'odd'"
    )


def test_a_wrong_class_or_a_table_of_one_class_gets_advice(sets):
    with pytest.raises(KeyError, match=r"no class 'top'.* They are 'high', 'low' and 'mid'"):
        sets["top"]
    with pytest.raises(AttributeError, match=r"as in models\['high'\]\.coef"):
        _ = sets.coef
    with pytest.raises(ValueError, match="shown_class must be one of 'high'"):
        sets.explore(["stability"]).shown_class = "top"
