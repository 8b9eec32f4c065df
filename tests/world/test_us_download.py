import csv
import json
import traceback
from urllib.parse import parse_qsl, urlsplit

import pytest

import epitown
from epitown import InputError
from epitown.world.readers.acs_download import ask_census
from epitown.world.sources import SourceFiles
from tests.us_files import PEOPLE, SIZES, TRACTS, ages, api_rows, lines, write_tracts
from validation.mock_census import KEY, mock_census
from validation.real_data import US

RECORDED = US / "census/api_responses"
needs_recordings = pytest.mark.skipif(not RECORDED.is_dir(), reason="The recorded responses were not found.")
PLACE = {"source": "us-acs", "county": "Alder", "state": "Alabama"}


def address(table):
    return f"/data/2023/acs/acs5?get=GEO_ID,group({table})&for=tract:*&in=state:01+county:901"


@pytest.fixture
def bureau(tmp_path, monkeypatch):
    tables = {
        "B01001": ages(),
        "B11016": lines("B11016", SIZES),
        "B23025": lines("B23025", [900, 600, 600, 570, 30, 0, 300]),
        "B26001": lines("B26001", [0]),
    }
    answers = {address(name): api_rows(dict.fromkeys(TRACTS[:2], own)) for name, own in tables.items()}
    if RECORDED.is_dir():
        recorded = csv.DictReader((RECORDED / "urls.csv").read_text().splitlines())
        answers |= {row["url"]: (RECORDED / row["file"]).read_bytes() for row in recorded}
    with mock_census(answers, write_tracts(tmp_path / "tracts.geojson"), tmp_path) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


def test_a_county_is_downloaded_once_and_the_key_is_kept_nowhere(bureau, tmp_path, capfd):
    world = epitown.build(**PLACE, output=tmp_path / "world", progress=True)
    assert (world.people.height, world.households.height) == (2 * PEOPLE, 2 * SIZES[0])
    assert world.about["census_year"] == 2023
    asked = len(bureau.asked)
    assert epitown.build(**PLACE).people.equals(world.people)
    assert len(bureau.asked) == asked
    assert [KEY in each for each in bureau.asked] == [False, True, True, True, True]
    kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(KEY.encode() in each for each in [*kept, *(text.encode() for text in capfd.readouterr())])


@pytest.mark.parametrize(
    ("key", "message"),
    [("", "needs a key. Put yours in CENSUS_API_KEY"), ("slip-of-the-hand", "refused the key")],
)
def test_the_page_about_a_key_is_not_taken_for_data(bureau, monkeypatch, tmp_path, key, message):
    monkeypatch.setenv("CENSUS_API_KEY", key)
    with pytest.raises(InputError, match=message) as refusal:
        epitown.build(**PLACE)
    assert "slip" not in str(refusal.value)
    assert not list(tmp_path.rglob("*.csv"))


@pytest.mark.parametrize("answer", [None, b"", b"[[", b'{"error": 1}', b'[["NAME"]]'])
def test_a_bad_answer_is_refused_without_the_key(bureau, answer):
    bureau.answers = dict.fromkeys(bureau.answers, answer)
    with pytest.raises(InputError) as refusal:
        epitown.build(**PLACE)
    assert KEY not in "".join(traceback.format_exception(refusal.value))


def test_a_county_and_a_state_are_needed(bureau):
    with pytest.raises(InputError, match="Give `county` and `state`"):
        epitown.build(source="us-acs", county="Alder")
    with pytest.raises(InputError, match="Did you mean 'Alder'"):
        epitown.fetch("us-acs", county="Aldr", state="AL")


@needs_recordings
def test_every_recorded_response_is_read(bureau, tmp_path):
    for row in csv.DictReader((RECORDED / "urls.csv").read_text().splitlines()):
        parts, (header, *rows) = urlsplit(row["url"]), json.loads((RECORDED / row["file"]).read_text())
        table = ask_census(bureau.root + parts.path, dict(parse_qsl(parts.query)), False)
        assert table[header[1]].to_list() == [each[1] for each in rows]
        table.write_csv(tmp_path / row["file"].replace("json", "csv"))
    for path in (RECORDED / "population_by_age_table.json", tmp_path / "population_by_age_table.csv"):
        census = SourceFiles((path,)).read_census([])
        totals = {
            each[0][-5:]: int(each[1])
            for each in json.loads((RECORDED / "population_by_age_table.json").read_text())[1:]
        }
        assert dict(zip(census.areas, census.total("people"), strict=True)) == totals
