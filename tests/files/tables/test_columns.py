from decimal import Decimal

import pytest

from ladle.errors import SettingsError
from tests.support.data.rows import read


def table(*cells, delimiter=";"):
    return f"id{delimiter}cell\n" + "".join(f'x{delimiter}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12.50", "12.50"),
        ("12,50", "12.50"),
        ("1,234,567", "1234567"),
        ("1.234.567", "1234567"),
        ("1 234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("12,34,567.8", "1234567.8"),
        ("0,125", "0.125"),
        ("1,5E+03", "1.5E+3"),
        ("\N{MINUS SIGN}4", "-4"),
        ("\uff11\uff12\uff0e\uff15", "12.5"),
        ("(4.5)", "-4.5"),
        ("4,5-", "-4.5"),
        ("123456789012345678901234567890.123456789", "123456789012345678901234567890.123456789"),
    ],
)
def test_numbers_keep_every_digit(cell, number):
    [value] = read(table(cell)).column("cell")
    assert not isinstance(value, str)
    assert str(value) == number


@pytest.mark.parametrize(
    "cell", ["007", "+15550100", "1,2,3", "192.168.100.200", "1.2.24", "1_000", "12e4567", "12e45"]
)
def test_a_column_with_a_code_in_it_stays_text(cell):
    assert read(table("1", "2", cell)).column("cell") == ["1", "2", cell]


@pytest.mark.parametrize("marker", ["NaN", "-", "NA", "#N/A", "null", r"\N"])
def test_a_missing_value_is_null_only_among_numbers_and_dates(marker):
    reading = read(table("1", "2", marker))
    assert reading.column("cell") == [1, 2, None]
    assert reading.notices == [f"line 4: '{marker}' is read as a missing value (1 cell of 'cell')"]
    assert read(table("NO", "SE", marker)).column("cell") == ["NO", "SE", marker]


def test_a_word_among_numbers_stays_text():
    assert read(table("1", "2", "unknown")).column("cell") == [1, 2, "unknown"]


def test_a_column_of_text_is_not_respelled():
    cells = ["red", "green", "blue", "1,2", "3/4/2024"]
    assert read(table(*cells)).column("cell") == cells


@pytest.mark.parametrize(
    ("cell", "iso"),
    [
        ("2024-01-31T10:00:00.5+01:00", "2024-01-31T10:00:00.5+01:00"),
        ("31/01/2024", "2024-01-31"),
        ("1/31/2024 12:05 AM", "2024-01-31 00:05:00"),
        ("31-01-2024 23:59:59,5", "2024-01-31 23:59:59.5"),
        ("3.4.2024", "2024-04-03"),
        ("2024/1/31 9:00", "2024-01-31 09:00:00"),
        ("2024-01-31 09:00:00 UTC", "2024-01-31 09:00:00Z"),
        ("31-Jan-99", "1999-01-31"),
        ("January 31st, 2024", "2024-01-31"),
        ("Wed, 31 Jan 2024 10:00:00 GMT", "2024-01-31 10:00:00Z"),
        ("31/Jan/2024:10:00:00 -0500", "2024-01-31 10:00:00-0500"),
        ("31/02/2024", "31/02/2024"),
        ("31/01/2024 25:00", "31/01/2024 25:00"),
    ],
)
def test_dates_become_iso_8601_if_they_exist(cell, iso):
    assert read(table(cell)).column("cell") == [iso]


@pytest.mark.parametrize(
    ("cell", "proof", "meaning"),
    [
        ("1,234", "0,5", Decimal("1.234")),
        ("1,234", "0.5", 1234),
        ("1.234", "0,5", 1234),
        ("03/04/2024", "13/04/2024", "2024-04-03"),
        ("03/04/2024", "04/13/2024", "2024-03-04"),
    ],
)
@pytest.mark.usefixtures("small_blocks")
class TestTheColumnSettlesAmbiguity:
    def test_by_a_much_later_cell(self, cell, proof, meaning):
        assert read(table(*[cell] * 50, proof)).column("cell")[:50] == [meaning] * 50

    def test_whatever_another_column_holds(self, cell, proof, meaning):
        rows = f"cell;other\n{cell};0,5\n{proof};0.5\n{cell};13/04/2024\n{cell};04/13/2024\n"
        assert read(rows).column("cell")[0] == meaning

    def test_but_never_by_another_column(self, cell, proof, meaning):
        with pytest.raises(SettingsError, match=f"line 2: '{cell}'.*for {meaning}"):
            read(f"cell;other\n{cell};{proof}\n", sending=True)


