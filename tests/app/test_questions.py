"""Each of the three questions, from an empty folder to a brief, by mouse and by keyboard."""

import html
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.app.pages import check_access, headline
from validation.browser import next_result
from validation.real_data import ROOT


class Mouse:
    def __init__(self, page):
        self.page = page

    def press(self, target):
        target.click()

    def write(self, target, text):
        target.fill(text)
        target.blur()


class Keyboard(Mouse):
    """It reaches everything by Tab."""

    def reach(self, target):
        expect(target).to_be_visible()
        for _ in range(150):
            if target.evaluate("node => node === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def press(self, target):
        self.reach(target)
        self.page.keyboard.press("Space" if target.get_attribute("type") == "file" else "Enter")

    def write(self, target, text):
        self.reach(target)
        self.page.keyboard.press("Control+A")
        self.page.keyboard.type(f"{text}\n")


@pytest.fixture(params=[(Mouse, 1400), (Keyboard, 1400), (Keyboard, 360)], ids=["mouse", "keyboard", "phone"])
def user(request, page):
    hands, width = request.param
    page.set_viewport_size({"width": width, "height": 800})
    return hands(page)


def check_brief(user, page):
    check_access(page)
    with page.expect_download() as waiting:
        user.press(page.get_by_role("button", name="Download the brief"))
    brief = html.unescape(Path(waiting.value.path()).read_text("utf-8"))
    assert page.inner_text("#question") in brief and page.inner_text("#answer") in brief
    return brief


def test_a_case_at_a_school(user, page):
    expect(page.get_by_role("heading", name="What do you need to know?")).to_be_visible()
    check_access(page)
    user.press(page.get_by_role("link", name="There is a case"))
    expect(page.locator("#rough")).to_be_visible()
    expect(page.locator("#brief")).to_be_disabled()
    before = headline(page, "Mean cases")
    with next_result(page):
        user.write(page.get_by_role("textbox", name="Pupils", exact=True), "300")
        user.write(page.get_by_role("textbox", name="Children vaccinated"), "70%")
    after = headline(page, "Mean cases")
    assert after["No response"] > after["Usual response"] > before["Usual response"]
    expect(page.locator("#lead")).to_contain_text("Parameter uncertainty is included")
    today = page.evaluate("new Date().toLocaleDateString('en-GB', {dateStyle: 'long'})")
    expect(page.locator("#lead")).to_contain_text(
        f"70% of children are vaccinated. Each run starts on {today}"
    )
    brief = check_brief(user, page)
    assert "It has 300 pupils" in brief and "Quarantine: 1 day after a case is reported" in brief


def test_cases_so_far(user, page):
    user.press(page.get_by_role("link", name="Here are our cases so far"))
    user.press(page.locator("#go"))
    expect(page.locator("[data-key='cases.observed']")).to_contain_text("Choose a file")
    with page.expect_file_chooser() as choosing:
        user.press(page.locator("[data-key='cases.observed'] input"))
    choosing.value.set_files(ROOT / "examples/forecast/cases.csv")
    expect(page.locator("#cases-controls")).to_contain_text("In use: cases.csv")
    page.get_by_role("combobox", name="Each row is").press("o")
    user.press(page.locator("#add-option"))
    user.press(page.get_by_label("Add to option 1"))
    user.press(page.locator("#all-settings > summary"))
    user.write(page.locator("#filter"), "runs")
    user.write(page.locator("[data-key=runs] input"), "100")
    with next_result(page):
        user.press(page.locator("#go"))
    assert list(headline(page, "Doses")) == ["Going on as now", "Vaccination campaign"]
    assert "a forecast from 9 February 2026" in check_brief(user, page)
    answer = page.inner_text("#answer")
    page.reload()
    expect(page.locator("#answer")).to_have_text(answer)


def test_where_the_risk_is(user, page):
    user.press(page.get_by_role("link", name="Where is the risk?"))
    with next_result(page):
        user.press(page.locator("#go"))
    expect(page.locator("#tables")).to_contain_text("Primary school")
    assert "Which schools are most at risk from measles?" in check_brief(user, page)
    user.write(page.get_by_role("textbox", name="Children vaccinated"), "80")
    expect(page.locator("#outdated")).to_be_visible()
