"""The explorer in a real JupyterLab and Notebook, with a real kernel."""

import ast
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from importlib.util import find_spec
from pathlib import Path

import pytest

import ldviz
from tests import mixed
from tests.views import cases
from tests.views.screen import THREE_DIGITS, Screen, expect, numbers

pytestmark = pytest.mark.browser

CELLS = [
    "import ldviz, ipywidgets\nmodels = ldviz.load('models.ldviz')\n"
    "first = models.explore()\nfirst",
    "second = models.explore(views=['coefficients', 'stability', 'subgroups'])\n"
    "ipywidgets.VBox([second])",
    "mixed = ldviz.load('mixed.ldviz')\n"
    "from ldviz.runtime.progress import showing_progress\n"
    "with showing_progress(True):\n    third = mixed.explore()\nthird",
    "classes = ldviz.load('classes.ldviz').explore(['summary', 'stability', 'subgroups'])\nclasses",
    "models.plot.silhouette() | models.plot.accuracy()",
]
RUN_ALL = """async () => {
  await jupyterapp.restored;
  const { sessionContext } = jupyterapp.shell.currentWidget;
  await sessionContext.ready;
  await sessionContext.session.kernel.info;
  await jupyterapp.commands.execute("notebook:run-all-cells");
  return sessionContext.session.kernel.id;
}"""


def eventually(probe, expected):
    """Messages between the browser and the kernel take a moment, or longer on a busy machine."""
    for _ in range(1_200):
        if (found := probe()) == expected:
            break
        time.sleep(0.1)
    assert found == expected


class Server:
    def __init__(self, folder):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.folder, self.url, self.token = folder, f"http://127.0.0.1:{port}", uuid.uuid4().hex
        homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
        environment = os.environ | {name: str(folder / name) for name in homes}
        environment |= {
            "JUPYTER_TOKEN": self.token,
            "PYTHONPATH": str(Path(ldviz.__file__).parents[1]),
        }
        options = [
            "--allow-root",
            "--no-browser",
            "--ip=127.0.0.1",
            f"--port={port}",
            "--LabApp.expose_app_in_browser=True",
            "--JupyterNotebookApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
            "--LabApp.news_url=None",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LanguageServerManager.autodetect=False",
        ]
        # Otherwise a question about news pops up over the page.
        settings = folder / "JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
        settings.mkdir(parents=True)
        (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
        command = [sys.executable, "-m", "jupyterlab", *options]
        with (folder / "server.log").open("w") as log:
            self.process = subprocess.Popen(command, cwd=folder, env=environment, stderr=log)

    def is_up(self):
        assert self.process.poll() is None, (self.folder / "server.log").read_text()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            return direct.open(f"{self.url}/api", timeout=10).status == 200
        except OSError:
            return False

    def open(self, browser, route, notebook, kernel="python3"):
        """A page that can reach this server and nothing else."""
        import nbformat

        name = f"{uuid.uuid4().hex}.ipynb"
        notebook.metadata["kernelspec"] = {"name": kernel, "display_name": kernel}
        nbformat.write(notebook, self.folder / name)
        page = browser.new_page(viewport={"width": 1500, "height": 1400})
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith(self.url), lambda route: route.abort())
        page.goto(f"{self.url}/{route}/{name}?token={self.token}")
        page.locator(".jp-Notebook .jp-Cell").first.wait_for()
        return page


class Notebook:
    """The cells above, run; with a second line to their kernel."""

    def __init__(self, server, browser, route):
        from jupyter_client import BlockingKernelClient
        from nbformat import v4

        cells = [
            v4.new_code_cell(source) for source in (CELLS if route == "lab/tree" else CELLS[:2])
        ]
        self.page = server.open(browser, route, v4.new_notebook(cells=cells))
        self.errors = []
        self.page.on("pageerror", lambda error: self.errors.append(error.message))
        connection = (
            server.folder / "JUPYTER_RUNTIME_DIR" / f"kernel-{self.page.evaluate(RUN_ALL)}.json"
        )
        self.client = BlockingKernelClient()
        self.client.load_connection_info(json.loads(connection.read_text()))
        self.client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        self.first, self.second = Screen(self.page, 0).settle(), Screen(self.page, 1).settle()

    def run(self, code, expression="None"):
        asked = {"value": f"repr({expression})"}
        reply = self.client.execute(code, user_expressions=asked, reply=True, timeout=120)[
            "content"
        ]
        assert reply["status"] == "ok", reply
        text = reply["user_expressions"]["value"]["data"]["text/plain"]
        return ast.literal_eval(ast.literal_eval(text))

    def check(self, expression, expected):
        eventually(lambda: self.run("", expression), expected)

    def close(self):
        self.client.stop_channels()
        self.page.close()