@pytest.mark.parametrize(
    ("cells", "flag"),
    [
        (["7", "1,234"], "--decimal comma"),
        (["7", "1.234"], "--decimal point"),
        (["01/01/2024", "03/04/2024"], "--date-order day-first"),
        (["13/04/2024", "03/04/2024", "04/13/2024"], "--date-order month-first"),
    ],
)
def test_what_the_file_cannot_settle_is_refused_naming_line_value_and_flag(cells, flag):
    with pytest.raises(SettingsError, match=f"line 3: '{cells[1]}' in column 'cell'.*{flag}"):
        read(table(*cells), sending=True)


@pytest.mark.parametrize(("cell", "flag"), [("1,234", "--decimal"), ("03/04/2024", "--date-order")])
def test_a_sample_keeps_a_column_in_doubt_as_written_if_no_flag_names_it(cell, flag):
    reading = read(table(cell))
    [notice] = reading.notices
    assert reading.column("cell") == [cell]
    assert notice.startswith(f"line 2: '{cell}' is ambiguous")
    assert flag in notice


@pytest.mark.usefixtures("small_blocks")
def test_a_first_doubt_late_in_the_file_is_refused_too():
    with pytest.raises(SettingsError, match="line 52: '1,234'"):
        read(table(*["7"] * 50, "1,234"), sending=True)


def test_flags_settle_it():
    reading = read("n;day\n1,234;03/04/2024\n", decimal="point", date_order="month-first")
    assert reading.values == [{"n": 1234, "day": "2024-03-04"}]


def test_a_date_against_the_settled_order_is_not_turned_around():
    reading = read(table("04/13/2024"), date_order="day-first")
    [notice] = reading.notices
    assert reading.column("cell") == ["04/13/2024"]
    assert notice.startswith("line 2: a number or date is not spelled as its column is read")


def test_each_column_may_have_its_own_decimal_mark():
    reading = read("price;latitude\n1,5;59.91\n1.250;1.250\n")
    assert reading.values[1] == {"price": 1250, "latitude": Decimal("1.250")}


@pytest.mark.parametrize(("delimiter", "notices"), [(",", 0), ("\t", 1)])
def test_a_point_is_a_decimal_point_where_programs_write_the_file(delimiter, notices):
    reading = read(table("1.234", delimiter=delimiter))
    assert (reading.column("cell"), len(reading.notices)) == ([Decimal("1.234")], notices)


def test_versions_that_only_pass_for_dates_with_the_month_first_stay_text():
    assert read(table("1.2.2019", "1.14.2019")).column("cell") == ["1.2.2019", "1.14.2019"]


def test_a_sign_as_accounts_write_it_gets_a_notice():
    reading = read(table("-1.5", "(2.50)", "3.5-", "1e-3"))
    assert reading.column("cell") == [-1.5, -2.5, -3.5, Decimal("0.001")]
    assert reading.notices == [
        "line 3: brackets or a minus at the end are read as in accounts: '(2.50)' is -2.50 "
        "(2 cells of 'cell')"
    ]


@pytest.mark.usefixtures("small_blocks")
def test_a_first_missing_value_late_in_the_file_gets_a_notice_too():
    reading = read(table(*["1.5"] * 100, "NA", "2.5", "NA", "3.5"))
    assert reading.column("cell")[100:] == [None, 2.5, None, 3.5]
    assert reading.notices == ["line 102: 'NA' is read as a missing value (2 cells of 'cell')"]
