"""A real Chromium that can reach nothing but loopback."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

_NAMES = ["chromium", "chromium-browser", "google-chrome"]
_ONLY_LOOPBACK = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


def find_chromium():
    """Skips the test if there is none, except where .ci/run has promised the tools."""
    for name in [*filter(None, [os.environ.get("CHROMIUM")]), *_NAMES]:
        if found := shutil.which(name):
            return found
    give_up = pytest.fail if os.environ.get("REQUIRE_TOOLS") else pytest.skip
    return give_up("the page's tests need chromium on the PATH, or its path in CHROMIUM")


@contextmanager
def chromium():
    """It runs an event loop in this thread, so close it before any async test."""
    program = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=[*_ONLY_LOOPBACK, "--disable-gpu"]
        )
        yield browser
        browser.close()
