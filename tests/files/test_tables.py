"""An ordinary table gives the same cells however it was saved."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epitown import InputError
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.maps import read_map
from epitown.files.paths import source_of
from epitown.files.tables import read_table

COLUMNS = {"name": ["Town Name"], "people": ["people"], "lat": ["lat"]}
CLEAN = 'Town Name,People,Lat\nDún Laoghaire,"1,260",53.29\nCobh,7,51.85\n'


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return content.getvalue()


def read(tmp_path, content, notices=None):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, COLUMNS, [] if notices is None else notices)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",7,", ",7E+00,"),
        CLEAN.replace('"1,260"', "1.260E+03").replace(",7,", ",7.000E+00,"),
        "People by town, 2022\n\n" + CLEAN + "\n,,\nSource: the census\n",
        "sep=;\nTown Name;People;Lat\nDún Laoghaire;1.260;53,29\nCobh;7;51,85",
        " TOWN  NAME \tpeople\tLAT\t\n Dún Laoghaire\xa0\t1\xa0260\t53.29\t\nCobh\t7.0\t51.85\n",
        'Lat, People, Town Name\n53.29, "1,260", Dún Laoghaire\n51.85, 7, Cobh\n',
        CLEAN.replace("Lat\n", "Lat\nName of the town,Persons usually resident,Degrees north\n"),
        CLEAN.replace("Lat\n", "Lat\n,persons,\n"),
        "Town Name,People [note 1],Lat*\nDún Laoghaire [note 2],1260†,53.29[a]\nCobh,7¹,51.85 (p)\n",
        '[["Town Name","People","Lat"],\n["Dún Laoghaire","1260",53.29],["Cobh",7,"51.85"]]',
        '{"data": [{"Town Name": "Dún Laoghaire", "People": 1260, "Lat": 53.29},'
        '{"Lat": 51.85, "People": 7.0, "Town Name": "Cobh", "other": null}]}',
        gzip.compress(CLEAN.encode(), mtime=0),
        zipped({"a/table.csv": CLEAN, "notes.csv": "about\nit", "__MACOSX/._table.csv": "\0"}),
        "Town Name,People,Lat\nDún Laoghaire,1260.000,53.29\nCobh,7.000,51.85\n",
    ],
)
def test_every_way_of_saving_reads_alike(tmp_path, content):
    table = read(tmp_path, content)
    assert table.text("name") == ["Dún Laoghaire", "Cobh"]
    assert table.counts("people").tolist() == [1260, 7]
    assert table.numbers("lat").tolist() == [53.29, 51.85]


def test_thousands_beside_decimals(tmp_path):
    lines = "".join(f"a;1;{each}\n" for each in ("5,641.774", "5.641,774", "5\xa0641,774", "5,641"))
    table = read(tmp_path, f"name;people;lat\n{lines}".encode())
    assert table.numbers("lat").tolist() == [5641.774] * 3 + [5.641]


def write_workbook(path, **sheets):
    def row(number, cells):
        inner = [
            f'<c t="inlineStr"><is><t>{c}</t></is></c>' if isinstance(c, str) else f"<c><v>{c}</v></c>"
            for c in cells
        ]
        return f'<row r="{number}">{"".join(inner)}</row>'

    link, links = (
        '<Relationship Id="{}" Type="x/relationships/{}" Target="{}"/>',
        "<Relationships>{}</Relationships>",
    )
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", links.format(link.format("a", "officeDocument", "xl/workbook.xml")))
        names = "".join(f'<sheet name="{name}" r:id="{name}"/>' for name in sheets)
        book.writestr("xl/workbook.xml", f'<workbook xmlns:r="r"><sheets>{names}</sheets></workbook>')
        parts = "".join(link.format(name, "worksheet", f"worksheets/{name}.xml") for name in sheets)
        book.writestr("xl/_rels/workbook.xml.rels", links.format(parts))
        for name, rows in sheets.items():
            cells = "".join(row(*each) for each in enumerate(rows, 1))
            book.writestr(
                f"xl/worksheets/{name}.xml", f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
            )
    return path


SHEET = [["A title"], ["Town Name", "People", "Lat"], ["Cobh", 1260, 51.85]]


def test_a_second_sheet_like_the_first_is_never_passed_over_in_silence(tmp_path):
    with pytest.raises(InputError, match="sheets 'north' and 'south' both"):
        read_table(write_workbook(tmp_path / "a.xlsx", north=SHEET, south=SHEET), COLUMNS, [])
    fewer = [row[:2] for row in SHEET]
    read_table(write_workbook(tmp_path / "b.xlsx", north=SHEET, south=fewer), COLUMNS, notices := [])
    assert notices == ["b.xlsx: the sheet 'north' was read, and not 'south'."]


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = write_workbook(tmp_path / "book.xlsx", notes=[["People"], ["are counted once"]], towns=SHEET)
    table = read_table(book, COLUMNS, [])
    assert (table.text("name"), table.counts("people")[0], table.numbers("lat")[0]) == (["Cobh"], 1260, 51.85)


def test_a_guessed_code_page_is_reported(tmp_path):
    notices = []
    read(tmp_path, CLEAN.encode("cp1252"), notices)
    assert "Windows-1252" in notices[0]


@pytest.mark.parametrize("cell", ["-3", "..", "<5", "", "2.5", "12,34", "1.2E+03", "n/a"])
def test_a_bad_count_is_named_by_row_and_column(tmp_path, cell):
    with pytest.raises(InputError, match=r"table.csv, row 3, column 'People'.*whole number"):
        read(tmp_path, CLEAN.replace(",7,", f',"{cell}",')).counts("people")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Town Name,People\n", "no rows"),
        ("Town Name,People,people\nCobh,1,2\n", "two columns"),
        (CLEAN.replace('"1,260"', "1,260"), "row 2 has 4 cells"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 255)), "not a text file"),
    ],
)
def test_a_broken_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.integers(0, 10**9)), st.sampled_from(["", ",", ".", " ", "'"]))
def test_counts_survive_any_thousands_separator(tmp_path_factory, counts, separator):
    counts = [7, *counts]
    lines = "".join(f"x;{count:_}\n".replace("_", separator) for count in counts)
    assert (
        read(tmp_path_factory.mktemp("t"), "Town Name;People\n" + lines).counts("people").tolist() == counts
    )


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Dún Laoghaire", "Ærøskøbing", "São João", "L'Haÿ-les-Roses"]),
        ("cp1250", ["Łódź", "Białystok", "Świętochłowice", "Dąbrowa Górnicza"]),
        ("cp1251", ["София", "Пловдив", "Велико Търново", "Благоевград"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Ηράκλειο", "Λάρισα"]),
    ],
)
def test_windows_code_pages_are_told_apart(tmp_path, page, names):
    content, notices = "Town Name,People\n" + "".join(f"{name},1\n" for name in names), []
    assert read(tmp_path, content.encode(page), notices).text("name") == names
    assert page[2:] in notices[0]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    rows=st.lists(
        st.tuples(
            st.text("abÉñ ,;\"'|-", min_size=1).map(lambda text: f"D{text}n"),
            st.integers(0, 10**7),
            st.integers(-9000, 9000),
        ),
        min_size=1,
        max_size=5,
    ),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    extras=st.sets(st.sampled_from(["title", "blank", "tag", "total", "upper", "grouped"])),
)
def test_any_mix_of_ways_of_saving_reads_alike(tmp_path_factory, rows, separator, encoding, ending, extras):
    def written(number, form):
        return format(number, form).translate(str.maketrans(",.", ".,") if separator == ";" else {})

    header = [f" {name.upper()} " if "upper" in extras else name for name in ("Town Name", "People", "Lat")]
    lines = (
        [["People by town"]] * ("title" in extras)
        + [header]
        + [["#adm2+name", "#population", ""]] * ("tag" in extras)
    )
    for name, people, lat in rows:
        lines += [[name, written(people, ",d" if "grouped" in extras else "d"), written(lat / 100, ".2f")]]
        lines += [[]] * ("blank" in extras)
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=ending).writerows(
        lines + [["Total", 9, ""]] * ("total" in extras)
    )
    table = read(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    assert (
        list(
            zip(table.text("name"), table.counts("people"), np.rint(100 * table.numbers("lat")), strict=True)
        )
        == rows
    )


def test_a_huge_file_and_an_archive_bomb_are_refused_at_once(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("map.shp", bytes(51_000_000))
    with pytest.raises(InputError, match="would unpack to 51 MB"):
        read_table(tmp_path / "bomb.xlsx", COLUMNS, [])
    with pytest.raises(InputError, match="would unpack to 51 MB"):
        read_map((tmp_path / "bomb.xlsx").rename(tmp_path / "bomb.zip"), [])
    monkeypatch.setattr("epitown.files.limits.MOST_FILE_BYTES", 10)
    with pytest.raises(InputError, match="is the most"):
        read(tmp_path, CLEAN)


def test_headers_that_differ_only_between_digits_are_different_columns(tmp_path):
    columns = {name: [name] for name in ("Age_5_9", "Age_59", "85", "85+", "MMR", "MMR %")}
    (tmp_path / "t.csv").write_text("age 5-9,85+,MMR %\n1,2,3")
    assert list(read_table(tmp_path / "t.csv", columns, []).headers) == ["Age_5_9", "85+", "MMR %"]
    (tmp_path / "t.csv").write_text(",".join(columns) + "\n1,2,3,4,5,6")
    assert read_table(tmp_path / "t.csv", columns, []).cells.row(0) == tuple("123456")


@pytest.mark.parametrize("first", ["Doon,suppressed,suppressed", "Doon,many,51", "Doon,x,c"])
def test_a_first_row_with_bad_cells_is_not_taken_for_labels(tmp_path, first):
    assert read(tmp_path, CLEAN.replace("Lat\n", f"Lat\n{first}\n")).text("name")[0] == "Doon"


def test_data_frames_read_like_files_and_a_decimal_is_never_thousands():
    cells = {"Town Name": ["Cobh", None, "Total"], "People": [1260.0, 12.345, 0], "Lat": [51.85, np.nan, 0]}
    for frame in (pl.LazyFrame(cells, strict=False), pd.DataFrame(cells).set_index("Town Name")):
        table = read_table(source_of(frame, "towns"), COLUMNS, [])
        assert table.cells.rows() == [("Cobh", "1260.0", "51.85"), (None, "12.345", None)]
        with pytest.raises(InputError, match="the towns table, row 2, column 'People'"):
            table.counts("people")


def test_a_column_map_chooses_a_sheet_and_rows(tmp_path):
    book = write_workbook(tmp_path / "a.xlsx", north=SHEET, south=[*SHEET, ["Doon", 5, 52], ["Bray", 9, 53]])

    def names(**section):
        return read_mapped(book, COLUMNS, ColumnMap.of(section, "[towns]"), []).text("name")

    assert names(sheet="South", where={"lat": [52, 53], "Town Name": "doon"}) == ["Doon"]
    with pytest.raises(InputError, match="Did you mean 'Doon'"):
        names(sheet="south", where={"Town Name": "Dooon"})
    with pytest.raises(InputError, match="no sheet 'west'"):
        names(sheet="west")
