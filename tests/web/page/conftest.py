"""A browser and a folder for each file of tests, and a new visitor for each test."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.command import Ladle
from tests.support.visitor import Visitor

PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module", autouse=True)
def browser():
    """Before any server, so that none is started for tests that then skip."""
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def shared_ladle(tmp_path_factory):
    runner = Ladle(tmp_path_factory.mktemp("page"))
    yield runner
    runner.close()
    runner.show_output()


@pytest.fixture
def visit(browser):
    """Opens an address in a new browser. The test fails if the page errs, or looks elsewhere."""
    contexts, faults = [], []

    def open_page(url, **options):
        origin = f"http://{urlsplit(url).netloc}/"

        def check_request(request):
            if not request.url.removeprefix("blob:").startswith(origin):
                faults.append(f"asked for {request.url}")

        def check_message(message):
            if message.type == "error" and "Failed to load resource" not in message.text:
                faults.append(message.text)  # such as a breach of the Content-Security-Policy

        contexts.append(browser.new_context(**options))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("request", check_request)
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("dialog", lambda dialog: (faults.append("a dialog"), dialog.dismiss()))
        page.goto(url)
        return Visitor(page)

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
