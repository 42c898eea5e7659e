import pytest

from tests.web.browser import PATIENCE, chromium, find_chromium


@pytest.fixture(scope="module")
def browser():
    """For one module only, as Playwright keeps an event loop running in this thread."""
    pytest.importorskip("playwright", reason="needs playwright")
    if not find_chromium():
        pytest.skip("needs Chromium on the PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens pages, and fails the test if one throws, breaks its own policy or asks another host."""
    contexts, faults = [], []

    def visit(link, script="", **device):
        contexts.append(browser.new_context(**device))
        page, origin = contexts[-1].new_page(), link.rpartition("/")[0]
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(origin) or faults.append(request.url))
        page.add_init_script(script)
        page.goto(link)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults
