"""Several files at once, and Parquet."""

import json
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest


def write(**files):
    """`a_csv` is the file a.csv. Returns their names."""
    for name, content in files.items():
        Path(name.replace("_", ".")).write_text(content)
    return " ".join(files).replace("_", ".")


def test_several_files_give_the_sample_of_one(sample):
    rows = [f"{n},{n % 7 + 1}\n" for n in range(300)]
    parts = {f"{n}_csv": "id,weight\n" + "".join(rows[n : n + 100]) for n in (0, 100, 200)}
    names, whole = write(**parts), "id,weight\n" + "".join(rows)
    for flags in ("--size 9", "--size 9 --snapshots", "--fraction 0.1"):
        assert sample(f"{names} {flags} --seed 1") == sample(f"{flags} --seed 1", whole)


def test_each_file_has_its_own_dialect_and_is_printed_in_the_firsts(sample):
    names = write(a_csv="town,weight\nBern,4\n", b_csv="Weight;Town\n7;Lund, SE\n")
    assert sample(names) == (0, ["town,weight", "Bern,4", '"Lund, SE",7'], "")


def test_files_of_different_formats_mix_in_snapshots(sample):
    names = write(a_csv="weight\n0.5\n", b_tsv="weight\tn\n1,5\t1\n", c_json='[{"weight": 3}]')
    assert sample(f"{names} --snapshots").weights == {"": 5}


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("town,weight,tax\nLund,7,1\n", "b.csv: the header changes"),
        ('town,weight\nLund,"1,750"\n', "b.csv: line 2: '1,750'"),
        ("town,weight\nLund,€7\n", "b.csv: the weights are in $ and €"),
        ('{"weight": 7}\n', "b.csv: a table and other rows"),
    ],
)
def test_a_file_that_does_not_fit_is_named(sample, second, message):
    result = sample(write(a_csv="town,weight\nBern,$4\n", b_csv=second))
    assert result.status
    assert not result.lines
    assert message in result.notices


def test_a_bad_row_is_told_with_its_file(sample):
    result = sample(write(a_csv="id,weight\n1,4\n", b_csv="id,weight\n2,7\n3,-1\n"))
    assert "b.csv: line 3 skipped" in result.notices
    assert "1 of 3 rows skipped" in result.notices


def test_parquet_keeps_every_value_from_a_file_or_a_pipe(sample):
    columns = {
        "id": [2**63 - 1],
        "price": [Decimal("12345678901234567.89")],
        "small": pa.array([0.1], pa.float32()),
        "odd": [float("inf")],
        "at": pa.array([1_700_000_000_123_456_789], pa.timestamp("ns", "Europe/Oslo")),
        "day": [date(2024, 3, 25)],
        "code": ["1,234"],
        "raw": [b"\xff"],
        "nested": [{"tags": ["a", None]}],
    }
    pq.write_table(pa.table(columns), "rows.parquet")
    result = sample("rows.parquet --weight small")
    assert result == sample("--weight small", Path("rows.parquet").read_bytes())
    assert json.loads(result.lines[0], parse_float=Decimal) == {
        "id": 2**63 - 1,
        "price": Decimal("12345678901234567.89"),
        "small": Decimal("0.1"),
        "odd": "Infinity",
        "at": "2023-11-14T22:13:20.123456789Z",
        "day": "2024-03-25",
        "code": "1,234",
        "raw": "/w==",
        "nested": {"tags": ["a", None]},
    }


def test_parquet_has_keys_weights_times_and_bad_rows(sample):
    when = datetime(2024, 3, 25, 14, 30, tzinfo=UTC)
    columns = {"k": ["a", "b", "a"], "weight": [1.5, None, 2], "t": [when] * 3}
    pq.write_table(pa.table(columns), "rows.parquet", row_group_size=2)
    result = sample("rows.parquet --key k --time t --snapshots")
    assert (result.weights, result.items[0].time) == ({"a": 3.5}, when)
    assert "row 2 skipped" in result.notices


def test_parquet_that_cannot_be_read_gets_the_cause(sample, monkeypatch):
    pq.write_table(pa.table({"weight": [1]}), "rows.parquet")
    assert "cannot be read" in sample("", Path("rows.parquet").read_bytes()[:-9]).notices
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "ladle[parquet]" in sample("rows.parquet").notices
