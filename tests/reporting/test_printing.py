"""Reports on paper, through Chromium."""

import io

import pypdf
import pytest

import epitown
from tests.app.pages import check_access
from validation.browser import CHROMIUM, chromium

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH; install Debian's chromium")
A4_TEXT_PIXELS = 703  # the narrower paper, less its margins
TOO_WIDE = """[...document.querySelectorAll("table, img, li, p, dd")]
    .filter((each) => each.getBoundingClientRect().right > innerWidth + 1).map((each) => each.innerText)"""


def test_a_comparison_prints_whole_with_its_brief_on_the_first_page(village, tmp_path):
    names = ["Nothing_at_all_" * 6, "The usual response, as the guidance of the department asks for it"]
    costs = {"costs.currency": "EUR", "costs.per_case": 123456789, "qalys.lost_per_case": 0.01}
    settings = costs | {"uncertainty.settings": [], "immunity.child_coverage": 0.6}
    epitown.compare(
        "measles", "measles-response", names=names, world=village, runs=40, settings=settings, output=tmp_path
    )
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 360, "height": 800})
        page.goto((tmp_path / "report.html").as_uri())
        check_access(page)
        page.set_viewport_size({"width": A4_TEXT_PIXELS, "height": 1000})
        page.emulate_media(media="print")
        assert page.evaluate(TOO_WIDE) == []
        for paper in ("A4", "Letter"):
            first, second, *_ = (
                each.extract_text() for each in pypdf.PdfReader(io.BytesIO(page.pdf(format=paper))).pages
            )
            assert "What could change the decision" in first and "More vaccination" in first
            assert second.startswith("In detail")
