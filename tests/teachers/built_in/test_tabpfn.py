"""The real TabPFN estimators on a tiny random model: this tests the wiring, not accuracy."""

import io
import json
import os
import pickle
import socket
import sys
import urllib.request

import numpy as np
import pytest
from scipy.special import expit

import ldviz
from ldviz.runtime.notices import LdvizWarning
from ldviz.teachers import TabPFNTeacher
from tests import mixed


@pytest.fixture(scope="module", autouse=True)
def no_network():
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("The tests have no network.")

    with pytest.MonkeyPatch.context() as patch:
        for name in ("connect", "connect_ex", "sendto"):
            patch.setattr(socket.socket, name, refuse)
        for name in ("getaddrinfo", "gethostbyname", "create_connection"):
            patch.setattr(socket, name, refuse)
        yield
    assert attempts == []


@pytest.fixture(scope="module")
def tabpfn(no_network):
    return pytest.importorskip("tabpfn")


@pytest.fixture(scope="module")
def tiny(tabpfn):
    import torch
    from tabpfn.architectures.tabpfn_v3_5 import get_architecture, parse_config
    from tabpfn.inference_config import InferenceConfig
    from tabpfn.preprocessing import PreprocessorConfig

    config, _ = parse_config(
        {
            "max_num_classes": 10,
            "num_buckets": 50,
            "nlayers": 1,
            "embed_dim": 16,
            "icl_num_heads": 2,
            "dist_embed_num_blocks": 1,
            "dist_embed_num_heads": 2,
            "dist_embed_num_inducing_points": 4,
            "feat_agg_num_blocks": 1,
            "feat_agg_num_heads": 2,
            "feat_agg_num_cls_tokens": 2,
        }
    )
    with torch.random.fork_rng(), torch.no_grad():
        torch.manual_seed(0)
        model = get_architecture(config).eval()
        for parameter in model.parameters():
            if not parameter.any():
                parameter.normal_(std=0.1)
    inference = InferenceConfig(PREPROCESS_TRANSFORMS=[PreprocessorConfig("none")])
    return tabpfn.ModelSpecs(model, config, inference)


@pytest.fixture
def nothing_downloaded(tabpfn, tmp_path, monkeypatch):
    """An empty cache and no token, with stand-ins for the servers and the login."""
    from tabpfn.settings import settings

    def login(*_, **__):
        pytest.fail("A login would wait for ever.")

    def model_card(*_, **__):
        return io.BytesIO(json.dumps({"cardData": {"license_name": "non-commercial"}}).encode())

    monkeypatch.setattr(settings.tabpfn, "model_cache_dir", tmp_path)
    monkeypatch.setattr("tabpfn.browser_auth.get_cached_token", lambda: None)
    monkeypatch.setattr("tabpfn.browser_auth.try_browser_login", login)
    monkeypatch.setattr("huggingface_hub.get_token", lambda: None)
    monkeypatch.setattr(urllib.request, "urlopen", model_card)
    monkeypatch.delenv("TABPFN_NO_BROWSER", raising=False)


def standardised(x, by):
    return ((x - by.mean(axis=0)) / by.std(axis=0)).astype(np.float32)


def test_the_regressor_teaches_as_it_predicts(tabpfn, tiny, teach, rows, simulate):
    x, y, _ = simulate(n=45)
    queries = simulate(n=5, seed=1)[0]
    fitted = teach(TabPFNTeacher(device="cpu", weights=tiny), x, y)
    direct = tabpfn.TabPFNRegressor(model_path=tiny, device="cpu").fit(standardised(x, x), y)
    predicted = pickle.loads(pickle.dumps(fitted)).predict(rows(queries))
    np.testing.assert_allclose(predicted, direct.predict(standardised(queries, x)), atol=1e-3)
    assert fitted.name == "TabPFN"
    assert len(np.unique(fitted.out_of_fold)) > 40


def test_the_classifier_teaches_its_probabilities(tabpfn, tiny, teach, rows, simulate):
    x, y, _ = simulate("binary", n=45)
    fitted = teach(TabPFNTeacher(device="cpu", weights=tiny), x, y, "binary", ("no", "yes"))
    direct = tabpfn.TabPFNClassifier(model_path=tiny, device="cpu").fit(standardised(x, x), y)
    expected = direct.predict_proba(standardised(x, x))[:, 1]
    np.testing.assert_allclose(expit(fitted.predict(rows(x))), expected, atol=1e-4)


