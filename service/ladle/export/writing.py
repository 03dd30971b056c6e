"""From snapshots to the bytes of a table."""

from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from msgspec import Raw
from msgspec.json import Decoder, Encoder

from ladle.errors import LadleError
from ladle.export.csv import write_csv
from ladle.export.table import Notify, Table
from ladle.formats.records.rejects import excerpt
from ladle.formats.snapshots.model import Snapshot
from ladle.formats.snapshots.rows import VALUE_BASE64, Row, is_renamed, rows_of
from ladle.text import counted, escape_controls

FORMATS = ("csv", "jsonl", "parquet")

_BATCH_BYTES = 2**20
_decode_verbatim = Decoder(float_hook=Raw).decode
_encode = Encoder().encode


def write_rows(snapshots: Iterable[Snapshot], format: str, out: BinaryIO, notify: Notify) -> int:  # noqa: A002
    """Write a row for each item, and return how many. It keeps no snapshot, and never seeks.

    CSV and Parquet begin only after the last snapshot, as each may bring another column.
    """
    tally = _Tally()
    if format == "jsonl":
        for rows, lines in _batches(snapshots):
            tally.add(rows)
            out.write(escape_controls(lines))
    elif format in FORMATS:
        write = write_csv if format == "csv" else _parquet_writer()
        with Table() as table:
            for rows, lines in _batches(snapshots):
                tally.add(rows)
                table.add(rows, lines)
            write(table, out, notify)
    else:
        raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    tally.tell(notify)
    return tally.rows


def _parquet_writer() -> Callable[[Table, BinaryIO, Notify], None]:
    try:
        from ladle.export.parquet import write_parquet
    except ImportError:
        raise LadleError("to write Parquet: pip install 'ladle[parquet]'") from None
    return write_parquet


def _batches(snapshots: Iterable[Snapshot]) -> Iterator[tuple[list[Row], bytes]]:
    """Rows whose fractions are their own text, and the same as JSON Lines."""
    rows, lines = [], bytearray()
    for snapshot in snapshots:
        for row in rows_of(snapshot, _decode_verbatim):
            rows.append(row)
            lines += _encode(row) + b"\n"
            if len(lines) >= _BATCH_BYTES:
                yield rows, bytes(lines)
                rows, lines = [], bytearray()
    if rows:
        yield rows, bytes(lines)


class _Tally:
    """Counts the rows, and what in them is not where a reader would look for it."""

    def __init__(self) -> None:
        self.rows = 0
        self._not_json = 0
        self._renamed: str | None = None

    def add(self, rows: list[Row]) -> None:
        self.rows += len(rows)
        names = set[str]().union(*rows)
        if VALUE_BASE64 in names:
            self._not_json += sum(VALUE_BASE64 in row for row in rows)
        self._renamed = self._renamed or min(filter(is_renamed, names), default=None)

    def tell(self, notify: Notify) -> None:
        if self._not_json:
            notify(f"not strict JSON, and so in {VALUE_BASE64}: {counted(self._not_json, 'event')}")
        if self._renamed:
            name = excerpt(self._renamed)
            notify(f"a field that is named like one of ladle's gets a _ in front, as in {name}")
