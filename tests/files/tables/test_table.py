from decimal import Decimal

import pytest

from ladle.errors import LadleError
from ladle.files.tables import layout
from tests.support.data.rows import read

CLEAN = """\
when,city,amount
2024-03-04 10:00:00,Zürich,1234.5
2024-03-25 14:30:00,"Lund, Skåne",0.25
2024-04-01 09:05:00,Oslo,3
"""
EUROPEAN = """\
when;city;amount
04.03.2024 10:00;Zürich;1.234,5
25.03.2024 14:30;Lund, Skåne;0,25
01.04.2024 09:05;Oslo;3
"""
AMERICAN = """\
when,city,amount
3/4/24 10:00 AM,Zürich,"1,234.5"
3/25/24 2:30 PM,"Lund, Skåne",.25
4/1/24 9:05 AM,Oslo,3
"""
ALL_QUOTED = "".join(f'"{line}"\n' for line in EUROPEAN.replace(";", '";"').splitlines())
EVENTS = [
    {"when": "2024-03-04 10:00:00", "city": "Zürich", "amount": Decimal("1234.5")},
    {"when": "2024-03-25 14:30:00", "city": "Lund, Skåne", "amount": Decimal("0.25")},
    {"when": "2024-04-01 09:05:00", "city": "Oslo", "amount": 3},
]
SAME_TABLES = {
    "clean": CLEAN,
    "European": EUROPEAN,
    "American": AMERICAN,
    "tabs": EUROPEAN.replace(";", "\t"),
    "bars": EUROPEAN.replace(";", "|"),
    "all quoted": ALL_QUOTED,
    "sep= line": "sep=:\n" + ALL_QUOTED.replace(";", ":"),
    "spaces": EUROPEAN.replace(";", " ; "),
    "no-break thousands": EUROPEAN.replace("1.234", "1\N{NO-BREAK SPACE}234"),
    "empty rows": "\n" + CLEAN.replace("1234.5\n", '1234.5\n\n,,\n  \n"","",""\n') + ",,\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters below the header": CLEAN.replace("5\n", "5,,\n"),
    "repeated header": CLEAN.replace("1234.5\n", "1234.5\nwhen,city,amount\n"),
    "decomposed accents": CLEAN.replace("ü", "u\N{COMBINING DIAERESIS}"),
}
GUESSES = {
    "American": "line 2: a year of two digits is taken to be from 1969 to 2068",
    "spaces": "line 2: the spaces around a cell that is not quoted are left off",
    "empty rows": "line 5: a row of empty cells is passed over (3 rows in all)",
    "trailing delimiters below the header": "line 2: a row has more cells than the others",
    "repeated header": "line 3: the header comes again",
    "decomposed accents": "line 2: an accent that is a character of its own is joined",
}
TITLES = [
    "Sales\n",
    "Sales;;\n;;\n",
    "Sales, north, by city\n",
    "Exported;2024-05-01;by Ada\n",
    "# made by a tool\n# on some day\n",
]


@pytest.mark.parametrize("name", ["rows.csv", "-"])
@pytest.mark.parametrize("form", SAME_TABLES)
def test_an_ordinary_table_gives_the_same_events_as_a_clean_one(form, name):
    reading = read(SAME_TABLES[form], name=name)
    assert (reading.values, reading.numbers) == (EVENTS, [0, 1, 2])
    assert len(reading.notices) == (form in GUESSES)
    assert all(notice.startswith(GUESSES[form]) for notice in reading.notices)


@pytest.mark.parametrize("wanted", [(), ("AMOUNT",)])
@pytest.mark.parametrize("title", TITLES)
def test_a_title_is_passed_over_with_a_notice(title, wanted):
    reading = read(title + EUROPEAN, wanted=wanted)
    assert reading.values == EVENTS
    [notice] = reading.notices
    assert f"line {title.count(chr(10)) + 1} is taken for the header" in notice


def test_a_wanted_column_tells_the_header_from_a_row_that_looks_like_one():
    assert read("Details;;Values\n" + EUROPEAN, wanted=["amount"]).values == EVENTS


