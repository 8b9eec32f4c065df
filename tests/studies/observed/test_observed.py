import datetime

import polars as pl
import pytest

from epitown import InputError
from epitown.files.paths import source_of
from epitown.studies.observed.counts import Reading, read_observed
from validation.real_data import OBSERVED


@pytest.fixture
def read(tmp_path):
    def call(text, **options):
        (tmp_path / "counts.csv").write_text(text, "utf-8")
        call.notices = []
        rows = read_observed(
            tmp_path / "counts.csv", Reading(**options), call.notices, origin=datetime.date(1861, 10, 30)
        ).rows
        return [(str(start), str(end), count) for start, end, count in rows.rows()]

    return call


WEEKS = [("2010-01-04", "2010-01-10", 5), ("2010-01-11", "2010-01-17", 0), ("2010-01-25", "2010-01-31", 1200)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,cases\n2010-01-04,5\n2010-01-11,0\n2010-01-25,1200", {}),
        ("date,cases\n2010-01-25,1200\n2010-01-04,5\n2010-01-18,\n2010-01-11,0", {}),
        ("Weekly report\n\n Cases ;DATE\n5;04/01/2010\n0;11/01/2010\n<5;18/01/2010\n1.200;25/01/2010", {}),
        ('date,cases\n#date,#affected\n1/4/2010,5\n1/11/2010,0\n1/25/2010,"1,200"\nTotal,1205', {}),
        ("Week ending,cases\n10 Jan 2010,5\n17 Jan 2010,0\n31 Jan 2010,1200", {}),
        ("date,cases\n2010-01-10,5\n2010-01-17,0\n2010-01-31,1200", {"period_ending": True}),
        ("year,week,cases\n2010,1,5\n2010,2,0\n2010,4,1200", {}),
        ("week,cases\n2010-W01,5\n2010-W02,0\n2010-W04,1200", {}),
        ("week,cases\n2010-01,5\n2010-02,0\n2010-04,1200", {}),
        ("date,cases,new cases\n2010-01-04,5,5\n2010-01-11,5,0\n2010-01-25,1205,1200", {}),
        ("Ended (Sun),cases\n2010-01-10,5\n2010-01-17,0\n2010-01-31,1200", {"date_column": "Ended (Sun)"}),
        (
            "report date,week "
            "ending,cases\n2010-01-13,2010-01-10,5\n2010-01-20,2010-01-17,0\n2010-02-03,2010-01-31,1200",
            {},
        ),
        (
            "date,age,cases\n2010-01-04,a,2\n2010-01-04,b,3\n2010-01-04,Total,5\n2010-01-11,a,0\n2010-01-25,a,1200",
            {"sum_rows": True},
        ),
        (
            "age,date,cases\n0-4,2010-01-04,2\nTotal,2010-01-04,5\nTotal,2010-01-11,0\nTotal,2010-01-25,1200",
            {"where": {"age": ["total"]}},
        ),
        ("when,n\n40182,5\n40189,0\n40203,1200", {"date_column": "When", "count_column": "n"}),
        (
            "town,date,cases\nDún,2010-01-04,5\nDún,2010-01-11,0\nDún,2010-01-25,1200\nOther,2010-01-04,9",
            {"where": {"town": ["dun"]}},
        ),
        (
            "sex,date,cases\nm,2010-01-04,2\nf,2010-01-04,3\nm,2010-01-11,0\nf,2010-01-11,0\n"
            "m,2010-01-18,4\nf,2010-01-18,NA\nm,2010-01-25,1000\nf,2010-01-25,200",
            {"sum_rows": True},
        ),
    ],
)
def test_weeks_however_they_are_published_and_a_gap_is_missing(read, text, options):
    assert read(text, **options) == WEEKS
    assert any("missing" in line for line in read.notices)


@pytest.mark.parametrize(
    "dates",
    [
        ("2012-01-01", "2012-02-01", "2012-03-01"),
        ("2012-01-31", "2012-02-29", "2012-03-31"),
        ("Jan 2012", "Feb 2012", "Mar 2012"),
        ("01/01/2012", "01/02/2012", "01/03/2012"),
    ],
)
def test_months_have_their_own_lengths(read, dates):
    text = "date,cases\n" + "\n".join(f"{date},{n}" for n, date in enumerate(dates, 1))
    assert read(text, date_order="day-first") == [
        ("2012-01-01", "2012-01-31", 1),
        ("2012-02-01", "2012-02-29", 2),
        ("2012-03-01", "2012-03-31", 3),
    ]


