"""The app on a free port of this machine, and headless Chromium to look at it with."""

import shutil
import socket
import threading
from contextlib import contextmanager

import uvicorn
from playwright.sync_api import sync_playwright

from epitown.app.routes import make_app
from epitown.app.workspace import Workspace

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_PATIENCE_MS = 180_000  # the first run of each model compiles it


@contextmanager
def served(folder):
    """Yields its address."""
    server = uvicorn.Server(uvicorn.Config(make_app(Workspace(folder), "127.0.0.1"), log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def next_result(page):
    """Waits, after the block, until another result is on screen, and is no first estimate."""
    before = page.evaluate("document.getElementById('results')?.dataset.result ?? ''")
    yield
    page.locator(f"#results[data-result]:not([data-result='{before}'], .stale, .rough)").wait_for(
        timeout=_PATIENCE_MS
    )
