"""What a fetch returns for one partition, and the committed records in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ladle.formats.records.batches import DamagedBatchError, Record, RecordBatch, walk_batches
from ladle.formats.records.compression import MAX_BATCH_BYTES, Decompressor
from ladle.formats.records.rejects import Reason

PIECE_BYTES = 16 * 2**20
PIECE_RECORDS = 131_072
_ABORT_MARKER = b"\x00\x00"


class Rejection(NamedTuple):
    """A record for the dead-letter topic."""

    record: Record
    reason: Reason
    message: str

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
        for batch in self.batches:
            yield from (record for record in batch.records() if record.offset >= self.start)


@dataclass(frozen=True)
class Fetched:
    """One partition's part of a read_committed fetch from offset `start`."""

    partition: int
    data: bytes
    start: int
    aborted: Sequence[tuple[int, int]] = ()
    """The producer id and first offset of each aborted transaction, as the broker lists them."""

    @cached_property
    def _batches(self) -> list[RecordBatch]:
        return list(walk_batches(self.data))

    @property
    def next_offset(self) -> int:
        """Where to fetch next: `start` if no whole batch came. Reads only batch headers."""
        return max(self.start, self._batches[-1].next_offset) if self._batches else self.start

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
        batches: list[RecordBatch] = []
        start, size, count = self.start, 0, 0
        for batch in self._decompressed():
            if isinstance(batch, _Unreadable):
                yield Piece(batches, start, batch.next_offset, batch.rejection)
                batches, start, size, count = [], batch.next_offset, 0, 0
                continue
            size, count = size + batch.size, count + batch.count
            if batches and (size > PIECE_BYTES or count > PIECE_RECORDS):
                yield Piece(batches, start, batches[-1].next_offset)
                start = batches[-1].next_offset
                batches, size, count = [], batch.size, batch.count
            batches.append(batch)
        if start < self.next_offset:
            yield Piece(batches, start, self.next_offset)

    def _decompressed(self) -> Iterator["RecordBatch | _Unreadable"]:
        decompressor = Decompressor()
        for batch in self._committed():
            if batch.codec:
                try:
                    batch = batch.with_body(decompressor.decompress(batch.codec, batch.body))
                except ValueError as error:
                    yield _unreadable(batch, error)
                    continue
            if batch.count <= PIECE_RECORDS:
                yield batch
            else:
                yield from (b for b in batch.split(PIECE_RECORDS) if b.next_offset > self.start)

    def _committed(self) -> Iterator[RecordBatch]:
        """The verified batches that hold events from `start` on."""
        upcoming = sorted(self.aborted, key=lambda transaction: transaction[1], reverse=True)
        aborting: set[int] = set()
        for batch in self._batches:
            batch.verify()
            while upcoming and upcoming[-1][1] < batch.next_offset:
                aborting.add(upcoming.pop()[0])
            if batch.is_control:
                if any((marker.key or b"")[2:4] == _ABORT_MARKER for marker in batch.records()):
                    aborting.discard(batch.producer_id)
            elif batch.producer_id in aborting and batch.is_transactional:
                continue
            elif batch.count and batch.next_offset > self.start:
                yield batch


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