def test_the_order_of_dates_comes_from_the_whole_column_or_is_asked_for(read):
    ours = "place,date,cases\na,01/02/2010,1\na,02/02/2010,2\na,04/02/2010,3\n"
    with pytest.raises(InputError, match="--date-order"):
        read(ours)
    assert read(ours + "b,13/02/2010,1", where={"place": ["a"]})[0][0] == "2010-02-01"
    assert read(ours, date_order="month-first")[0][:2] == ("2010-01-02", "2010-02-01")
    with pytest.raises(InputError, match=r"row 5.*no month-first date"):
        read(ours + "a,13/02/2010,1", date_order="month-first")


def test_a_line_list_is_counted_with_its_empty_days(read):
    text = "id,onset\n1,2020-03-03 14:30\n2,2020-03-01\n3,\n4,2020-03-03"
    assert [row[::2] for row in read(text, line_list=True)] == [
        ("2020-03-01", 1),
        ("2020-03-02", 0),
        ("2020-03-03", 2),
    ]
    assert "no date were left out (row 4)" in read.notices[0]
    assert read(text + "\n5,2020-03-09", line_list=True, period="week") == [
        ("2020-03-01", "2020-03-07", 3),
        ("2020-03-08", "2020-03-09", 1),
    ]


def test_prevalence_is_of_one_day_however_far_apart(read):
    rows = read("date,cases\n2010-01-04,5\n2010-01-11,7", prevalence=True)
    assert rows == [("2010-01-04", "2010-01-04", 5), ("2010-01-11", "2010-01-11", 7)]


def test_a_short_week_does_not_overlap_the_next(read):
    starts = ["2010-12-10", "2010-12-17", "2010-12-24", "2010-12-31", "2011-01-01", "2011-01-08"]
    assert read("date,cases\n" + "\n".join(f"{day},1" for day in starts))[3][:2] == (
        "2010-12-31",
        "2010-12-31",
    )
    assert "cut short" in read.notices[0]


@pytest.mark.parametrize(
    ("counts", "named"),
    [
        ([50, 57, 60, 673, 59, 51, 65], "673 on 2010-01-04"),
        ([98, 106, 108, 13, 123, 92, 87], "13 on 2010-01-04"),
        ([3, 8, 26, 76, 225, 298, 258, 233, 128, 29, 4], None),
        ([0, 1, 0, 9, 0, 2, 0], None),
        ([1, 3, 6, 10, 14, 15, 15, 16], "running totals"),
    ],
)
def test_typos_are_pointed_out_and_left_in(read, counts, named):
    rows = read("date,cases\n" + "\n".join(f"2010-01-{day:02},{n}" for day, n in enumerate(counts, 1)))
    assert [row[2] for row in rows] == counts
    assert [named in line for line in read.notices] == [True] * bool(named)


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("when,n\n2010-01-01,1", {}, "when, n. Name the dates with --date-column"),
        ("date,in_bed\n2010-01-01,1", {}, "in_bed. Name the counts with --count-column"),
        ("date,cases\n2010-01-01,-1\n2010-01-02,1", {}, "row 2.*0 or more"),
        ("date,cases\n2010-01-01,1.5\n2010-01-02,1", {}, "row 2.*whole number"),
        ("date,cases\n,1\n2010-01-02,1", {}, "row 2.*blank"),
        ("date,cases\n2010-01-01,0\n2010-01-02,0", {}, "no cases"),
        ("date,cases\n2010-01-01,1", {}, "--period"),
        ("date,cases\n2010-01-01,1\n2010-01-02,1\n2010-01-03,1", {"period": "week"}, "less than a week"),
        ("loc,date,cases\nA,2010-01-01,1\nB,2010-01-01,1", {}, "rows 2, 3.*--where 'loc=A'.*--sum-rows"),
        ("loc,date,cases\nCebu,2010-01-01,1", {"where": {"loc": ["Cebo"]}}, "Did you mean 'Cebu'"),
        ("age,date,cases\n14,2010-01-01,1", {"where": {"age": ["1-4"]}}, "no chosen row"),
        ("date,cases\n2010-01-01,1", {"where": {"loc": ["A"]}}, "no column 'loc'"),
        ("date,cases\n2010-01-01,1", {"line_list": True, "prevalence": True}, "no meaning"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, options, named):
    with pytest.raises(InputError, match=named):
        read(text, **options)


