import pytest
from playwright.sync_api import expect

from validation.browser import CHROMIUM, chromium, served

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on the PATH; install Debian's chromium")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, tmp_path):
    """The app, on an empty folder. It fails the test if an error is logged, or another address is asked."""
    (workspace := tmp_path / "workspace").mkdir()
    trouble = []
    with (
        served(workspace) as address,
        browser.new_context(viewport={"width": 1400, "height": 900}, locale="en-US") as context,
    ):
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("request", lambda request: address not in request.url and trouble.append(request.url))
        page.goto(address)
        yield page
    assert trouble == []
