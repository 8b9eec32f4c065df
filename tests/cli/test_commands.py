import shutil
import subprocess
import sys

import pytest

import epitown
from epitown.cli.examples import EXAMPLES
from epitown.cli.main import execute
from tests.helpers import edit_csv
from validation.real_data import DECISION


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        with pytest.raises(SystemExit) as stop:
            execute([str(word) for word in words])
        return stop.value.code, *capsys.readouterr()

    return call


def test_build_run_trace_and_report(command, files, tmp_path):
    second = shutil.copy(files.census[0], tmp_path / "second.csv")
    edit_csv(files.census[0], list.pop)
    edit_csv(second, lambda rows: (rows.pop(0), rows.pop(0)))
    code, out, _ = command(
        "build", "--census", *files.census, second, "--boundaries", files.boundaries, "-o", "w"
    )
    assert code == 0 and "Household size" in out and "3 areas" in out

    code, out, err = command(
        "run", "mumps", "--world", "w", "--runs", 40, "--set", "index.cases=2", "-o", "r"
    )
    assert code == 0 and "95% interval" in out and "2 infectious people" in out and "40/40" in err
    case = epitown.load_results("r").cases.drop_nulls("infector").row(0, named=True)
    code, out, _ = command("trace", "r", "--run", case["run"], "--person", case["person"])
    assert code == 0 and f"was infected by person {case['infector']}" in out
    assert command("trace", "r", "--run", 40, "--person", 0)[0] == 2
    assert command("report", "r")[0] == 0