def test_parquet_and_data_frames_read_like_csv(read, tmp_path):
    frame = pl.DataFrame(
        {"date": [datetime.date.fromisoformat(row[0]) for row in WEEKS], "cases": [5.0, 0, 1200]}
    )
    frame.write_parquet(tmp_path / "counts.parquet")
    for source in (source_of(frame, "observed"), tmp_path / "counts.parquet"):
        assert read_observed(source, Reading(), []).rows["observed"].to_list() == [5, 0, 1200]


@pytest.mark.parametrize(
    ("name", "reading", "periods", "total", "first"),
    [
        ("dengue_mandaue_weekly_2010", Reading(), 52, 529, "2010-01-04 2010-01-10"),
        (
            "dengue_cebu_province_monthly",
            Reading(count_column="dengue_total", where={"Year": ["2010"]}),
            12,
            10_557,
            "2010-01-01 2010-01-31",
        ),
        (
            "influenza_boarding_school_1978",
            Reading(count_column="in_bed", prevalence=True),
            14,
            1559,
            "1978-01-22 1978-01-22",
        ),
    ],
)
def test_the_real_files_load_with_their_totals(ireland, name, reading, periods, total, first):
    rows = read_observed(OBSERVED / f"{name}.csv", reading, notices := []).rows
    assert (rows.height, rows["observed"].sum(), "{} {}".format(*rows.row(0))) == (periods, total, first)
    assert notices == []


def test_cebu_city_loads_as_published(ireland):
    path = OBSERVED / "dengue_philippines_weekly_2016_2021.csv"
    rows = read_observed(path, Reading(where={"loc": ["CEBU CITY"]}), notices := []).rows
    published = pl.read_csv(path, skip_rows_after_header=1, infer_schema=False).filter(loc="CEBU CITY")
    dated = published.select(pl.col("date").str.to_date("%m/%d/%Y"), pl.col("cases").cast(int)).sort("date")
    assert rows.select("start", "observed").rows() == dated.rows()
    assert ((rows["end"] - rows["start"]).dt.total_days() == 6).all()
    assert "2019-01-05" in notices[0] and "673 on 2017-08-06" in notices[1]


def test_mmwr_weeks_start_on_sunday(read):
    assert read("MMWR year,MMWR week,cases\n2025,53,4\n2026,1,6") == [
        ("2025-12-28", "2026-01-03", 4),
        ("2026-01-04", "2026-01-10", 6),
    ]


def test_an_end_date_gives_each_period_its_length(read):
    rows = [
        ("2009-01-01", "2009-12-31", 1200),
        ("2010-01-01", "2010-01-31", 9),
        ("2010-02-01", "2010-02-07", 3),
    ]
    assert read("start date,end date,cases\n" + "\n".join(",".join(map(str, row)) for row in rows)) == rows


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        ("year,month,cases\n2024,1,5\n2024,2,6", {"period_ending": True}, "whole weeks or months"),
        ("year,week,cases\n2014,52,1\n2014,53,2", {}, "2014 has no week 53.*straddles.*MMWR"),
        ("date,cumulative\n2024-01-01,90\n2024-01-08,95\n2024-01-15,3", {}, "start again"),
        ("date,end date,cases\n2024-01-01,2024-12-31,90\n2024-02-01,2024-02-29,5", {}, "into the next"),
        ("date,cases\n2024-01-01,1.250\n2024-01-02,0.125", {}, "whole number"),
        (
            "date,age,cases\n"
            + "".join(f"2024-01-0{day},{row}\n" for day in "123" for row in ("a,1", "b,2", "Alle,3")),
            {"sum_rows": True},
            "sum of the others",
        ),
    ],
)
def test_what_would_be_misread_is_refused(read, text, options, named):
    with pytest.raises(InputError, match=named):
        read(text, **options)


