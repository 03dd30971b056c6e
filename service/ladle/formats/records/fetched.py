"""What a fetch returns for one partition, and the committed records in it."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import cython

from ladle.formats.records.batches import (
    DamagedBatchError,
    Data,
    Record,
    offset_after,
    records_in,
    walk_batches,
)
from ladle.formats.records.compression import END_MARK, MAX_BATCH_BYTES, Decompressor
from ladle.formats.records.rejects import Reason

if not cython.compiled:
    from ladle.compiled.native import Int, Octets, bytes_of, octets
    from ladle.formats.records.batches import RecordBatch

PIECE_BYTES = 8 * 2**20
PIECE_RECORDS = 65_535
_RUN_BYTES = 2**19  # of compressed batches that are decompressed together
_ABORT_MARKER = b"\x00\x00"


class Rejection(NamedTuple):
    """A record for the dead-letter topic."""

    record: Record
    reason: Reason
    message: str
    is_redacted: bool = False
    """The record has lost its key, value and headers, and the message quotes none of them."""

    def headers(self, topic: str, partition: int) -> list[tuple[str, bytes | None]]:
        """What a dead letter adds to the record's own headers: why and from where it came."""
        error = {
            "reason": self.reason,
            "message": self.message,
            "topic": topic,
            "partition": partition,
            "offset": self.record.offset,
        }
        return [(f"ladle.error.{name}", str(value).encode()) for name, value in error.items()]


@dataclass(frozen=True)
class Piece:
    """A stretch of the log that is small enough to hold decompressed."""

    batches: Sequence[RecordBatch]
    start: int
    next_offset: int
    unreadable: Rejection | None = None
    """Stands for a batch after `batches` that could not be decompressed."""

    def records(self) -> Iterator[Record]:
        return records_in(self.batches, self.start)

    def records_at(self, offsets: Sequence[int]) -> list[Record]:
        """Those at these offsets, in order. Only the batches that hold them are read."""
        ends = [batch.next_offset for batch in self.batches]
        holders = sorted({bisect_right(ends, offset) for offset in offsets})
        wanted, records = set(offsets), records_in([self.batches[n] for n in holders], self.start)
        return [record for record in records if record.offset in wanted]


@dataclass(frozen=True)
class Fetched:
    """One partition's part of a read_committed fetch from offset `start`."""

    partition: int
    data: Data
    start: int
    aborted: Sequence[tuple[int, int]] = ()
    """The producer id and first offset of each aborted transaction, as the broker lists them."""
    piece_records: int | None = None
    """The most records in a piece, for a reader that wants fewer than usual."""

    @cached_property
    def next_offset(self) -> int:
        """Where to fetch next: `start` if no whole batch came. Reads only batch headers."""
        return max(self.start, offset_after(self.data))

    def records(self) -> Iterator[Record]:
        """Every committed record. Raises DamagedBatchError, also where `pieces` would reject."""
        for piece in self.pieces():
            yield from piece.records()
            if piece.unreadable:
                raise DamagedBatchError(piece.unreadable.message)

    def pieces(self) -> Iterator[Piece]:
        """The committed records, in pieces of which the last ends at `next_offset`.

        Raises DamagedBatchError.
        """
        next_offset, start = self.next_offset, self.start
        most_bytes: Int = PIECE_BYTES
        most_records: Int = self.piece_records or PIECE_RECORDS
        size: Int = 0
        count: Int = 0
        batches: list[RecordBatch] = []
        batch: RecordBatch
        for stretch in _decompressed(_runs(_committed(self))):
            if isinstance(stretch, _Unreadable):
                yield Piece(batches, start, stretch.next_offset, stretch.rejection)
                batches, start, size, count = [], stretch.next_offset, 0, 0
                continue
            for batch in _cut_to_size(stretch, self.start, most_records, most_bytes):
                size, count = size + batch.stop - batch.start, count + batch.count
                if batches and (size > most_bytes or count > most_records):
                    yield Piece(batches, start, batches[-1].next_offset)
                    start = batches[-1].next_offset
                    batches, size, count = [], batch.stop - batch.start, batch.count
                batches.append(batch)
        if start < next_offset:
            yield Piece(batches, start, next_offset)