def test_with_no_arguments_it_runs_a_town_labelled_as_made_up(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "epitown", "run"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "not a real place" in done.stdout
    assert "This town is made up" in (tmp_path / "epitown-results/report.html").read_text("utf-8")


def test_compare_prints_its_verdict(command):
    code, out, _ = command(
        "compare", *DECISION[:2], "--runs", 10, "--set", "interventions.Early dose.coverage=0.1"
    )
    assert code == 0 and "west-cork" in out and "too few" in out.lower()
    assert command("trace", "epitown-comparison", "--run", 0, "--person", 0)[0] == 2


def test_studies_print_their_findings_and_can_be_reported_again(command, towns):
    small = ("--runs", 20, "--set", "disease.transmission_probability=0.1")
    code, out, _ = command("sweep", "--vary", "index.cases=1:3:3", "--vary", "immunity.mode=none,all", *small)
    assert code == 0 and "6 points" in out and "at index.cases = 1, immunity.mode = all" in out
    code, out, _ = command("sensitivity", "--vary", "index.cases=1:9", "--samples", 4, *small)
    assert code == 0 and "(chance)" in out
    code, out, _ = command("rank", *(word for key in towns for word in (f"--{key}", towns[key])), *small)
    assert code == 0 and "4 towns" in out and "national coverage" in out
    assert command("report", "epitown-sweep")[0] == 0
    assert command("trace", "epitown-sweep", "--run", 0, "--person", 0)[0] == 2


def test_dengue_needs_no_files_and_tells_a_mosquitos_story(command):
    code, out, _ = command("run", "dengue-cebu-2010", "--set", "population.people=30000", "--runs", 2)
    assert code == 0 and "Dengue in Cebu City" in out and "are reported" in out
    case = epitown.load_results("epitown-results").cases.filter(run=0, reported=True).row(-1, named=True)
    code, out, _ = command("trace", "epitown-results", "--run", 0, "--person", case["person"])
    assert code == 0 and f"was bitten by mosquito {case['mosquito']}" in out and ", reported" in out
    code, out, _ = command("trace", "epitown-results", "--run", 0, "--mosquito", case["mosquito"])
    assert code == 0 and "She infected" in out and f"person {case['person']} (" in out
    code, out, _ = command("trace", "epitown-results", "--run", 0)
    assert code == 0 and "was bitten by mosquito" in out


def test_pertussis_needs_no_files_and_says_what_it_assumes(command, tmp_path):
    code, out, _ = command("run", "pertussis-leon-2013", "--set", "daycare.children=24", "--runs", 3)
    assert code == 0 and "Field study" in out and "assumption, and not its finding" in out
    assert (tmp_path / "epitown-results/report.html").read_text("utf-8").count("<img") == 5
    case = epitown.load_results("epitown-results").cases.filter(symptomatic=False).row(0, named=True)
    code, out, _ = command("trace", "epitown-results", "--run", case["run"], "--person", case["person"])
    assert code == 0 and f"{case['time']:%H:%M}: person {case['person']}" in out and "silently" in out


def test_presets_are_listed_and_printed(command):
    assert "measles-schull-2012" in command("presets")[1]
    assert "# behaviour.stay_home.student = 0.7  # Hunter" in command("presets", "measles")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--set", "disease.transmission_probability=7"], "less than or equal to 1"),
        (["run", "--set", "days"], "KEY=VALUE"),
        (["run", "meesles"], "Did you mean 'measles'"),
        (["run", "missing.toml"], "no such file"),
        (["run", "--runs", "0"], "--runs"),
        (["run", "--workers", "0"], "--workers"),
        (["run", "--keep", "all"], "summary, series, cases"),
        (["run", "--world", "nowhere"], "does not exist"),
        (["build", "--census", "missing.csv", "-o", "w"], "missing.csv"),
        (["build", "--census", "x.csv", "--set", "class_size=3", "-o", "w"], "class_size_people"),
        (["run", ".."], "--world .."),
        (["run", "--set", "immunity.coverage_factor=90"], "less than or equal to 2"),
        (["run", "--set", "index.cases=0", "--runs", "5"], "measles: index.cases is 0"),
        (["build", "--census", "areas.gpkg", "-o", "w"], "swapped"),
        (["compare", "measles", "mumps", "--set", "interventions.1.coverage=1"], "no arm has"),
        (["sweep"], "--vary KEY="),
        (["sweep", "--vary", "disease.r0"], "KEY=V1,V2"),
        (["sweep", "--vary", "disease.ro=1,2"], "Did you mean 'disease.r0'"),
        (["sweep", "--vary", "disease.r0=1,-2"], "greater than 0"),
        (["sweep", "--vary", "disease.r0=1:2"], "LOW:HIGH:COUNT"),
        (["sweep", "--vary", "disease.r0=1,1.0"], "same value twice"),
        (["sweep", "--vary", "days=1,2", "--vary", "days=3"], "given twice"),
        (["sweep", "--vary", "days=1,2", "--set", "days=3"], "which --set fixes"),
        (
            ["sweep", "--vary", "disease.r0=1,2", "--set", "disease.transmission_probability=1"],
            "which --set fixes",
        ),
        (
            [
                "sweep",
                "--vary",
                "disease.stages.1.mean_days=1,2",
                "--vary",
                "disease.stages.exposed.mean_days=3",
            ],
            "varied too",
        ),
        (["sensitivity", "--vary", "disease.r0=1,2"], "LOW:HIGH"),
        (["sensitivity", "--vary", "disease.r0=3:2"], "low must be below high"),
        (["sensitivity", "--vary", "detection.share=normal(0.9,0.3)"], "cut it off"),
        (["sensitivity", "--method", "fast"], "morris, sobol"),
        (["sensitivity", "--samples", "1"], "2 or more"),
        (["rank", "--census", "missing.csv", "--boundaries", "m.gpkg"], "missing.csv"),
        (["hybrid", "--threshold", "0.1,5"], "--threshold"),
        (["hybrid", "--level", "county"], "'area', 'town' or 'region'"),
        (["hybrid", "--tolerance", "5"], "such as 0.05"),
        (["hybrid", "--set", "hybrid.level=area"], "Use --level"),
        (["hybrid", "dengue-cebu-2010"], "for the community model"),
        (["report", "."], "not an epitown results folder"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(command, tmp_path, words, message):
    code, out, err = command(*words)
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    assert list(tmp_path.iterdir()) == []


def test_importing_loads_nothing_heavy():
    heavy = "numba", "scipy", "matplotlib", "shapely", "pyproj", "pyogrio", "dask", "distributed", "SALib"
    script = f"import sys, epitown; print([name for name in {heavy} if name in sys.modules])"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_help_is_whole_and_has_an_example_with_real_flags(command, name):
    for example in EXAMPLES[name]:
        code, out, _ = command(*example.split(), "--help")
        assert code == 0 and f"epitown {example}" in out
    assert "..." not in command("--help")[1].partition("Commands:")[2]