def test_cases_that_are_held_back_do_not_choose_a_line_lists_period():
    cases = source_of(pl.DataFrame({"date": ["2024-01-01", "2024-01-09", "2024-06-01"]}), "observed")
    assert read_observed(cases, Reading(line_list=True), []).period == "week"
    assert read_observed(cases, Reading(line_list=True), [], datetime.date(2024, 1, 10)).period == "day"


def daily(cells):
    return "date,cases\n" + "".join(f"2024-01-{day:02},{cell}\n" for day, cell in cells)


def spans(*rows):
    return [(f"2024-01-{first:02}", f"2024-01-{last:02}", count) for first, last, count in rows]


FOUR_WEEKS = spans((1, 7, 12), (8, 14, 35), (15, 21, 40), (22, 28, 9))
TOTALS = dict(zip((7, 14, 21, 28), (12, 35, 40, 9), strict=True))
SO_FAR = daily(zip(TOTALS, (12, 47, 87, 96), strict=True))


@pytest.mark.parametrize(
    ("text", "options", "rows", "said"),
    [
        (daily((day, TOTALS.get(day, "NA")) for day in range(1, 29)), {}, FOUR_WEEKS, "week that ends"),
        (daily((day, TOTALS.get(day, 0)) for day in range(1, 29)), {}, FOUR_WEEKS, "week that ends"),
        (daily((day, TOTALS.get(day + 6, "")) for day in range(1, 29)), {}, FOUR_WEEKS, "week that starts"),
        (
            daily((day, TOTALS.get(day, "NA")) for day in range(1, 15)),
            {"period": "day"},
            spans((7, 7, 12), (14, 14, 35)),
            "missing",
        ),
        (SO_FAR, {"cumulative": True}, FOUR_WEEKS, "running totals"),
        (SO_FAR.replace("cases", "cumulative_cases"), {}, FOUR_WEEKS, "running totals"),
        (
            SO_FAR.replace("cases", "total_cases"),
            {"count_column": "total_cases"},
            FOUR_WEEKS,
            "running totals",
        ),
        (
            daily([(7, 900), (14, 936), (21, 935), (28, 944)]),
            {"cumulative": True},
            spans((8, 14, 35), (15, 21, 0), (22, 28, 9)),
            "The first, 900",
        ),
        (
            daily([(1, 5), (2, 6), (3, 5), (4, 40), (11, 38), (18, 41)]),
            {},
            spans((1, 1, 5), (2, 2, 6), (3, 3, 5), (4, 10, 40), (11, 17, 38), (18, 24, 41)),
            "week that starts",
        ),
        (
            daily([(1, 5), (2, 6), (3, 5), (10, 40), (17, 38), (24, 41)]),
            {},
            spans((1, 1, 5), (2, 2, 6), (3, 3, 5), (4, 10, 40), (11, 17, 38), (18, 24, 41)),
            "week that ends",
        ),
        (
            "day,cases\n0,1\n1,4*\n2,2 [note 1]",
            {},
            [("1861-10-30",) * 2 + (1,), ("1861-10-31",) * 2 + (4,), ("1861-11-01",) * 2 + (2,)],
            "day 0 was taken as 1861-10-30",
        ),
        ("year,weekofyear,cases\n2024,1,12\n2024,2,35", {}, FOUR_WEEKS[:2], "ISO weeks"),
        (
            "year,week,cases\n2004,52,6\n2005,53,7\n2005,1,8",
            {},
            [
                ("2004-12-20", "2004-12-26", 6),
                ("2004-12-27", "2005-01-02", 7),
                ("2005-01-03", "2005-01-09", 8),
            ],
            "straddles the start of 2005",
        ),
        (
            "month,2023,2024\nJan,1,3\nFeb,2,",
            {"period": "month"},
            [
                ("2023-01-01", "2023-01-31", 1),
                ("2023-02-01", "2023-02-28", 2),
                ("2024-01-01", "2024-01-31", 3),
            ],
            "one for each year",
        ),
    ],
)
def test_other_ways_of_counting_are_read_and_reported(read, text, options, rows, said):
    assert read(text, **options) == rows and said in " ".join(read.notices)


def test_dates_before_1900(read):
    assert read("date,cases\n30/10/1861,1\n31/10/1861,2")[1] == ("1861-10-31", "1861-10-31", 2)
