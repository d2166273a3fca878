"""Open a report in Chromium with the network off, and check that its main views draw."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from tests.views.conftest import QUIET  # noqa: E402

address, trouble = Path(sys.argv[1]).resolve().as_uri(), []
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
    page = browser.new_context(offline=True).new_page()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("request", lambda request: request.url == address or trouble.append(request.url))
    page.goto(address)
    for view in "coefficients", "cooccurrence", "silhouette":
        expect(page.locator(f"[data-view={view}] .chart svg").first).to_be_visible(timeout=60_000)
sys.exit("\n".join(trouble) or print("The report draws offline."))
