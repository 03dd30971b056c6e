"""Frames and series: their values stay exact, have their names, and can be saved."""

import copy
import pickle
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from ladle import Reservoir, Row

BIG = 2**53 + 1
FINE = pd.Timestamp("2026-03-01 12:00:00.000000001", tz="Europe/Oslo")
COLUMNS = {
    "id": [BIG, 2**63 - 1],
    "w": [1.5, 0.1],
    "shop name": ["oslo", "007"],
    "paid": [True, False],
    "price": [Decimal("1.10"), Decimal("2.00")],
    "day": [date(2026, 3, 1), date(2026, 3, 2)],
    "at": [datetime(2026, 3, 1, 12), datetime(2026, 3, 2, 0, 0, 0, 1)],
    "took": [timedelta(seconds=1), timedelta(days=2)],
    "tags": [[1, BIG], []],
}


def kept(values, *columns, **settings):
    """The sampled values, which must be the same after a save."""
    reservoir = Reservoir(**settings)
    reservoir.extend(values, *columns)
    found = reservoir.columns().values
    assert repr(Reservoir.from_bytes(reservoir.to_bytes()).columns().values) == repr(found)
    return found


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
def test_rows_keep_their_values_and_names(frame):
    rows = kept(frame(COLUMNS))
    assert rows == list(zip(*COLUMNS.values(), strict=True))
    assert {name: [row[name] for row in rows] for name in COLUMNS} == COLUMNS
    (row,) = kept(frame({"id": [BIG], "w": [1.5]}))
    number, weight = row
    assert (number, weight, row[0], row[-1], row[:1], row.id) == (BIG, 1.5, BIG, 1.5, (BIG,), BIG)
    assert (type(number), dict(row), row.tolist()) == (int, {"id": BIG, "w": 1.5}, [BIG, 1.5])


@pytest.mark.parametrize(
    ("column", "gap"),
    [
        (pd.Series([BIG, None], dtype="Int64"), pd.NA),
        (pd.Series([BIG, None], dtype="uint64[pyarrow]"), pd.NA),
        (pd.Series([BIG, None], dtype=object), None),
        (pl.Series([BIG, None]), None),
        (pl.Series([BIG, None], dtype=pl.Int128), None),
        (pa.chunked_array([[BIG], [None]], pa.int64()), None),
    ],
    ids=lambda value: str(getattr(value, "dtype", type(value).__name__)),
)
def test_a_gap_does_not_make_floats_of_integers(column, gap):
    frame = {pd.Series: pd.DataFrame, pl.Series: pl.DataFrame}.get(type(column), pa.table)
    for first, second in (
        kept(column),
        [row.n for row in kept(frame({"n": column, "w": [0.5, 1.0]}))],
    ):
        assert (first, type(first)) == (BIG, int)
        assert second is gap


def test_arrays_with_gaps():
    assert kept(pd.array([BIG, None]))[0] == kept(pd.Categorical([BIG, None]))[0] == BIG
    first, second = kept(np.ma.masked_array([BIG, 9], [0, 1]))
    assert (int(first), second is np.ma.masked) == (BIG, True)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_nanoseconds_and_zones_are_kept(convert):
    times = pd.DataFrame({"at": [FINE, FINE.floor("s"), None], "took": pd.to_timedelta([1, 0, 5])})
    reservoir = Reservoir()
    reservoir.extend(convert(times))
    for each in reservoir, Reservoir.from_bytes(reservoir.to_bytes()):
        first, second, third = each.columns().values
        assert (first.at, str(first.at.tz), first.took) == (FINE, "Europe/Oslo", pd.Timedelta(1))
        assert (second.at, second.at.hour, pd.isna(third.at)) == (FINE.floor("s"), 12, True)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_long_frame_gives_the_sample_that_its_positions_give(frame):
    numbers = np.arange(70_000)
    table = frame({"id": numbers + BIG, "w": numbers % 7 + 0.5})
    rows = kept(table, table["w"], seed=1)
    assert [row.id - BIG for row in rows] == kept(range(70_000), numbers % 7 + 0.5, seed=1)


def test_a_row_of_numbers_also_works_as_an_array():
    (row,) = kept(pd.DataFrame({"x": [3], "y": [4.0], "size": [0.0]}))
    assert (row.sum(), row.shape, row.dtype, row.size) == (7, (3,), np.float64, 0.0)
    assert (row @ row, np.linalg.norm(row), row[[1, 0]].tolist()) == (25, 5, [4, 3])
    assert [list(each) for each in (row * 2, 2 * row, row + row, 1 - -row)] == [
        *[[6, 8, 0]] * 3,
        [4, 5, 1],
    ]
    with pytest.raises(AttributeError, match="no columns are named 'z'"):
        _ = row.z