@pytest.fixture(scope="module")
def server(browser, need, tmp_path_factory):
    need(find_spec("jupyterlab"), "JupyterLab: pip install jupyterlab")
    folder = tmp_path_factory.mktemp("jupyter")
    started = Server(folder)
    try:
        cases.models("plain").save(folder / "models.ldviz")
        mixed.models("binary", "effects").save(folder / "mixed.ldviz")
        mixed.models("multiclass").save(folder / "classes.ldviz")
        eventually(started.is_up, True)
        yield started
    finally:
        started.process.terminate()
        started.process.wait(60)


@pytest.fixture(scope="module")
def session(server, browser):
    notebook = Notebook(server, browser, "lab/tree")
    yield notebook
    notebook.close()


@pytest.fixture
def lab(session):
    session.run("first.k, first.selection, first.query = 2, [], 'patient 000'")
    expect(session.first.row).to_have_text("patient 000")
    expect(session.first.cards).to_have_count(2)
    session.first.settle()
    yield session
    assert session.errors == []


def test_a_click_on_the_heatmap_changes_the_table_and_the_query(lab, models):
    last = models.predictions["local"][models.subgroups.labels == 2].idxmax()
    lab.first.click("coefficients", 1 - 0.5 / len(models), 0.1)
    expect(lab.first.row).to_have_text(last)
    lab.check("first.query", last)
    lab.check("first.feature", models.coef.abs().mean().idxmax())


def test_a_brush_on_the_cooccurrence_matrix_sets_the_selection(lab, models):
    members = models.coef.index[models.subgroups.labels == 1].tolist()
    start, end = 0.5 / len(models), (len(members) - 0.5) / len(models)
    lab.first.drag("cooccurrence", (start, start), (end, end))
    lab.check("first.selection", members)
    lab.check("len(first.selected())", len(members))


def test_a_click_on_another_k_regroups_the_views_and_the_trait(lab):
    lab.first.choose_k(4)
    expect(lab.first.cards).to_have_count(4)
    expect(lab.first.root.locator(".differences")).to_contain_text("4 subgroups")
    lab.check("first.k", 4)


def test_a_large_set_is_clustered_for_another_k_only_when_that_is_chosen(lab):
    lab.run(
        "import ldviz.views.browser.page as page\n"
        "page._QUICK_TO_CLUSTER, quick = 0, page._QUICK_TO_CLUSTER\n"
        "first._show_afresh()\n"
        "page._QUICK_TO_CLUSTER = quick"
    )
    assert lab.run("", "list(first._payload['page']['groupings'])") == ["2"]
    lab.first.settle().choose_k(5)
    expect(lab.first.cards).to_have_count(5)
    lab.run("first.k = 4")
    expect(lab.first.cards).to_have_count(4)
    lab.run("first._show_afresh()")
    expect(lab.first.settle().cards).to_have_count(4)


def test_each_trait_set_from_python_changes_the_picture(lab):
    screen = lab.first
    lab.run("first.query = 'patient 007'")
    expect(screen.row).to_have_text("patient 007")
    lab.run("first.selection = ['patient 001', 'patient 002']")
    expect(screen.status).to_contain_text("2 rows selected")
    lab.run("first.feature = 'weight'")
    expect(screen.tab("One feature").view("feature")).to_contain_text("The coefficient of weight")
    screen.tab("Heatmap")
    lab.run("first.k = 3")
    expect(screen.cards).to_have_count(3)
    lab.run("first.threshold = 1")
    expect(screen.view("stability").get_by_text("unstable")).to_have_count(4)


def test_the_class_is_switched_from_either_side_and_the_row_stays(lab):
    screen, sets = Screen(lab.page, 3).settle(), mixed.models("multiclass")
    lab.run("classes.query = 'case 7'")
    screen.root.get_by_role("group", name="Class").get_by_text("mid").click()
    lab.check("classes.shown_class", "mid")
    for label in "mid", "low":
        lab.run(f"classes.shown_class = {label!r}")
        expect(screen.root.locator(".classes [aria-pressed=true]")).to_have_text(label)
        expect(screen.root).to_contain_text(f"probability of grade = {label}")
        expect(screen.row).to_have_text("case 7")
        shown = numbers(screen.terms("coefficient")["dose"])[0]
        assert shown == pytest.approx(sets[label].coef.loc["case 7", "dose"], **THREE_DIGITS)


def test_arrow_keys_reach_the_explorer_and_not_the_notebook(lab, models):
    order = models.predictions.assign(group=models.subgroups.labels).sort_values(["group", "local"])
    lab.first.click("coefficients", 0.5 / len(models), 0.1)
    lab.page.keyboard.press("ArrowRight")
    lab.page.keyboard.press("ArrowDown")
    lab.check("first.query", order.index[1])
    lab.check("first.feature", models.coef.abs().mean().nlargest(2).index[1])


def test_two_explorers_do_not_disturb_each_other(lab, models):
    before = lab.second.row.text_content()
    lab.first.choose_k(5)
    lab.first.click("coefficients", 0.02, 0.1)
    lab.second.cards.first.click()
    lab.check("len(second.selection)", int((models.subgroups.labels == 1).sum()))
    lab.check("(first.k, first.selection, second.k, second.query)", (5, [], 2, before))
    expect(lab.second.row).to_have_text(before)
    expect(lab.second.cards).to_have_count(2)


