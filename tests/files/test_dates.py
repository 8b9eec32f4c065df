"""Dates, and the age-sex table."""

import datetime

import pytest

from epitown import InputError
from epitown.files.column_map import ColumnMap
from epitown.files.dates import read_dates
from epitown.files.tables import read_table
from epitown.models.vector.readers.age_sex import read_age_sex


def dates(tmp_path, *cells):
    (tmp_path / "t.csv").write_text("date;n\n" + "".join(f"{cell};1\n" for cell in cells))
    return read_dates(read_table(tmp_path / "t.csv", {"date": ["date"]}, []), "date", []).to_list()


@pytest.mark.parametrize(
    "cell",
    [
        "2010-05-14",
        "2010/5/14",
        "20100514",
        "14/05/2010",
        "5/14/10",
        "14.5.2010",
        "14-May-10",
        "May 14, 2010",
        "40312",
        "2010-05-14 00:00:00",
    ],
)
def test_a_date_however_it_is_written(tmp_path, cell):
    assert dates(tmp_path, cell) == [datetime.date(2010, 5, 14)]


def test_the_whole_column_settles_the_order(tmp_path):
    assert dates(tmp_path, "1/10/2016", "1/17/2016")[0] == datetime.date(2016, 1, 10)
    assert dates(tmp_path, "1/10/2016", "17/10/2016")[0] == datetime.date(2016, 10, 1)
    assert dates(tmp_path, "Feb 2010", "2010-03") == [datetime.date(2010, month, 1) for month in (2, 3)]
    with pytest.raises(InputError, match="'1/10/2016' day-first or month-first"):
        dates(tmp_path, "1/10/2016", "2/11/2016")
    with pytest.raises(InputError, match=r"row 3.*30/02/2016"):
        dates(tmp_path, "1/10/2016", "30/02/2016")
    assert dates(tmp_path, "2010-W05") == [datetime.date(2010, 2, 1)]
    with pytest.raises(InputError, match="2010-Q2"):
        dates(tmp_path, "2010-Q2")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0-4,1,1\n10-14,1,1", "leave a gap at 10"),
        ("0-4,1,1\n0-4,1,1", "same age"),
        ("0-4,1,1\n05-Sep,1,1", "made a date"),
        ("0-4,1.5,1", "whole people"),
        ("0-4,0,0", "nobody"),
    ],
)
def test_a_bad_age_table_is_explained(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text(f"age,male,female\n{rows}")
    with pytest.raises(InputError, match=message):
        read_age_sex(tmp_path / "t.csv", ColumnMap(""))


def test_the_philippine_table_loads_as_published(ireland):
    rows = read_age_sex(ireland.OBSERVED / "philippines_2010_age_sex.csv", ColumnMap("")).rows
    assert rows["male"].sum() + rows["female"].sum() == pytest.approx(93.97e6, rel=0.001)
