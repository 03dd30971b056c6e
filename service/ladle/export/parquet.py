"""A table as Parquet. Each field gets the plainest type that loses nothing of any row."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate, chain, repeat
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from msgspec import Raw
from msgspec.json import decode, encode

from ladle.export.shape import Numbers, Shape, as_text
from ladle.export.table import Notify, Table
from ladle.formats.records.rejects import listing
from ladle.formats.snapshots.rows import OTHER_FIELDS

_ROW_GROUP_BYTES = 32 * 2**20
_MOST_DIGITS = 38  # There are wider decimals, but DuckDB and Spark round or refuse them.
_TIME = pa.timestamp("us", "UTC")


class _Column(NamedTuple):
    type: pa.DataType
    convert: Callable[[list[Any]], pa.Array]


def write_parquet(table: Table, out: BinaryIO, notify: Notify) -> None:
    as_texts: list[str] = []
    columns = {name: _column(shape, name, as_texts) for name, shape in table.fields.items()}
    columns |= {name: _OWN[name] for name in table.own_columns}
    if as_texts:
        notify(f"no one type holds all values of these, so they are text: {listing(as_texts)}")
    schema = pa.schema({name: column.type for name, column in columns.items()})
    with pq.ParquetWriter(_Sink(out), schema, compression="zstd") as writer:
        group, size = [], 0
        for rows in table.batches(notify):
            group.append(pa.record_batch(_arrays(columns, rows), schema))
            size += group[-1].get_total_buffer_size()
            if size >= _ROW_GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(group))
                group, size = [], 0
        if group:
            writer.write_table(pa.Table.from_batches(group))


class _Sink:
    """All that pyarrow needs of a file, over a stream that can only be written."""

    closed = False

    def __init__(self, out: BinaryIO) -> None:
        self.write = out.write


def _arrays(columns: Mapping[str, _Column], objects: Sequence[dict[str, Any]]) -> list[pa.Array]:
    return [
        column.convert(list(map(dict.get, objects, repeat(name))))
        for name, column in columns.items()
    ]


def _column(shape: Shape, path: str, as_texts: list[str]) -> _Column:
    """The paths of fields that must become text are added to `as_texts`."""
    if shape.kinds == {dict} and shape.members:
        inner = shape.members.items()
        return _struct({name: _column(each, f"{path}.{name}", as_texts) for name, each in inner})
    if shape.kinds == {list} and shape.element:
        return _list(_column(shape.element, f"{path}[]", as_texts))
    if shape.kinds in ({bool}, {str}):
        return _plain(pa.bool_() if bool in shape.kinds else pa.string())
    if shape.kinds and shape.kinds <= {int, Raw}:
        column = _number(shape.numbers, are_whole=Raw not in shape.kinds)
        if column:
            return column
    if shape.kinds and path != OTHER_FIELDS:
        as_texts.append(path)
    return _Column(pa.string(), lambda values: pa.array(list(map(as_text, values)), pa.string()))


def _plain(kind: pa.DataType) -> _Column:
    return _Column(kind, lambda values: pa.array(values, kind))


def _decoded(kind: pa.DataType, number: type) -> _Column:
    def convert(values: list[Any]) -> pa.Array:
        return pa.array(decode(encode(values), type=list[number | None]), kind)  # type: ignore[valid-type]

    return _Column(kind, convert)


def _number(numbers: Numbers, *, are_whole: bool) -> _Column | None:
    if are_whole and -(2**63) <= numbers.lowest <= numbers.highest < 2**63:
        return _plain(pa.int64())
    if are_whole and 0 <= numbers.lowest <= numbers.highest < 2**64:
        return _plain(pa.uint64())
    if numbers.are_floats:
        return _decoded(pa.float64(), float)
    if numbers.whole_digits + numbers.decimals <= _MOST_DIGITS:
        return _decoded(pa.decimal128(_MOST_DIGITS, numbers.decimals), Decimal)
    return None


def _struct(members: Mapping[str, _Column]) -> _Column:
    kind = pa.struct({name: member.type for name, member in members.items()})

    def convert(values: list[Any]) -> pa.Array:
        arrays = _arrays(members, [value or {} for value in values])
        return pa.StructArray.from_arrays(arrays, fields=list(kind), mask=_nulls(values))

    return _Column(kind, convert)


def _list(element: _Column) -> _Column:
    def convert(values: list[Any]) -> pa.Array:
        lists = [value or () for value in values]
        offsets = pa.array([0, *accumulate(map(len, lists))], pa.int32())
        elements = element.convert(list(chain.from_iterable(lists)))
        return pa.ListArray.from_arrays(offsets, elements, mask=_nulls(values))

    return _Column(pa.list_(element.type), convert)


def _nulls(values: list[Any]) -> pa.Array:
    return pa.array([value is None for value in values], pa.bool_())


_TIMES = _Column(_TIME, lambda values: pa.array(values, pa.string()).cast(_TIME))
_OWN = {
    "ladle_key": _plain(pa.string()),
    "ladle_weight": _decoded(pa.float64(), float),
    "ladle_time": _TIMES,
    "ladle_copies": _plain(pa.int64()),
    "ladle_represents": _decoded(pa.float64(), float),
    "ladle_decay": _decoded(pa.float64(), float),
    "ladle_partition": _plain(pa.int64()),
    "ladle_offset": _plain(pa.int64()),
    "ladle_window_start": _TIMES,
}
