"""Worlds that were edited or damaged, on disk or in memory."""

import dataclasses
import json

import numpy as np
import polars as pl
import pytest

import epitown
from epitown import InputError
from epitown.world.checks import checked_tables
from epitown.world.columns import COLUMNS, checksums
from tests.helpers import assert_same_world, edit_json, plain

SETTINGS = plain(p=0.02)


def cases(world):
    results = epitown.run(world=world, runs=20, settings=SETTINGS, workers=1)
    return results.cases, any("was changed" in notice for notice in results.summary["notices"])


@pytest.fixture
def stored(village, tmp_path):
    dataclasses.replace(village).save(tmp_path / "world")
    return tmp_path / "world"


def rewrite(folder, name, change):
    path = folder / f"{name}.parquet"
    change(pl.read_parquet(path.read_bytes())).write_parquet(path)


def test_built_worlds_pass_the_checks_untouched(village, society, region, town, files):
    own = epitown.build(people=pl.DataFrame({"age": [8, 40, 80], "school": ["a", "a", None]}))
    for world in (village, society, region, town, own, epitown.build(files.census)):
        tables = {name: getattr(world, name) for name in COLUMNS}
        assert checksums(checked_tables(tables, world.about, "")) == checksums(tables)


def test_sorting_the_people_or_saving_them_again_changes_no_result(village, stored):
    as_from_pandas = pl.col("household", "place").cast(pl.Float64), pl.col("status", "sex").cast(pl.String)
    rewrite(stored, "people", lambda people: people.sort("age").with_columns(*as_from_pandas))
    (before, _), (after, changed) = cases(village), cases(stored)
    assert after.equals(before) and not changed and before.height > 40


def test_a_valid_edit_runs_and_says_so_on_disk_in_memory_and_saved_again(village, stored, tmp_path):
    def at_home(people):
        return people.with_columns(status=pl.lit("other"), place=None, classroom=None)

    rewrite(stored, "people", at_home)
    edited = dataclasses.replace(village, people=at_home(village.people))
    edited.save(tmp_path / "again")
    for world in (stored, edited, tmp_path / "again"):
        table, changed = cases(world)
        assert changed and not {"school", "work"} & set(table["setting"])
    assert not cases(village)[1]


def test_a_cell_set_in_place_after_a_run_is_checked(stored):
    cases(world := epitown.load_world(stored))
    world.people[int(world.people["place"].arg_max()), "place"] = 10**9
    with pytest.raises(InputError, match=r"people table: see person \d+\. There is no such place"):
        cases(world)


def test_every_flipped_bit_is_refused_or_harmless(village, stored):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(200):
        path = stored / f"{rng.choice(list(COLUMNS))}.parquet"
        content = bytearray(sound := path.read_bytes())
        content[rng.integers(len(content))] ^= 1 << rng.integers(8)
        path.write_bytes(content)
        try:
            assert_same_world(epitown.load_world(stored), village)
        except InputError as error:
            refused += path.name in str(error)
        path.write_bytes(sound)
    assert refused > 190


def spoil(table, rng):
    column = table[str(rng.choice(table.columns))]
    row, other = map(int, rng.integers(table.height, size=2))
    if (kind := rng.integers(8)) < 3:
        return [
            table.drop(column.name),
            table.filter(np.arange(table.height) != row),
            pl.concat([table, table[row]]),
        ][kind]
    wild = (
        [-1, -7, 0, 99, 30_000]
        if column.dtype.is_numeric()
        else ["elsewhere"]
        if column.dtype == pl.String
        else []
    )
    values = column.to_list()
    values[row] = [None, values[other], values[other], *wild][rng.integers(3 + len(wild))]
    return table.with_columns(pl.Series(column.name, values, column.dtype, strict=False))


def test_any_edit_is_refused_by_name_or_runs_as_its_tables_say(village, stored, tmp_path):
    rng, outcomes = np.random.default_rng(2), []
    for _ in range(120):
        name = str(rng.choice(["people", "people", *COLUMNS]))
        sound = (stored / f"{name}.parquet").read_bytes()
        rewrite(stored, name, lambda table: spoil(table, rng))
        try:
            world = epitown.load_world(stored)
        except InputError as error:
            assert any(f"the {each} table" in str(error) for each in COLUMNS)
            outcomes.append("refused")
        else:
            table, changed = cases(world)
            outcomes.append(changed)
            assert changed or table.equals(cases(village)[0])
            for setting, shared in (("home", ["household", "residence"]), ("work", ["place"])):
                own = table.filter(setting=setting)
                assert world.people[own["person"]][shared].equals(world.people[own["infector"]][shared])
            assert table["age"].to_list() == world.people["age"].gather(table["person"]).to_list()
        (stored / f"{name}.parquet").write_bytes(sound)
    assert outcomes.count("refused") > 40 and outcomes.count(True) > 10


@pytest.mark.usefixtures("plain_report")
def test_a_description_that_lacks_a_key_runs_or_names_it(stored):
    sound = (stored / "world.json").read_text("utf-8")
    for key in json.loads(sound).keys() - {"format", "format_version"}:
        edit_json(stored / "world.json", lambda about, key=key: about.pop(key))
        try:
            assert not cases(stored)[1]
        except InputError as error:
            assert f"'{key}' in world.json is missing" in str(error)
        (stored / "world.json").write_text(sound, "utf-8")
