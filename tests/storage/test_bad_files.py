import copy
import io
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.lib import format as npy

import ldviz
from ldviz.runtime import memory
from ldviz.storage.packing import pack
from ldviz.storage.schema import Contents
from ldviz.storage.unpacking import unpack

DAMAGED = r"models\.ldviz is damaged or incomplete"


@pytest.fixture(scope="module")
def models(fit):
    return fit(p=70, queries=True, lam=0.2, penalty="group")


@pytest.fixture
def path(models, tmp_path):
    return models.save(tmp_path / "models.ldviz")


def rewrite(path, name, change, method=zipfile.ZIP_DEFLATED):
    """Replace one member by ``change`` of its bytes, or remove it if that is None."""
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w", method) as archive:
        for member, data in members.items():
            if data is not None:
                archive.writestr(member, data)


def change_array(path, name, change):
    def saved(data):
        np.save(buffer := io.BytesIO(), change(np.load(io.BytesIO(data))))
        return buffer.getvalue()

    rewrite(path, f"{name}.npy", saved)


def with_entry(manifest, keys, value):
    section = manifest = copy.deepcopy(manifest)
    for key in keys[:-1]:
        section = section[key]
    section[keys[-1]] = value
    return manifest


def change_entry(path, place, value):
    keys = place.split(".")
    rewrite(path, "ldviz.json", lambda data: json.dumps(with_entry(json.loads(data), keys, value)))


@pytest.mark.parametrize("share", [0, 0.00003, 0.01, 0.5, 0.9999])
def test_a_truncated_file_is_refused(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(ValueError, match=DAMAGED):
        ldviz.load(path)


def test_a_changed_byte_is_refused_or_changes_nothing(fit, tmp_path):
    models = fit(n=20)
    data = (path := models.save(tmp_path / "models.ldviz")).read_bytes()
    errors = []
    for position in np.random.default_rng(0).choice(len(data), 150, replace=False):
        path.write_bytes(data[:position] + bytes([data[position] ^ 0x55]) + data[position + 1 :])
        try:
            loaded = ldviz.load(path)
        except ValueError as error:
            errors.append(str(error))
        else:
            pd.testing.assert_frame_equal(loaded.stability_table(), models.stability_table())
    assert len(errors) > 75
    assert all(str(path) in error and "\n" not in error for error in errors)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: path.write_text("weight,mpg\n3504,18\n"),
        lambda path: path.write_bytes(pickle.dumps({"coef": [1]})),
        lambda path: rewrite(path, "ldviz.json", lambda _: None),
        lambda path: rewrite(path, "ldviz.json", lambda _: "[1]"),
        lambda path: change_entry(path, "format", "other"),
    ],
    ids=["csv", "pickle", "zip", "other JSON", "other format"],
)
def test_a_foreign_file_is_refused(path, write):
    write(path)
    with pytest.raises(ValueError, match="is not a saved set of local models"):
        ldviz.load(path)


def test_a_newer_file_asks_for_an_upgrade_whatever_else_it_holds(path):
    rewrite(path, "ldviz.json", lambda _: '{"format": "ldviz", "version": 99}')
    rewrite(path, "local/coef.npy", lambda _: b"some other encoding")
    with pytest.raises(ValueError, match=r"newer ldviz, in format version 99.* Upgrade ldviz"):
        ldviz.load(path)


def test_an_oversized_file_is_refused_before_any_member_is_opened(path, monkeypatch):
    rewrite(path, "training/values.npy", lambda _: bytes(20_000_000))
    monkeypatch.setattr(memory, "memory_limit", lambda: 10_000_000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(ValueError, match=r"would take 20\.\d MB.* 10\.0 MB.* save a subset"):
        ldviz.load(path)


def test_an_array_that_claims_a_huge_shape_is_refused_before_it_is_allocated(path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10**8)}
    npy.write_array_header_1_0(buffer := io.BytesIO(), header)
    rewrite(path, "local/coef.npy", lambda _: buffer.getvalue())
    with pytest.raises(ValueError, match="does not match its shape"):
        ldviz.load(path)


