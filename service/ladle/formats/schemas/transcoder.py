"""Copies record batches, with JSON in place of each value and text in place of each key."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cython
import numpy as np
from msgspec import Raw
from numpy.typing import NDArray

from ladle.compiled import let_threads_run
from ladle.compiled.buffers import ByteWriter
from ladle.formats.events import switch
from ladle.formats.events.jsontext import text_of
from ladle.formats.records.batches import DamagedBatchError, RecordBatch
from ladle.formats.records.fetched import Piece, Rejection
from ladle.formats.records.rejects import BadEventError, Reason
from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.frames import Unframer
from ladle.formats.schemas.json_writer import JsonWriter

if not cython.compiled:
    from ladle.compiled.native import Int, bytes_of, ints

if switch.IS_BUILT:
    from ladle.formats.events._kernel import copy_records

OFFSET, BATCH, POSITION, SIZE, SCHEMA = range(5)
"""The columns of `Copy.origins`."""

_COLUMNS = 5
_TURN_BYTES = 2**16  # Other threads get their turn after so many.
_COPY_BYTES = 2**21  # Larger ones leave the processor's cache, and get new pages from the system.
_RUN_BYTES = 2**18  # The kernel copies at most so many at a time.
_LONGEST_PAUSE = 256  # records for which the kernel is not asked, while it declines them all


class Copy(NamedTuple):
    piece: Piece
    origins: NDArray[np.int64]
    """For each record: its offset, where it was, its value's size and its schema's index."""
    rejected: list[Rejection]


class Transcoder:
    """For one piece. Without `keys`, those stay as they are."""

    def __init__(self, piece: Piece, values: Unframer, keys: Unframer | None, limit: Int) -> None:
        self._piece, self._values, self._keys = piece, values, keys
        self._record, self._body = Body(), Body()
        self._value_json, self._key_json = JsonWriter(limit), JsonWriter(limit)
        self._out = ByteWriter()
        self._table = np.empty(
            (sum([each.count for each in piece.batches]) + 1, _COLUMNS), np.int64
        )
        self._origins, self._rows = ints(self._table), 0
        self._rejected: list[Rejection] = []
        self._first_offset = self._next_offset = piece.start
        self._turn_bytes = self._pause = self._paused_for = 0
        self._uses_kernel = switch.is_on()

    def copies(self) -> Iterator[Copy]:
        """Each is of bounded size, however the values expand. Raises DamagedBatchError."""
        piece, start = self._piece, self._piece.start
        batches: list[RecordBatch] = []
        room: Int = _COPY_BYTES
        batch: RecordBatch
        for index, batch in enumerate(piece.batches):
            self._record.open(batch.data)
            self._body.open(batch.data)
            self._position, self._left = batch.start, batch.count
            while self._left:
                if room <= 0:
                    yield self._take(batches, start, self._next_offset, None)
                    batches, start, room = [], self._next_offset, _COPY_BYTES
                batches.append(self._copy_batch(batch, index, room))
                room -= batches[-1].stop
            if self._position != batch.stop:
                raise _damaged(batch)
        yield self._take(batches, start, piece.next_offset, piece.unreadable)

    def _take(
        self, batches: Sequence[RecordBatch], start: Int, stop: Int, unreadable: Rejection | None
    ) -> Copy:
        piece = Piece(batches, start, stop, unreadable)
        copy = Copy(piece, self._table[: self._rows].copy(), self._rejected)
        self._rows, self._rejected = 0, []
        return copy

    def _copy_batch(self, batch: RecordBatch, index: Int, room: Int) -> RecordBatch:
        """Its next records, until they are all done or have filled the room."""
        rows_before = self._rows
        try:
            while self._left and self._out.size < room:
                if self._copy_usual(batch, index):
                    continue
                position = self._position
                offset = self._read_record(batch)
                if offset >= self._first_offset:
                    self._copy_record(batch, index, position, offset)
        except BadEventError:
            raise _damaged(batch) from None
        data = self._out.take()
        copy = batch.moved(data, 0, len(data))
        copy.count = self._rows - rows_before
        return copy

    def _copy_usual(self, batch: RecordBatch, index: Int) -> bool:
        """Have the kernel copy the next records. False if it takes none."""
        if self._paused_for:
            self._paused_for -= 1
            return False
        if not self._uses_kernel or not self._values.for_kernel:
            return False
        count: Int
        size: Int
        count, self._position, size = copy_records(
            (batch.data, self._position, batch.stop, self._left),
            (index, batch.base_offset, batch.last_offset_delta, self._first_offset),
            self._values.for_kernel,
            None if self._keys is None else self._keys.for_kernel,
            self._value_json.limit,
            self._out.spare(_RUN_BYTES),
            (self._table, self._rows),
        )
        if not count:
            self._paused_for, self._pause = self._pause, min(2 * self._pause + 1, _LONGEST_PAUSE)
            return False
        self._out.size += size
        self._rows, self._left, self._pause = self._rows + count, self._left - count, 0
        self._next_offset = self._origins[(self._rows - 1) * _COLUMNS] + 1
        self._count_work(size)
        return True

    def _copy_record(self, batch: RecordBatch, index: Int, position: Int, offset: Int) -> None:
        self._next_offset = offset + 1
        try:
            self._write_record()
        except BadEventError as error:
            record = batch.record_at(position)[0]
            self._rejected.append(Rejection(record, error.reason, str(error)))
            self._turn_bytes = _TURN_BYTES
        else:
            row = self._rows * _COLUMNS
            self._origins[row], self._origins[row + 1] = offset, index
            self._origins[row + 2] = position
            self._origins[row + 3] = self._value_stop - self._value_start
            self._origins[row + 4] = self._values.index
            self._rows += 1
        self._count_work(self._position - position + self._value_json.size)

    def _count_work(self, nbytes: Int) -> None:
        self._turn_bytes += nbytes
        if self._turn_bytes >= _TURN_BYTES:
            self._turn_bytes = 0
            let_threads_run()

    def _read_record(self, batch: RecordBatch) -> Int:
        """Find the parts of the next record, and return its offset."""
        record = self._record
        record.focus(self._position, batch.stop)
        self._start = record.skip(record.read_zigzag())
        self._position, self._left = record.position, self._left - 1
        record.focus(self._start, self._position)
        record.skip(1)  # attributes
        record.read_varint()  # the timestamp
        offset_delta = record.read_zigzag()
        self._before_key = record.position
        self._key_start, self._key_stop = _skip_sized(record), record.position
        self._value_start, self._value_stop = _skip_sized(record), record.position
        self._find_headers()
        if record.position != record.stop or not 0 <= offset_delta <= batch.last_offset_delta:
            raise misfit("a record is malformed")
        return batch.base_offset + offset_delta

    def _find_headers(self) -> None:
        record, values, keys = self._record, self._values, self._keys
        values.header_start = -1
        if keys is not None:
            keys.header_start = -1
        for _ in range(record.read_zigzag()):
            name_start, name_stop = _skip_sized(record), record.position
            start = _skip_sized(record)
            if 0 <= name_start < name_stop and record.source[name_start] == ord("_"):
                name = bytes_of(record.source, name_start, name_stop)
                if name == values.header:
                    values.header_start, values.header_stop = start, record.position
                elif keys is not None and name == keys.header:
                    keys.header_start, keys.header_stop = start, record.position

    def _write_record(self) -> None:
        source, out, value, key = self._record.source, self._out, self._value_json, self._key_json
        has_value = self._value_start >= 0 and self._decode_value()
        has_key = self._value_start >= 0 and self._key_start >= 0 and self._decode_key()
        size = self._position - self._start
        if has_key:
            size += _sized_bytes(key.size) - (self._key_stop - self._before_key)
        if has_value:
            size += _sized_bytes(value.size) - (self._value_stop - self._key_stop)
        out.put_varint(size)
        out.put_slice(source, self._start, self._before_key if has_key else self._key_stop)
        if has_key:
            _put_sized(key, out)
        if has_value:
            _put_sized(value, out)
        out.put_slice(source, self._value_stop if has_value else self._key_stop, self._position)

    def _decode_value(self) -> bool:
        size, limit = self._value_stop - self._value_start, self._value_json.limit
        if size > limit:
            message = f"the value has {size:,} bytes, and the limit is {limit:,}"
            raise BadEventError(Reason.TOO_LARGE, message)
        return self._values.decode(
            self._body, self._value_start, self._value_stop, self._value_json
        )

    def _decode_key(self) -> bool:
        """A key that is a string loses its quotes, as a field's text does."""
        keys, json = self._keys, self._key_json
        if keys is None or not keys.decode(self._body, self._key_start, self._key_stop, json):
            return False
        if json.size and (json.text[0] == ord('"') or json.text[0] == ord("n")):
            text = json.to_bytes()
            json.clear()
            if text != b"null":
                json.put(text_of(Raw(text)) if b"\\" in text else text[1:-1])
        return True


def _skip_sized(record: Body) -> Int:
    """Pass over bytes after their length, and return where they start, or -1 for null."""
    size = record.read_zigzag()
    return -1 if size < 0 else record.skip(size)


def _put_sized(json: JsonWriter, out: ByteWriter) -> None:
    out.put_varint(json.size or -1)
    out.put_slice(json.text, 0, json.size)


def _sized_bytes(size: Int) -> Int:
    count: Int = 1
    while size >> 7 * count - 1:
        count += 1
    return count + size


def _damaged(batch: RecordBatch) -> DamagedBatchError:
    return DamagedBatchError(
        f"the record batch at offset {batch.base_offset} is damaged: a record is malformed"
    )