def third_screen(lab):
    lab.run("third.query = 'case 9'")
    lab.page.locator(".jp-Cell").nth(2).scroll_into_view_if_needed()
    screen = Screen(lab.page, 2).settle()
    expect(screen.row).to_have_text("case 9")
    return screen


def test_the_views_of_a_row_hold_the_numbers_of_the_tables(lab):
    screen, models = third_screen(lab), mixed.models("binary", "effects")
    expect(screen.view("rows").locator("tr.focus")).to_contain_text("case 9")
    steps = models.explain("case 9", "columns").query("contribution != 0")
    steps = steps.set_index("label")["contribution"].rename({"Average prediction": "A typical row"})
    shown = screen.steps("waterfall")
    assert {label: shown[label] for label in steps.index} == pytest.approx(
        dict(steps), **THREE_DIGITS
    )
    screen.tab("Compare").find("Compare with…", "case 10")
    assert screen.steps("compare", "reading")["case 10"] == pytest.approx(
        models.predictions.loc["case 10", "local"], **THREE_DIGITS
    )
    expect(screen.tab("Neighbours").view("neighbours").locator("tbody")).to_contain_text("owner = ")


def test_a_what_if_is_fitted_by_the_kernel_and_a_bad_value_is_explained(lab):
    screen, models = third_screen(lab), mixed.models("binary", "effects")
    view = screen.view("what_if")
    view.get_by_label("dose").fill("much")
    view.get_by_label("dose").press("Enter")
    expect(view).to_contain_text("dose needs a number; got 'much'.")
    view.get_by_label("dose").fill("58")
    view.get_by_label("dose").press("Enter")
    view.get_by_label("job").select_option("part-time")
    expect(view.locator(".steps")).to_contain_text("part-time")
    expected = models.what_if("case 9", {"dose": 58, "job": "part-time"}).predictions["local"]
    shown = screen.settle().steps("what_if", "reading")
    assert [shown["As it is"], shown["What if"]] == pytest.approx(list(expected), **THREE_DIGITS)
    direct = (58 - mixed.table()[0].loc["case 9", "dose"]) * models.coef_original["dose"]["case 9"]
    steps = screen.steps("what_if")
    assert [*steps.values()][1] == pytest.approx(direct, **THREE_DIGITS)
    assert [*steps][-2] == "Fitting its model afresh"
    expect(view).to_contain_text("association")
    screen.press("Reset")
    expect(view.locator(".steps")).to_have_count(0)


def test_single_charts_draw_with_no_network(lab):
    cell = lab.page.locator(".jp-Cell").nth(4)
    cell.scroll_into_view_if_needed()
    for text in "Silhouette", "Teacher":
        expect(cell.locator("svg").get_by_text(text, exact=True)).to_be_visible()


def test_the_explorer_follows_the_theme(lab):
    change = "theme => jupyterapp.commands.execute('apputils:change-theme', {theme})"
    expect(lab.first.root).to_have_class("ldviz")
    lab.page.evaluate(change, "JupyterLab Dark")
    expect(lab.first.root).to_have_class("ldviz dark")


def test_the_static_summary_is_hidden_while_the_explorer_runs(lab):
    expect(lab.page.locator(".jp-RenderedHTML table").first).to_be_attached()
    expect(lab.page.locator(".jp-RenderedHTML table").first).to_be_hidden()


def test_a_saved_notebook_shows_the_summary_without_trust_or_kernel(lab, server, browser):
    import nbformat

    saved = nbformat.reads(lab.page.evaluate("jupyterapp.shell.currentWidget.model.toString()"), 4)
    bar, _, widget = saved.cells[2].outputs[-3:]
    assert (bar.data, len(widget.data)) == ({"text/plain": ""}, 2)
    page = server.open(browser, "lab/workspaces/saved/tree", saved, kernel="absent")
    page.get_by_role("button", name="No Kernel").last.click()
    expect(page.get_by_text("To see the explorer, run this cell").first).to_be_visible()
    picture = page.locator(".jp-RenderedHTML img").first
    expect(picture).to_be_visible()
    assert picture.evaluate("image => image.naturalWidth") > 0
    expect(page.get_by_text("What goes with response")).to_be_visible()
    page.evaluate(
        "jupyterapp.shell.currentWidget.content.widgets.forEach((c) => (c.model.trusted = true))"
    )
    expect(page.get_by_text("To see the explorer, run this cell").first).to_be_hidden()
    expect(page.get_by_text("What goes with response")).to_be_visible()
    expect(picture).to_be_visible()
    page.close()


def test_the_explorer_works_in_notebook_7(server, browser, need):
    need(find_spec("notebook"), "Jupyter Notebook: pip install notebook")
    notebook = Notebook(server, browser, "notebooks")
    notebook.first.choose_k(3)
    notebook.check("first.k", 3)
    notebook.run("first.query = 'patient 007'")
    expect(notebook.first.row).to_have_text("patient 007")
    notebook.close()
