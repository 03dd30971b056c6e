"""Rows that wait in a temporary file until all their columns are known."""

import struct
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import Self

import cramjam
from msgspec import Raw
from msgspec.json import Decoder

from ladle.errors import temporary_space
from ladle.export.shape import MOST_FIELDS, Room, Shape, by_name
from ladle.formats.snapshots.rows import OTHER_FIELDS, OWN_COLUMNS, WINDOW_START, Row

Notify = Callable[[str], None]

_OWN = frozenset([*OWN_COLUMNS, WINDOW_START])
_LENGTH = struct.Struct("<Q")
_CELLS_AT_ONCE = 500_000
_decode_lines = Decoder(float_hook=Raw).decode_lines


class Table:
    def __init__(self) -> None:
        self.fields: dict[str, Shape] = {}
        """Those of the events, as they first came."""
        self.own_columns = list(OWN_COLUMNS)
        self._room = Room()
        self._is_full = False

    def __enter__(self) -> Self:
        with temporary_space():
            self._file = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, rows: Sequence[Row], lines: bytes) -> None:
        """`lines` are the same rows as JSON Lines."""
        columns = by_name(rows)
        if WINDOW_START in columns and WINDOW_START not in self.own_columns:
            self.own_columns.append(WINDOW_START)
        for name, values in columns.items():
            if name not in _OWN and (shape := self._shape_of(name)):
                shape.add(values)
        packed = bytes(cramjam.zstd.compress(lines, level=1))
        with temporary_space():
            self._file.write(_LENGTH.pack(len(packed)) + packed)
            self._file.flush()

    def _shape_of(self, name: str) -> Shape | None:
        # Once a field has been passed over, its shape would be incomplete even if room came free.
        if name not in self.fields and not self._is_full:
            self._is_full = not self._room.take()
            self.fields[OTHER_FIELDS if self._is_full else name] = Shape(self._room)
        return self.fields.get(name)

    def batches(self, notify: Notify) -> Iterator[list[Row]]:
        """The rows again. A fraction comes as `Raw`, which is its text."""
        if self._is_full:
            notify(f"there are over {MOST_FIELDS:,} fields: the rest is JSON in {OTHER_FIELDS}")
        most = _CELLS_AT_ONCE // (len(_OWN) + self._room.taken)
        self._file.seek(0)
        while length := self._file.read(_LENGTH.size):
            packed = self._file.read(*_LENGTH.unpack(length))
            rows = _decode_lines(cramjam.zstd.decompress(packed))
            for row in rows if self._is_full else ():
                others = [name for name in row if name not in self.fields and name not in _OWN]
                row[OTHER_FIELDS] = {name: row.pop(name) for name in others} or None
            for start in range(0, len(rows), most):
                yield rows[start : start + most]
