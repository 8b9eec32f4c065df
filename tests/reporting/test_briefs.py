"""The first page of a report."""

import datetime
import html
import re

import pytest

import epitown
from epitown.app.controls import KINDS
from epitown.cli.output import show_summary
from epitown.outputs.report import report_of
from epitown.reporting.measures import describe_measure
from epitown.reporting.numbers import long_date, percent
from tests.helpers import plain

NEEDED = {
    **dict.fromkeys(("keep_home", "exclude", "close"), {"duration_days": 5}),  # noqa: RUF024
    **dict.fromkeys(("scale_contacts", "limit_outings", "repellent"), {"factor": 0.5}),  # noqa: RUF024
    "gathering": {"when": {"date": "2026-01-01"}},
    "vaccinate": {"post_exposure_window_days": 2, "post_exposure_effectiveness": 0.1},
}
OTHER = {"effect": "leaky", "places": ["college"], "settings": ["home"], "steps": [3, 4], "name": "x"}
ISOLATION = {
    "kind": "keep_home",
    "name": "isolation",
    "when": {"per": "case"},
    "duration_days": 9,
    "adherence": "80%",
}


def brief(path):
    page = path.read_text("utf-8")
    return html.unescape(re.sub(r"<[^>]*>", "", page[page.index("<section") : page.index("</section>")]))


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_a_measure_shows_in_its_description(kind):
    usual = KINDS[kind](**NEEDED.get(kind, {}))
    for key, field in KINDS[kind].model_fields.items():
        if key not in ("kind", "when", "whom"):
            value = True if field.annotation is bool else 7 if "int" in str(field.annotation) else 0.37
            changed = KINDS[kind](**NEEDED.get(kind, {}) | {key: OTHER.get(key, value)})
            assert describe_measure(changed) != describe_measure(usual), key


def test_when_and_whom_are_put_in_words():
    when = {"per": "place", "reported_cases": 2, "within_days": 7, "delay_days": 1, "until": "2026-03-01"}
    whom = {
        "status": "student",
        "unvaccinated": True,
        "min_age_years": 5,
        "max_age_years": 11,
        "area": "Rathnew",
    }
    assert describe_measure(KINDS["exclude"](when=when, whom=whom, duration_days=21, coverage=0.5)) == (
        "1 day after 2 cases are reported at a school or workplace within 7 days until 1 March 2026, 50% of "
        "unvaccinated pupils aged 5 years to 11 years in Rathnew there are kept from school or work for 21 "
        "days."
    )


def test_a_comparisons_brief_has_the_answer_each_option_and_the_weightiest_cautions(
    village, tmp_path, capsys
):
    base = epitown.load_scenario("measles", plain(p=0.03))
    idle = {"kind": "limit_travel", "name": "a cordon"}
    arms = [
        epitown.load_scenario(base, each)
        for each in ({"interventions": [ISOLATION]}, {"interventions": [idle], "index.cases": 2})
    ]
    result = epitown.compare(
        base, *arms, names=["Nothing", "Isolate", "<Cordon>"], world=village, runs=100, output=tmp_path
    )
    text = brief(tmp_path / "report.html")
    before, after = (
        percent((result.arms[name].runs["cases"] >= 10).mean()) for name in ("Nothing", "Isolate")
    )
    assert re.search(
        rf"'Nothing', the chance of 10 or more cases is {before}.*'Isolate' does most: [^.]* is {after}", text
    )
    assert long_date(datetime.date.today()) in text and "First cases: 2, where the baseline has 1." in text
    assert (
        "Isolation: when a case is reported, they are told to stay home for 9 days, with 80% adherence"
        in text
    )
    assert "<Cordon>" in text and "<Cordon>" not in (tmp_path / "report.html").read_text("utf-8")
    report = report_of(epitown.load_comparison(tmp_path))
    assert len(report.cautions) == 3 and "a cordon can have no effect" in report.cautions[0]
    assert all(line in text for line in report.cautions)
    assert {*report.cautions, *report.notes} >= set(result.summary["notices"])
    show_summary(report)
    printed = capsys.readouterr().out
    assert printed.index("Cautions:") < printed.index("can have no effect") < printed.index("Notes:")


def test_an_option_that_does_no_good_is_not_called_best_and_no_chance_is_called_nil(village):
    base = epitown.load_scenario("measles", plain(p=0.0001))
    same = epitown.compare(base, base, names=["a", "b"], world=village, runs=60)
    assert "'b' does not do clearly better" in (answer := report_of(same).summary.brief.answer)
    assert "is under 6.0%" in answer  # Wilson's interval for 0 of 60


def test_a_measure_is_added_to_the_usual_response_and_replacing_that_is_the_first_caution(village, tmp_path):
    for key in ("interventions", "more_interventions"):
        (tmp_path / f"{key}.toml").write_text(
            f'extend = "measles-response"\n[[{key}]]\nkind = "close"\nduration_days = 7\n'
        )
    usual, added = (
        epitown.load_scenario(each) for each in ("measles-response", tmp_path / "more_interventions.toml")
    )
    assert added.interventions[:-1] == usual.interventions and added.uncertainty == usual.uncertainty
    report = report_of(epitown.compare("measles", tmp_path / "interventions.toml", world=village, runs=10))
    assert "write more_interventions" in report.cautions[0]
    assert "public-health response" not in " ".join(report.summary.brief.options["interventions"])


def test_a_brief_says_how_many_of_the_first_schools_pupils_are_not_immune():
    school = epitown.build(made_up="school", size=200)
    settings = {"index.school": "Made-up School", "immunity.share": 0.75}
    lead = report_of(epitown.run(world=school, runs=2, settings=settings)).summary.lead
    assert "Of that school's 200 pupils, 25% are not immune. Parameter uncertainty is left out." in lead


def test_a_brief_does_not_say_that_all_of_dengues_cases_are_reported():
    control = {"kind": "vector_control", "when": {"reported_cases": 5}, "factor": 0.5}
    results = epitown.run("dengue", runs=2, keep="summary", settings={"days": 14, "interventions": [control]})
    assert (
        "that the model counts as reportable" in report_of(results).summary.brief.options["The response"][-1]
    )
