"""From moving a slider to the new result on screen."""

from statistics import median

from benchmarks import measure
from validation.browser import chromium, next_result, served
from validation.pages import publish
from validation.real_data import ROOT, THREE_TOWNS

_MOVES = {
    "Children vaccinated": ["98", "95", "88", "85", "80", "92", "90"],
    "R0": ["10", "11", "13", "14", "16", "18", "12.5"],
}
# Until the frame after the one that draws the result.
_TIMED = """([label, value]) => new Promise((resolve) => {
    const slider = document.querySelector(`[aria-label="${label}, slider"]`);
    const [results, began, seconds] = [document.getElementById("results"), performance.now(), []];
    const watch = new MutationObserver(() => {
        const isFull = !results.classList.contains("rough");
        if (isFull) watch.disconnect();
        requestAnimationFrame(() => setTimeout(() => {
            seconds.push((performance.now() - began) / 1000);
            if (isFull) resolve(seconds);
        }));
    });
    watch.observe(results, { attributeFilter: ["data-result"] });
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
})"""


def main() -> None:
    measure.build("rathnew", THREE_TOWNS | {"town": "Rathnew"})
    with served(measure.WORK) as address, chromium() as browser:
        page, rows = browser.new_page(viewport={"width": 1400, "height": 980}), []
        with next_result(page):
            page.goto(f"{address}#outbreak")
        with next_result(page):
            page.select_option("#world", "world:rathnew")
        with next_result(page):
            page.get_by_role("textbox", name="First day").fill("2026-09-14")
        for label, values in _MOVES.items():
            seconds, full = zip(*(page.evaluate(_TIMED, [label, value]) for value in values), strict=True)
            span = f"{min(values, key=float)} to {max(values, key=float)}"
            rows.append(
                [
                    f"{label}, {span}",
                    f"{median(seconds):.2f} s",
                    f"{max(seconds):.2f} s",
                    f"{median(full):.1f} s",
                ]
            )
        page.evaluate(_TIMED, ["R0", "12"])
        page.evaluate(_TIMED, ["Children vaccinated", "85"])
        page.screenshot(path=ROOT / "docs/figures/app.png")
    publish(
        "performance.md",
        "app",
        ["Slider", "First estimate: median of seven moves", "Slowest", "With parameter uncertainty"],
        rows,
    )
