from contextlib import ExitStack
from functools import cache

import pytest

from tests.web.browser import PATIENCE, PHONE, chromium, find_chromium


@pytest.fixture(scope="module")
def windows():
    """A laptop's and a phone's. For one module only, as Playwright keeps an event loop in this thread."""
    pytest.importorskip("playwright", reason="needs playwright")
    if not find_chromium():
        pytest.skip("needs Chromium on the PATH")
    with chromium() as browser:
        devices = {False: {"viewport": {"width": 1100, "height": 760}}, True: PHONE}
        yield cache(
            lambda phone: browser.new_page(reduced_motion="reduce", **devices[phone])
        )  # spares the CPU


@pytest.fixture
def visit(windows):
    """Opens pages, and fails the test if one throws, breaks its own policy or asks another host."""
    faults = []
    with ExitStack() as stack:

        def visit(link, phone=False):
            page = windows(phone)
            page.set_default_timeout(1000 * PATIENCE)
            stack.callback(page.goto, "about:blank")
            for event, listener in {
                "pageerror": lambda error: faults.append(error),
                "console": lambda line: "Content Security" in line.text and faults.append(line.text),
                "request": lambda each: each.url.startswith("http://127.0.0.1:") or faults.append(each.url),
            }.items():
                page.on(event, listener)
                stack.callback(page.remove_listener, event, listener)
            page.goto(link)
            return page

        yield visit
    assert not faults
