"""Using the app's page."""

import re
import shutil

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from validation.browser import next_result


def ask(page):
    """The first question, on a date in term, and without the wait for parameter uncertainty."""
    with next_result(page):
        page.get_by_role("link", name="There is a case").click()
        page.click("#all-settings > summary")
        page.get_by_label("Include parameter uncertainty").uncheck()
    with next_result(page):
        page.get_by_role("textbox", name="First day").fill("2026-01-12")


def enter(page, key, value):
    if not page.locator(f"[data-key='{key}']").is_visible():
        page.fill("#filter", key)
    page.locator(f"[data-key='{key}'] input[type=text]").fill(str(value))
    page.keyboard.press("Enter")


def add_option(page, what):
    page.click("#add-option")
    arm = page.locator(".arm").last
    arm.get_by_label("What to add").select_option(label=what)
    with next_result(page):
        arm.get_by_role("button", name="Add to option").click()


def headline(page, column):
    """That column of the main table, by option."""
    header, *rows = (row.split("\t") for row in page.locator("#headline tr").all_inner_texts())
    return {row[0]: float(re.sub("[,%]", "", row[header.index(column)])) for row in rows}


def download(page, label, folder):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=label, exact=True).click()
    return shutil.copy(waiting.value.path(), folder / waiting.value.suggested_filename)


def open_replay(page):
    page.focus("#tab-outlook")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#stages .key").first).to_contain_text("Recovered")


def check_access(page):
    """No serious finding by axe, and nothing wider than the screen."""
    findings = Axe().run(page).response["violations"]
    serious = [each for each in findings if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["target"]) for each in serious] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