def test_each_class_is_learnt_against_the_rest(tabpfn, tiny, simulate):
    x, y, _ = simulate(n=45)
    labels = np.array(["a", "b", "c"])[np.digitize(y, [-1, 0.5])]
    teacher = TabPFNTeacher(device="cpu", weights=tiny)
    sets = mixed.fit(x, labels, X_query=x[:5], teacher=teacher, n_refits=0)
    direct = tabpfn.TabPFNClassifier(model_path=tiny, device="cpu")
    scaled = standardised(x, x)
    alone = [direct.fit(scaled, 1 * (labels == k)).predict_proba(scaled[:5])[:, 1] for k in "abc"]
    found = [sets[k].predictions["teacher"] for k in "abc"]
    np.testing.assert_allclose(found, alone / np.sum(alone, axis=0), atol=1e-3)


def test_counts_are_learnt_as_rates_and_weights_are_said_to_be_left_out(tabpfn, tiny, simulate):
    x, y, _ = simulate(n=45)
    counts, teacher = np.round(y - y.min()) + 5, TabPFNTeacher(device="cpu", weights=tiny)
    options = {"outcome": "count", "sample_weight": np.arange(1, 46), "n_refits": 0, "cv": 2}
    with pytest.warns(LdvizWarning, match="takes no sample_weight"):
        models = ldviz.distill(x, counts, x[:5], teacher=teacher, **options)
    direct = tabpfn.TabPFNRegressor(model_path=tiny, device="cpu").fit(standardised(x, x), counts)
    expected = np.maximum(direct.predict(standardised(x, x)[:5]), 0.01)
    np.testing.assert_allclose(models.predictions["teacher"], expected, rtol=1e-2)


def test_a_checkpoint_on_disk_teaches_as_the_model_in_memory(
    tabpfn, tiny, teach, simulate, tmp_path
):
    x, y, _ = simulate(n=45)
    path = tmp_path / "tiny-v3.5.ckpt"
    saved = tabpfn.TabPFNRegressor(model_path=tiny, device="cpu").fit(x, y)
    tabpfn.model_loading.save_tabpfn_model(saved, path)
    from_disk = teach(TabPFNTeacher(device="cpu", weights=path), x, y, n_jobs=2)
    in_memory = teach(TabPFNTeacher(device="cpu", weights=tiny), x, y)
    np.testing.assert_allclose(from_disk.out_of_fold, in_memory.out_of_fold, atol=1e-4)


def test_a_missing_licence_is_an_error_and_never_a_login(nothing_downloaded, teach, simulate):
    with pytest.raises(ValueError, match=r"TabPFN cannot be used.*license acceptance.*TOKEN"):
        teach("tabpfn", *simulate(n=30)[:2])
    assert "TABPFN_NO_BROWSER" not in os.environ


def test_a_failed_download_says_how_to_work_offline(
    nothing_downloaded, teach, simulate, monkeypatch
):
    def unreachable(*_, **__):
        raise OSError("unreachable")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", unreachable)
    monkeypatch.setattr(urllib.request, "urlopen", unreachable)
    with pytest.raises(ValueError, match=r"could not be downloaded.*weights=path"):
        teach(TabPFNTeacher(version="v2"), *simulate(n=30)[:2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "absent.ckpt"}, "there is none at .*absent.ckpt"),
        ({"version": "v1"}, "version must be one of .*got 'v1'"),
    ],
)
def test_bad_options_are_named(nothing_downloaded, teach, simulate, options, message):
    with pytest.raises(ValueError, match=message):
        teach(TabPFNTeacher(**options), *simulate(n=30)[:2])


def test_a_missing_package_says_how_to_install_it(teach, simulate, monkeypatch):
    monkeypatch.setitem(sys.modules, "tabpfn", None)
    x, y, _ = simulate(n=30)
    with pytest.raises(ImportError, match=r"pip install .*\[tabpfn\]"):
        teach("tabpfn", x, y)
    with pytest.warns(LdvizWarning, match="TabPFN was skipped"):
        assert teach(["tabpfn", "xgboost"], x, y).name == "XGBoost"


def test_survival_is_refused(teach, simulate):
    with pytest.raises(ValueError, match="no survival model"):
        teach("tabpfn", *simulate("survival")[:2], "survival")
