import os
import shutil

import pytest

from tests.views import cases
from tests.views.screen import Screen

# Left to itself, Chromium calls its maker's servers.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def models():
    return cases.models("plain")


@pytest.fixture(scope="session")
def need():
    """Skip for want of something, or fail if LDVIZ_REQUIRE_BROWSER=1 forbids skipping."""

    def check(found, advice):
        if not found:
            required = os.environ.get("LDVIZ_REQUIRE_BROWSER") == "1"
            (pytest.fail if required else pytest.skip)(f"The browser tests need {advice}.")
        return found

    return check


@pytest.fixture(scope="module")
def browser(need):
    from importlib.util import find_spec

    need(find_spec("playwright"), "Playwright: pip install playwright")
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    path = need(next(found, None), "Chromium on PATH: for example, apt-get install chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and fails the test on any console message, dialog or request."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 1000})
    page, path, trouble = context.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(source, **options):
        page.goto(source.to_html(path, **options).as_uri())
        return Screen(page).settle()

    yield open_report
    context.close()
    assert trouble == []