def _committed(fetched: Fetched) -> Iterator[RecordBatch]:
    """The verified batches that hold events from `start` on."""
    upcoming = sorted(fetched.aborted, key=itemgetter(1), reverse=True)
    aborting: set[int] = set()
    start: Int = fetched.start
    batch: RecordBatch
    for batch in walk_batches(fetched.data):
        batch.verify()
        while upcoming and upcoming[-1][1] < batch.next_offset:
            aborting.add(upcoming.pop()[0])
        if batch.is_control:
            if _ABORT_MARKER in [(marker.key or b"")[2:4] for marker in batch.records()]:
                aborting.discard(batch.producer_id)
        elif batch.is_transactional and batch.producer_id in aborting:
            continue
        elif batch.count and batch.next_offset > start:
            yield batch


def _runs(batches: Iterator[RecordBatch]) -> Iterator[list[RecordBatch]]:
    """Neighbours that have one codec or none, and so can be decompressed together."""
    run: list[RecordBatch] = []
    most: Int = _RUN_BYTES
    size: Int = 0
    codec: Int = 0
    batch: RecordBatch
    try:
        for batch in batches:
            size += batch.stop - batch.start
            if run and (size > most or (codec and batch.codec and batch.codec != codec)):
                yield run
                run, size, codec = [], batch.stop - batch.start, 0
            run.append(batch)
            codec = codec or batch.codec
    except DamagedBatchError:
        yield run  # What came before the damage is sound.
        raise
    yield run


def _decompressed(runs: Iterator[list[RecordBatch]]) -> Iterator["list[RecordBatch] | _Unreadable"]:
    decompressor = Decompressor()
    batch: RecordBatch
    for run in runs:
        if len(run) > 1 and (together := _together(run, decompressor)) is not None:
            yield together
            continue
        for batch in run:
            try:
                if batch.codec:
                    batch = batch.with_body(decompressor.decompress(batch.codec, batch.body))
            except ValueError as error:
                yield _unreadable(batch, error)
            else:
                yield [batch]


def _together(run: list[RecordBatch], decompressor: Decompressor) -> list[RecordBatch] | None:
    """The run decompressed in one call, or None if its batches must be taken one by one."""
    batch: RecordBatch
    codec: Int = 0
    bodies = []
    for batch in run:
        if batch.codec:
            codec = batch.codec
            # Views would save a copy, but so many would set off the garbage collector.
            bodies.append(bytes_of(octets(batch.data), batch.start, batch.stop))
    if not bodies:
        return run
    try:
        data = decompressor.decompress_together(codec, bodies)
    except ValueError:
        return None
    source: Octets = octets(data)
    size: Int = len(data)
    mark: bytes = END_MARK
    start: Int = 0
    moved = []
    for batch in run:
        if batch.codec:
            stop: Int = batch.end_in(source, size - len(mark), start)
            if stop < 0 or bytes_of(source, stop, stop + len(mark)) != mark:
                return None
            batch, start = batch.moved(data, start, stop), stop + len(mark)
        moved.append(batch)
    return moved if start == size else None


def _cut_to_size(
    batches: list[RecordBatch], start: Int, most_records: Int, most_bytes: Int
) -> Iterator[RecordBatch]:
    batch: RecordBatch
    for batch in batches:
        if batch.count <= most_records and batch.stop - batch.start <= most_bytes:
            yield batch
        else:
            for part in batch.split(most_records, most_bytes):
                if part.next_offset > start:
                    yield part


class _Unreadable(NamedTuple):
    rejection: Rejection
    next_offset: int


def _unreadable(batch: RecordBatch, error: ValueError) -> _Unreadable:
    message = (
        f"the {batch.count:,} records at offsets {batch.base_offset} to {batch.next_offset - 1} "
        f"do not decompress within the limit of {MAX_BATCH_BYTES // 2**20} MiB a batch: {error}"
    )
    pointer = Record(batch.base_offset, batch.max_timestamp, key=None, value=None)
    return _Unreadable(Rejection(pointer, Reason.BAD_BATCH, message), batch.next_offset)
