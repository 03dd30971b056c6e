"""Rows that are not data, and data that only looks like such rows."""

import pytest

from ladle.files import source
from tests.support.data.rows import read

HEADER = "shop,items,amount\n"
ROWS = "oslo,1,10\nrome,3,20\n"
MANY = 12_000  # rows that fill more blocks than are held at once


def unlabelled(line, end):
    return (
        f"line {line}: the {end} row seems to be the sum of the others, and is kept; "
        "if it is their total, remove it (1 row in all)"
    )


@pytest.mark.parametrize(
    "label", ["**Total**", "-- TOTAL --", "[Sum]", "Gesamtergebnis", "Eindtotaal", "Общий итог"]
)
def test_a_total_is_known_in_ornaments_and_as_pivot_tables_label_it(label):
    reading = read(f"{HEADER}{ROWS}{label},4,30\n")
    assert reading.column("amount") == [10, 20]
    assert reading.notices == ["line 4 skipped: it is a row of totals"]


def test_a_nameless_total_above_the_rows_gets_a_notice():
    reading = read(f"{HEADER},4,30\n{ROWS}")
    assert (reading.column("amount"), reading.notices) == ([30, 10, 20], [unlabelled(2, "first")])
    assert read(f"{HEADER},5,31\n{ROWS}").notices == []


@pytest.mark.parametrize(
    ("above", "below", "notices"),
    [
        (f"Total,{MANY},{MANY}\n", "", ["line 2 skipped: it is a row of totals"]),
        (f",{MANY},{MANY}\n", "", [unlabelled(2, "first")]),
        ("", f"Q1 2024,{MANY},{MANY}\n", [unlabelled(MANY + 2, "last")]),
        (",900,900\n", "Q1 2024,900,900\n", []),
    ],
)
def test_a_total_is_known_at_either_end_of_a_long_table(above, below, notices, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", 2**14)
    rows = "a,1,1\n" * MANY
    assert read(HEADER + above + rows + below).notices == notices


def test_an_average_in_the_last_row_gets_a_notice():
    reading = read(f"{HEADER}{ROWS}Average,2,15\n")
    [notice] = reading.notices
    assert reading.column("amount") == [10, 20, 15]
    assert notice.startswith("line 4: the last row is labelled as an average, and is kept")


def test_the_third_of_three_numbered_rows_is_no_total():
    assert read("id,amount,note\n1,10,a\n2,20,b\n3,7,\n").notices == []


@pytest.mark.parametrize(
    "text",
    [
        "shop,amount\n----,------\noslo,10\nrome,20\n\n(2 rows affected)\n",
        " shop | amount\n------+-------\n oslo |     10\n rome |     20\n(2 rows)\n",
        "| shop | amount |\n|:-----|-------:|\n| oslo | 10 |\n| rome | 20 |\n",
    ],
)
def test_a_rule_below_the_header_is_no_row(text):
    reading = read(text)
    assert (reading.column("shop"), reading.column("amount")) == (["oslo", "rome"], [10, 20])
    assert "line 2: a rule below the header is passed over (1 row in all)" in reading.notices


def test_a_first_row_of_missing_values_is_no_rule():
    assert read("low,high\n-,--\n1,2\n").column("high") == [None, 2]


@pytest.mark.parametrize(("other", "line"), [("\nproduct,size,price\n", 5), ("shop,n,sum\n", 4)])
def test_the_header_of_another_table_gets_a_notice(other, line):
    [notice] = read(f"{HEADER}{ROWS}{other}lima,9,6\n").notices
    assert notice.startswith(f"line {line}: a row looks like the header of another table")


def test_a_gap_between_rows_of_data_gets_no_notice():
    assert read(f"{HEADER}{ROWS}\nlima,,\nkiev,9,6\n\nnice,2,2\n").notices == []


def test_a_quoted_address_is_one_cell_though_its_lines_start_with_numbers():
    reading = read('id,address\n1,"Acme\n12, High Street"\n2,Oslo\n')
    assert reading.column("address") == ["Acme\n12, High Street", "Oslo"]


def test_subtotals_are_known_by_a_label_in_a_later_column():
    group = "1,a,x,10\n2,b,y,20\n,,Subtotal,30\n"
    reading = read("id,shop,item,amount\n" + 3 * group + ",,Total,90\n")
    assert (reading.column("amount"), reading.skipped) == ([10, 20] * 3, 4)


@pytest.mark.parametrize("label", ["", "Total"])
def test_subtotals_without_a_label_get_a_notice(label):
    rows = "north,oslo,10\nnorth,lund,25\nnorth,,35\nsouth,rome,4\nsouth,bari,5\nsouth,,9\n"
    notices = read(f"region,shop,amount\n{rows}{label},,44\n").notices
    assert any(each.startswith("line 8: the rows above add up to twice") for each in notices)


def test_the_total_of_a_single_column_gets_a_notice():
    assert read("amount\n10\n20\n45\n75\n").notices == [unlabelled(5, "last")]
    assert read("amount\n0\n1\n2\n3\n").notices == []


def test_five_numbered_rows_with_an_empty_column_have_no_subtotals():
    assert read("n,shop,note\n1,a,\n2,b,\n3,c,\n4,d,\n5,e,\n").notices == []