def test_another_kind_of_compression_is_refused(path):
    rewrite(path, "ldviz.json", bytes, zipfile.ZIP_BZIP2)
    with pytest.raises(ValueError, match="other than deflate"):
        ldviz.load(path)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("local/coef", lambda a: a.astype(object), "holds object, not numbers"),
        ("local/coef", lambda a: a.astype(np.float32), "holds float32"),
        ("local/coef", lambda a: a[:, 1:], "has 71 features, where there are 72"),
        ("local/coef", np.ravel, "is not queries × features"),
        ("training/values", lambda a: a * np.nan, "not finite"),
        ("features/sd", lambda a: 0 * a, "not above 0"),
        ("features/column", lambda a: a + 1, "past the last of 71 columns"),
        ("features/column", lambda a: 0 * a, "a column has no feature"),
        ("features/group", lambda a: a - 1, "not 0 or more"),
        ("features/group", lambda a: a + 10**12, "past the last of 72 features"),
        ("probes/row", lambda a: a + 1, "past the last of 60 rows"),
        ("locality/stretch", lambda a: np.tile(a, 2), "does not suit locality by prediction"),
        ("refits/nonzero_feature", lambda a: a + 72, "past the last of 72 features"),
        ("refits/nonzero_count", lambda a: a + 1, "does not add up"),
        ("subgroups/label", lambda a: a + 1, "past the last of 2 subgroups"),
        ("subgroups/order", lambda a: 0 * a, "repeats a query"),
        ("subgroups/clusters", np.negative, "not a cluster's number"),
    ],
)
def test_an_array_that_does_not_fit_is_named(path, name, change, cause):
    change_array(path, name, change)
    with pytest.raises(ValueError, match=f"{DAMAGED} .*{cause}"):
        ldviz.load(path)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ("version", "1", "its format version is '1'"),
        ("settings.lam", -1, "settings.lam must be a number, above 0"),
        ("settings.penalty", "os.system", "settings.penalty must be one of"),
        ("settings.locality", "custom", "probes/distances is absent"),
        ("outcome.kind", "survival", "training/event is absent"),
        ("outcome", {"kind": "binary", "name": "y", "classes": [0, 1]}, "not all 0 or 1"),
        ("queries.leave_one_out", True, "queries/row is absent"),
        ("queries.labels.values", ["a"], "has 12 queries, where there are 1"),
        ("queries.labels.values", [{"code": "1"}], "is not a label"),
        ("training.labels", {"type": "range", "start": 0, "stop": 10**15, "step": 1}, "would take"),
        ("refits", None, "subgroups without refits"),
        ("notes", [1], "notes is not all text"),
    ],
)
def test_an_entry_that_does_not_fit_is_named(path, place, value, cause):
    change_entry(path, place, value)
    with pytest.raises(ValueError, match=f"{DAMAGED} .*{cause}"):
        ldviz.load(path)


@pytest.mark.parametrize(
    "options",
    [
        {"t": "auto"},
        {"p": 70, "lam": 0.2, "penalty": "fused", "queries": True},
        {"n": 20, "p": 520, "l1_ratio": 0, "lam": 1.0, "queries": True},
        {"kind": "survival", "mu": 1.5, "n_refits": 0, "queries": True},
    ],
    ids=["dense", "sparse", "rotated", "survival"],
)
def test_no_array_can_be_absent_or_change_its_length_unnoticed(fit, distance, options):
    manifest, arrays = pack(fit(locality=distance, **options)._result)
    for name, array in arrays.items():
        others = {key: value for key, value in arrays.items() if key != name}
        longer = [np.concatenate([array, array], axis) for axis in range(array.ndim)]
        longer = [other for other in longer if other.shape != array.shape]
        for changed in [others, *(others | {name: array} for array in longer)]:
            with pytest.raises(
                ValueError, match=r"is absent|where there are|repeats a query|not (add up|suit)"
            ):
                unpack(Contents(manifest, changed))


@pytest.mark.parametrize("failure", [OSError("No space left on device"), KeyboardInterrupt()])
def test_a_save_that_fails_midway_leaves_the_old_file_whole(models, path, monkeypatch, failure):
    earlier, write_array = path.read_bytes(), npy.write_array

    def fail_at_the_coefficients(file, array, **options):
        if array.shape == (1, 72):
            raise failure
        write_array(file, array, **options)

    monkeypatch.setattr(npy, "write_array", fail_at_the_coefficients)
    with pytest.raises(type(failure)):
        models.subset(["row 60"]).save(path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [earlier]


def test_a_path_that_is_not_a_file_says_so(models, tmp_path):
    with pytest.raises(FileNotFoundError, match="there is no such file"):
        ldviz.load(tmp_path / "absent.ldviz")
    with pytest.raises(IsADirectoryError, match="it is a folder"):
        ldviz.load(tmp_path)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        models.save(tmp_path / "absent" / "models.ldviz")
    with pytest.raises(TypeError, match="path must be a file name; got BytesIO"):
        models.save(io.BytesIO())