@pytest.mark.parametrize("cells", [[BIG, 1.5], [2**63, -1], [7, "a"], [[1], [2, 3]], [1j, 2.5]])
def test_an_array_of_a_row_changes_no_cell(cells):
    (row,) = kept(pd.DataFrame([cells]))
    assert np.array(row).tolist() == cells
    assert np.array(Row([BIG, 1.5], "ab"), float).tolist() == [2**53, 1.5]


def test_odd_column_names():
    (row,) = kept(pd.DataFrame([[1, 2, 3, 4, 5, 6]], columns=["count", "a", "a", 0, 2024, "_x"]))
    assert (row.count, row[0], row[2024], row["_x"]) == (1, 1, 5, 6)
    for name, message in ("a", "2 columns are named 'a'"), ("b", "no columns are named 'b'"):
        with pytest.raises(KeyError, match=message):
            row[name]
    with pytest.raises(IndexError):
        row[6]


def test_rows_can_be_copied_and_make_a_frame_again():
    frame = pd.DataFrame({"id": [BIG, 2], "index": [0.5, 1.5], "shop": ["a", "b"]})
    rows = kept(frame)
    for twins in rows, copy.deepcopy(rows), pickle.loads(pickle.dumps(rows)):
        pd.testing.assert_frame_equal(pd.DataFrame(twins), frame)


@pytest.mark.parametrize("name", ["weights", "times", "max_copies"])
@pytest.mark.parametrize("kind", [pd.Series, pd.DataFrame])
def test_columns_with_other_indexes_are_refused(kind, name):
    values, reservoir = kind(["a", "b"], index=[5, 6]), Reservoir()
    with pytest.raises(ValueError, match=f"the values and the {name} have different indexes"):
        reservoir.extend(values, **{name: pd.Series([1, 9], index=[6, 5])})
    assert reservoir.events == 0
    reservoir.extend(values, **{name: pd.Series([1, 9], index=[5, 6])})
    assert reservoir.events == 2


def test_weights_and_times_must_agree_with_each_other_too():
    with pytest.raises(ValueError, match="the weights and the times have different indexes"):
        Reservoir().extend("ab", pd.Series([1, 2]), pd.Series([1, 2], index=[1, 0]))


@pytest.mark.parametrize(
    "weights", [pd.Series([1, None], dtype="Int64"), pl.Series([1, None]), pa.array([1, None])]
)
def test_a_missing_weight_is_refused(weights):
    with pytest.raises(ValueError, match="a weight must be"):
        Reservoir().extend("ab", weights)


@pytest.mark.parametrize(
    "value",
    [
        FINE,
        FINE.tz_convert("UTC"),
        pd.Timestamp("2026-03-01T12:00+05:30"),
        pd.Timestamp("1500-03-01").as_unit("s"),
        pd.Timestamp("2026-10-25T01:30Z").tz_convert("Europe/Oslo"),  # an hour that comes twice
        {"at": [pd.Timedelta(1), pd.NaT, pd.NA, pd.Period("2026Q1"), pd.Interval(0, 1.5)]},
        pd.DataFrame(COLUMNS).iloc[0],
        pd.DataFrame(COLUMNS).to_numpy()[0],
        pd.DataFrame(COLUMNS).to_numpy(),
        np.array([("a", BIG)], [("shop", object), ("id", int)])[0],
        np.ma.masked_array([1, 9], [0, 1]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_pandas_hands_out_can_be_saved(value):
    assert kept([value])[0] is value


def test_the_rows_of_itertuples_come_back_as_rows():
    reservoir = Reservoir()
    reservoir.extend(pd.DataFrame({"id": [BIG], "at": [FINE]}).itertuples())
    (row,) = Reservoir.from_bytes(reservoir.to_bytes()).columns().values
    assert (type(row), row, row.at) == (Row, (0, BIG, FINE), FINE)


STORED = [
    Row([BIG, "oslo", 1j], ["id", "shop", "wave"]),
    [FINE, pd.Timedelta(1), pd.NaT, pd.NA, pd.Period("2026Q1"), pd.Interval(0, 1.5)],
    pd.Series([BIG], ["id"], name=0),
    np.array([BIG, "a"], object),
    np.ma.masked_array([1, 9], [0, 1]),
]


def test_what_was_once_saved_of_frames_still_opens():
    saved = (Path(__file__).parents[1] / "fixtures" / "reservoirs" / "v1-frames.bin").read_bytes()
    assert repr(Reservoir.from_bytes(saved).columns().values) == repr(STORED)


def test_without_pandas(monkeypatch):
    reservoir = Reservoir()
    reservoir.add(FINE)
    saved, column = reservoir.to_bytes(), pl.Series([1], dtype=pl.Datetime("ns"))
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ValueError, match="holds a pandas Timestamp: install pandas"):
        Reservoir.from_bytes(saved)
    assert kept(column) == [np.datetime64(1, "ns")]
