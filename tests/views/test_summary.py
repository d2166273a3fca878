import html
import subprocess
import sys

from tests.views import cases


def test_the_summary_holds_the_findings_and_the_metrics(models):
    page = models._repr_html_()
    assert "150 local linear models of response" in page
    assert all(f"{score:.4g}" in page for score in models.metrics().to_numpy().ravel())


def test_the_summary_has_no_table_without_outcomes():
    assert "<table" not in cases.models("no refits")._repr_html_()


def test_the_summary_shows_names_as_text():
    page = cases.models("awkward")._repr_html_()
    assert "<img" not in page
    assert cases.AWKWARD_NAMES[0] in html.unescape(page)


def test_the_summary_does_not_load_altair():
    code = "import sys, ldviz.views.summary; print({'altair', 'anywidget'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
