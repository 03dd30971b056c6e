"""The rows of a Parquet file, as JSON."""

from collections.abc import Iterator
from functools import partial
from operator import add
from typing import Any

import msgspec

from ladle.errors import LadleError
from ladle.files.lines import Texts
from ladle.files.source import BLOCK_BYTES, Source
from ladle.formats.events.jsontext import with_finite_floats

_MOST_ROWS = 10_000


def parquet_rows(source: Source) -> Iterator[Texts]:
    """Decimals keep every digit, times are ISO 8601, and bytes are base 64."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise LadleError("this is a Parquet file: pip install 'ladle[parquet]'") from None
    with source.seekable() as stream:
        try:
            file = pyarrow.parquet.ParquetFile(stream, buffer_size=BLOCK_BYTES, pre_buffer=False)
            names, count = file.schema_arrow.names, 0
            if len(set(names)) < len(names):
                raise LadleError("two columns of this Parquet file have the same name")
            for batch in file.iter_batches(_rows_in_a_block(file.metadata), use_threads=False):
                rows = zip(*(_values(pyarrow, column) for column in batch.columns), strict=True)
                texts = [_encode(dict(zip(names, row, strict=True))) for row in rows]
                yield Texts(texts, partial(add, count + 1))
                count += len(texts)
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise LadleError(f"the Parquet file cannot be read: {error}") from None


def _rows_in_a_block(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    return int(min(_MOST_ROWS, 1 + BLOCK_BYTES * metadata.num_rows / (1 + size)))


def _values(arrow: Any, column: Any) -> list[Any]:
    kind = column.type
    if arrow.types.is_timestamp(kind):  # as text, since a datetime has no nanoseconds
        in_utc = column.cast(arrow.timestamp(kind.unit, "UTC")) if kind.tz else column
        return [text and _iso_8601(text) for text in in_utc.cast(arrow.string()).to_pylist()]
    if arrow.types.is_float32(kind):  # by way of text, so that 0.1 stays 0.1
        column = column.cast(arrow.string()).cast(arrow.float64())
    values: list[Any] = column.to_pylist()
    if arrow.types.is_map(kind):
        values = [None if pairs is None else {str(k): v for k, v in pairs} for pairs in values]
    may_hold_floats = arrow.types.is_floating(kind) or arrow.types.is_nested(kind)
    return list(map(with_finite_floats, values)) if may_hold_floats else values


def _iso_8601(text: str) -> str:
    """
    >>> _iso_8601("2026-03-01 12:00:00.500000Z"), _iso_8601("2026-03-01 12:00:10.000")
    ('2026-03-01T12:00:00.5Z', '2026-03-01T12:00:10')
    """
    time, zone = text.removesuffix("Z").replace(" ", "T"), "Z" * text.endswith("Z")
    return (time.rstrip("0").removesuffix(".") if "." in time else time) + zone


def _spell(value: Any) -> str:
    """pyarrow gives pandas' own types for nanoseconds, where that is installed."""
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


_encode = msgspec.json.Encoder(decimal_format="number", enc_hook=_spell).encode
