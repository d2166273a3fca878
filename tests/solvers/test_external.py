"""The built-in solver against adelie."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from tests.reference import simulate

needs_adelie = pytest.mark.skipif(not find_spec("adelie"), reason="the [adelie] extra is absent")


@needs_adelie
@pytest.mark.filterwarnings("error::ldviz.LdvizWarning")
@pytest.mark.parametrize("p", [9, 600])
@pytest.mark.parametrize(
    "parameters",
    [
        {"l1_ratio": 1.0},
        {"l1_ratio": 0.5},
        {"l1_ratio": 0.0},
        {"penalty": "group", "groups": [["x0", "x4", "x2"], ["x7", "x8"]]},
        {"penalty": "group", "groups": [["x0", "x4", "x2"]], "l1_ratio": 0.5},
    ],
)
def test_adelie_gives_the_same_fits_and_refits(p, parameters):
    case = simulate(0, n=90, p=p, m=2)
    ours, theirs = (
        case.distill(lam=0.05, solver=solver, **parameters).randomize(5, 1.0)
        for solver in ("auto", "adelie")
    )
    np.testing.assert_allclose(theirs.coef, ours.coef, rtol=0, atol=1e-5)
    np.testing.assert_allclose(theirs.intercept, ours.intercept, rtol=0, atol=1e-5)
    np.testing.assert_allclose(theirs.refit_coef(1), ours.refit_coef(1), rtol=0, atol=1e-5)


@needs_adelie
def test_adelie_leaves_out_a_row_from_its_own_fit():
    case = simulate(1, n=40)
    ours, theirs = (case.distill(True, solver=solver) for solver in ("auto", "adelie"))
    np.testing.assert_allclose(theirs.coef, ours.coef, rtol=0, atol=1e-5)


@needs_adelie
def test_loading_adelie_adds_no_log_handler_and_leaves_every_core_usable():
    code = (
        "import logging, joblib; from ldviz.solvers.external import load_adelie;"
        "cores = joblib.cpu_count(); load_adelie();"
        "print(logging.getLogger().handlers, joblib.cpu_count() - cores)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[] 0"


@pytest.mark.skipif(bool(find_spec("adelie")), reason="adelie is installed")
def test_without_adelie_the_error_says_how_to_install_it():
    with pytest.raises(ImportError, match=r"pip install .*\[adelie\]"):
        simulate().distill(solver="adelie")
