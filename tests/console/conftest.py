import re
import shutil
import time

import pytest
from playwright.sync_api import sync_playwright

from exdate.streams.local.child import Child
from tests.support.commands import EXDATE, environment


@pytest.fixture
def serve(tmp_path):
    """Starts a command that opens the console, and gives its address."""
    children = []

    def start(*arguments, **env):
        log = tmp_path / f"console-{len(children)}.log"
        children.append(
            Child([*EXDATE, *map(str, arguments), "--port", "0"], log, environment(**env))
        )
        deadline = time.monotonic() + 180
        while not (found := re.search(r"http://[^/]+", log.read_text())):
            assert children[-1].is_running, log.read_text()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return found[0]

    yield start
    for child in children:
        assert child.stop() == 0
        assert "Traceback" not in child.log.read_text()


@pytest.fixture(scope="module")
def browser(needs):
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (found := next(filter(None, map(shutil.which, names)), None)):
        needs("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def page(browser):
    """Fails its test on any script error, dialog, or request to another host."""
    context, trouble = browser.new_context(), []
    page = context.new_page()
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("console", lambda said: "Content Security" in said.text and trouble.append(said.text))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or trouble.append(request.url))
    yield page
    context.close()
    assert trouble == []
