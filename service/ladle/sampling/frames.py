"""The frames and series of pandas, polars and Arrow, read by position and without loss.

As one numpy array they would lose digits: a float beside an integer, or a gap in a column of
integers, turns all into floats. None of the three libraries is needed, or loaded to test a type.
"""

import sys
from collections.abc import Callable, Hashable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from ladle.sampling.rows import Row

ValueAt = Callable[[int], Any]


def is_a(value: Any, library: str, *class_names: str) -> bool:
    """`isinstance` for the classes of a library that may not be installed."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, n) for n in class_names))


def reader_of(values: Any) -> ValueAt | None:
    """What gives a frame's rows or a series' cells, or None if numpy can be left to do it."""
    if is_a(values, "pandas", "DataFrame"):
        return _rows(list(values.columns), [_pandas_cells(each) for _, each in values.items()])
    if is_a(values, "polars", "DataFrame"):
        return _rows(values.columns, [_polars_cells(each) for each in values.get_columns()])
    if is_a(values, "pyarrow", "Table", "RecordBatch"):
        return _rows(values.column_names, [_arrow_cells(each) for each in values.columns])
    if is_a(values, "pandas", "Series", "Index") and not isinstance(values.dtype, np.dtype):
        return _pandas_cells(values)
    if is_a(values, "pandas.api.extensions", "ExtensionArray"):
        return _pandas_cells(values)
    if is_a(values, "polars", "Series"):
        return _polars_cells(values)
    if is_a(values, "pyarrow", "Array", "ChunkedArray"):
        return _arrow_cells(values)
    return None


def check_indexes(**columns: Any) -> None:
    """Events are put together by position, where users of pandas expect it to go by label."""
    labelled = [name for name in columns if is_a(columns[name], "pandas", "Series", "DataFrame")]
    for name in labelled[1:]:
        if not columns[name].index.equals(columns[labelled[0]].index):
            raise ValueError(
                f"the {labelled[0]} and the {name} have different indexes: pair them by label "
                "with reindex(), or by position with to_numpy()"
            )


def _rows(names: Sequence[Hashable], columns: Sequence[ValueAt]) -> ValueAt:
    fields = tuple(names)
    return lambda index: Row([cell_at(index) for cell_at in columns], fields)


def _pandas_cells(column: Any) -> ValueAt:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind not in "mM":
        return np.asarray(column).item
    cells = getattr(column, "array", column)
    return lambda index: cell.item() if isinstance(cell := cells[index], np.generic) else cell


def _polars_cells(column: Any) -> ValueAt:
    def cell_at(index: int) -> Any:
        return column.slice(index, 1).to_list()[0]

    if getattr(column.dtype, "time_unit", None) != "ns":
        return cell_at if column.dtype.is_nested() else column.item
    ticks, times = column.to_physical(), column.to_numpy()
    zone = getattr(column.dtype, "time_zone", None)
    return lambda i: _finer(times[i], zone) if (ticks[i] or 0) % 1000 else cell_at(i)


def _finer(time: Any, zone: str | None) -> Any:
    """Python's own times end at microseconds. Those of pandas extend them."""
    try:
        pandas = import_module("pandas")
    except ImportError:
        return time
    if isinstance(time, np.timedelta64):
        return pandas.Timedelta(time)
    return pandas.Timestamp(time, tz="UTC").tz_convert(zone)


def _arrow_cells(column: Any) -> ValueAt:
    return lambda index: column[index].as_py()