def test_a_cell_that_spells_a_wanted_name_does_not_make_its_row_the_header():
    reading = read("measure,value\nheight,180\nweight,75\n", wanted=["weight"])
    assert reading.column("value") == [180, 75]


def test_a_single_column_keeps_its_decimal_commas():
    assert read("amount\n1,5\n2,25\n").column("amount") == [Decimal("1.5"), Decimal("2.25")]


def test_every_column_gets_a_name_of_its_own():
    assert read(",tip, tip \n0,1,2\n").values == [{"column_1": 0, "tip": 1, "tip_2": 2}]


def test_an_empty_cell_is_null_among_numbers_and_empty_among_text():
    assert read("id,tip,city\n1,2,Oslo\n2,,\n").values[1] == {"id": 2, "tip": None, "city": ""}


@pytest.mark.usefixtures("small_blocks")
def test_bad_rows_are_reported_by_line_and_keep_their_numbers():
    reading = read('id,note\n0,"two\nlines"\n' + "1,fine\n" * 20 + "# 2\n3,a,b\n4,last\n")
    assert reading.notices == [
        "line 24 skipped: it is a comment",
        "line 25 skipped: it has 3 cells, and the header has 2",
    ]
    assert (reading.numbers[-2:], reading.skipped) == ([20, 23], 2)


def test_reports_thin_out_and_all_bad_rows_are_counted():
    reading = read("id,note\n" + "1,fine\n" * 300 + "2,far,too,long\n" * 1500)
    assert (reading.skipped, len(reading.notices)) == (1500, 12)
    assert reading.notices[-1].startswith("line 1301 skipped (1,000 so far)")


def test_a_row_that_is_only_called_total_is_kept():
    reading = read("brand,sales\nTotal,1\nShell,2\nTotal,3\n")
    assert reading.column("sales") == [1, 2]
    assert reading.notices[0] == "line 4 skipped: it is a row of totals"
    assert reading.notices[1].startswith("line 2: a row is labelled as a total but is not the sum")


@pytest.mark.parametrize("content", ["", "\n \n", ",,\n", "id,note\n"])
def test_a_file_may_have_no_rows(content):
    assert read(content).values == []


@pytest.mark.parametrize(
    "text",
    [
        "1\n2\n3\n",
        "Well, so it goes\nand, so it went\n",
        "2024-03-04 10:00:00,123 INFO up\n2024-03-04 10:00:01,456 INFO down\n",
        '[10:00] said "hi\n[10:01] left\n',
    ],
)
def test_unnamed_text_that_is_no_table_is_plain_lines(text):
    assert read(text, name="-").values == text.splitlines()


def test_json_lines_are_known_by_their_content_and_kept_as_they_are():
    reading = read('{"n": 1.10}\n \n{"n": 2}\n', name="-")
    assert (reading.texts, reading.numbers) == ([b'{"n": 1.10}', b'{"n": 2}'], [0, 1])


def test_a_missing_header_gets_a_notice():
    reading = read("1,Oslo\n2,Lund\n3,Bern\n")
    [notice] = reading.notices
    assert reading.column("column_2") == ["Oslo", "Lund", "Bern"]
    assert notice.startswith("line 1 looks like the rows below it")


def test_a_header_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(layout, "MAX_COLUMNS", 2)
    with pytest.raises(LadleError, match="line 1 has more than the limit of 2 columns"):
        read(CLEAN)


def test_years_name_the_columns_above_rows_that_happen_to_count():
    assert read("land,2020,2021\nNO,1,2\nSE,3,4\n").column("2021") == [2, 4]


def test_a_piped_name_above_numbers_gets_a_notice():
    reading = read("amount\n10\n20\n", name="-")
    assert reading.texts == [b"amount", b"10", b"20"]
    assert reading.notices == ["this is read as plain lines; if it is a table, give --format csv"]


def test_quoted_row_numbers_are_rs_row_names_beside_whole_numbers_too():
    assert read('"mpg","cyl"\n"1",21,6\n"2",22,4\n').column("mpg") == [21, 22]
