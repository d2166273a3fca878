import base64
import json
import re
import zlib

import numpy as np
import pandas as pd
import pytest

import ldviz
from tests.views import cases


def payload(path):
    text = re.search(r'id="payload">(.*?)</script>', path.read_text("utf-8"))[1]
    return json.loads(text)["pages"][0]


def every_number(sent):
    """All the numbers in a report, whether in its JSON or in its compressed arrays."""
    buffer = zlib.decompress(base64.b64decode(sent["arrays"]))

    def walk(value):
        if isinstance(value, dict) and "$array" in value:
            dtype, offset, length = value["$array"]
            return np.frombuffer(buffer, dtype, length, offset).tolist()
        if isinstance(value, dict | list):
            items = value.values() if isinstance(value, dict) else value
            return [number for item in items for number in walk(item)]
        return [value] if isinstance(value, float) else []

    return np.array(walk(sent["page"]), dtype=float)


def share_found(secrets, numbers):
    secrets = np.ravel(secrets)
    secrets = secrets[secrets != np.round(secrets)]
    return np.isclose(secrets[:, None], numbers, rtol=1e-7, atol=0).any(axis=1).mean()


@pytest.mark.parametrize("case", ["plain", "survival"])
def test_without_data_no_value_outcome_prediction_or_label_is_in_the_file(case, tmp_path):
    models = cases.models(case)
    full = models.to_html(tmp_path / "full.html")
    bare = models.to_html(tmp_path / "bare.html", include_data=False)
    for secrets in (models.feature_values, models.predictions):
        assert share_found(secrets, every_number(payload(full))) == 1
        assert share_found(secrets, every_number(payload(bare))) == 0
    terms = models.contributions().assign(intercept=models.intercept)
    assert share_found(terms, every_number(payload(bare))) == 0
    assert share_found(models.coef, every_number(payload(bare))) == 1
    assert "patient" in full.read_text("utf-8")
    assert "patient" not in bare.read_text("utf-8")
    for grouping in payload(bare)["page"]["groupings"].values():
        assert all({"rule", "mean_outcome"}.isdisjoint(each) for each in grouping["subgroups"])


def test_without_data_no_annotation_or_reason_is_in_the_file(models, tmp_path):
    rng = np.random.default_rng(5)
    outside = pd.DataFrame(
        {"ward": "Rosewood", "salary": rng.random(len(models))}, models.coef.index
    )
    explorer = models.explore(annotations=outside)
    explorer.set_state({"_display": {"colour": "annotation ward", "units": "own"}})
    full, bare = (explorer.to_html(tmp_path / f"{flag}.html", flag) for flag in (True, False))
    for secrets in (outside["salary"], models.effect_of("age").curve.index):
        assert share_found(secrets, every_number(payload(full))) == 1
        assert share_found(secrets, every_number(payload(bare))) == 0
    for word in ("Rosewood", "ward", "salary"):
        assert word in json.dumps(payload(full))
        assert word not in json.dumps(payload(bare) | {"arrays": None})
    assert not any(payload(bare)["page"][part] for part in ("importance", "reasons", "neighbours"))


@pytest.mark.parametrize(
    ("table", "error", "words"),
    [
        (pd.DataFrame({"ward": [1, 2]}), ValueError, "has none of the queries' labels"),
        (pd.Series([1, 2], ["patient 001"] * 2), ValueError, "repeats 'patient 001'"),
        ([1, 2], TypeError, "annotations must be a pandas table"),
    ],
)
def test_annotations_that_cannot_be_matched_are_refused(models, tmp_path, table, error, words):
    with pytest.raises(error, match=words):
        models.to_html(tmp_path / "report.html", annotations=table)


def test_without_data_the_notes_are_only_counted(tmp_path):
    X, signal = cases.table(80)
    X["site"] = ["east", "west"] * 40
    X.iloc[0, -1] = "Rosewood clinic"
    models = cases.fit(X, signal, queries=10, n_refits=0)
    assert "Rosewood" in models.to_html(tmp_path / "full.html").read_text("utf-8")
    bare = models.to_html(tmp_path / "bare.html", include_data=False).read_text("utf-8")
    assert "Rosewood" not in bare
    assert f"Left out with the data: {len(models.notes)} note" in bare


def test_without_data_the_order_of_the_users_rows_is_not_kept(tmp_path):
    models = cases.models("no refits")
    reversed_rows = models.subset(models.coef.index[::-1])
    first = payload(models.to_html(tmp_path / "a.html", include_data=False))
    second = payload(reversed_rows.to_html(tmp_path / "b.html", include_data=False))
    assert np.array_equal(every_number(first), every_number(second))


def test_the_auto_mpg_report_is_under_two_megabytes(tmp_path):
    X, y = ldviz.datasets.load_auto_mpg()
    teacher = y + np.random.default_rng(0).normal(0, 2.5, len(y))
    models = cases.fit(X, teacher, y=y)
    assert models.to_html(tmp_path / "report.html").stat().st_size < 2_000_000


def test_the_report_forbids_the_network_and_records_its_origin(models, tmp_path):
    text = models.to_html(tmp_path / "report.html").read_text("utf-8")
    policy = re.search(r'Content-Security-Policy" content="([^"]*)"', text)[1]
    assert policy.startswith("default-src 'none'; script-src 'sha256-")
    assert "unsafe-eval" not in policy
    for name, entry in [("seed", 0), ("ldviz", ldviz.__version__), ("pandas", pd.__version__)]:
        assert f"<dt>{name}</dt><dd>{entry}</dd>" in text
    assert "University of Washington Interactive Data Lab" in text


def test_names_cannot_end_the_script_that_holds_them(tmp_path):
    path = cases.models("awkward").to_html(tmp_path / "report.html")
    assert path.read_text("utf-8").count("</script") == 2
    assert payload(path)["page"]["features"]["names"] == cases.AWKWARD_NAMES


def test_values_that_single_precision_would_spoil_are_kept_whole(tmp_path):
    X, signal = cases.table(60)
    models = cases.fit(X.assign(dose=X["dose"] + 1.7e9), signal, n_refits=0)
    numbers = every_number(payload(models.to_html(tmp_path / "report.html")))
    assert np.isin(models.feature_values["dose"], numbers).all()


def test_wrong_arguments_are_named_and_nothing_is_written(models, tmp_path):
    with pytest.raises(TypeError, match="include_data must be True or False; got 'no'"):
        models.to_html(tmp_path / "report.html", include_data="no")
    with pytest.raises(TypeError, match="path must be a file name"):
        models.to_html(None)
    assert list(tmp_path.iterdir()) == []
