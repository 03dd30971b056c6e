"""All that one partition knows of one key. No I/O, and the time is passed in.

Whatever changes a packed sample also puts the rows that go with it into `rows`.
"""

import cython
import google_crc32c

from ladle.jobs.sampling.state.packer import Packer
from ladle.sampling.samplers.sampler import Sampler

if not cython.compiled:
    from ladle.compiled.native import Int, octets

PIECE_BYTES = 900_000
"""With the longest key, this still fits a record of Kafka's default size."""

RowChanges = dict[bytes, bytes | None]

_INLINE_BYTES = 1000  # a smaller sample has no rows of its own, and so is always written whole
_MOST_ROWS = 100
_MOST_CACHED_PARTS = 4
# What CPython spends beyond the data, rounded up.
_BYTES_PER_STATE, _BYTES_PER_SAMPLE = 300, 180
_LOW_32_BITS = 0xFFFFFFFF
_extend_checksum = google_crc32c.extend


def cut(data: bytes) -> list[bytes]:
    if len(data) <= PIECE_BYTES:
        return [data]
    return [data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES)]


class PartitionSample:
    """The packed sample of one partition's events of a key: our own, or a share that was sent."""

    def __init__(self, partition: Int, first_offset: Int) -> None:
        self.partition = partition
        self.first_offset = first_offset
        self.events = 0
        self.is_released = False
        self.data = b""
        self.parts = 0
        """How many are in `data`, or at most."""
        self.stored_rows = 0
        self.checksum = 0
        """Of those rows, one after another."""
        self.body_bytes = 0
        """Of the stored parts: uncompressed if the sample is our own, and else as they are."""

    def row_key(self, key: str, number: Int) -> bytes:
        return b"part:%b\xff%d:%d:%d" % (key.encode(), self.partition, self.first_offset, number)

    def replace(self, key: str, whole: bytes, rows: RowChanges) -> None:
        self.delete_rows(key, rows)
        self.data, self.parts = whole, 1
        if len(whole) > _INLINE_BYTES:
            self._store(key, whole, rows)

    def extend(self, key: str, change: bytes, rows: RowChanges) -> None:
        self.data += change
        self.parts += 1
        self._store(key, change if self.stored_rows else self.data, rows)

    def delete_rows(self, key: str, rows: RowChanges) -> None:
        for number in range(self.stored_rows):
            rows[self.row_key(key, number)] = None
        self.stored_rows = self.checksum = 0

    def unpack(self, packer: Packer) -> Sampler:
        """On the way it folds many changes into one whole, in memory only."""
        sampler = packer.unpack(self.data, self.partition)
        if self.parts > _MOST_CACHED_PARTS:
            self.data, self.parts = packer.pack_whole(sampler), 1
        return sampler

    def _store(self, key: str, data: bytes, rows: RowChanges) -> None:
        for piece in cut(data):
            rows[self.row_key(key, self.stored_rows)] = piece
            self.stored_rows += 1
        self.checksum = _extend_checksum(self.checksum, data)


class KeyState:
    def __init__(self, key: str) -> None:
        self.key = key
        self.hash = -1
        """The publisher's note of what chooses the key's partitions."""
        self.samples: list[PartitionSample] = []
        """By partition and first offset, so that a merge does not depend on when each came."""
        self.own: PartitionSample | None = None
        """The one among them of this partition's events."""
        self.sampler: Sampler | None = None
        """`own` unpacked, from when it gets an event until it is packed again."""
        self.sampler_bytes = 0
        self.arriving: dict[int, list[bytes]] | None = None
        """The first pieces of shares, by partition. A checkpoint can fall between two pieces."""
        self.last_event = 0.0
        """When the last event or share came, by the wall clock."""
        self.published_parts = 0
        self.stored_chunks = 0
        self.has_news = False
        """The sample has changed since it was last published."""
        # The cache's own notes. The index is among the keys that it was last asked for.
        self.counted_bytes = self.last_used = self.index = self.changed_at = self.places = 0
        self.is_changed = False

    def is_empty(self) -> bool:
        return not (self.samples or self.arriving)

    def nbytes(self) -> Int:
        size: Int = _BYTES_PER_STATE + len(self.key) + self.sampler_bytes
        for sample in self.samples:
            size += _BYTES_PER_SAMPLE + len(sample.data)
        if self.arriving:
            for pieces in self.arriving.values():
                for piece in pieces:
                    size += len(piece)
        return size

    def find(self, partition: Int, first_offset: Int) -> PartitionSample | None:
        for sample in self.samples:
            if sample.partition == partition and sample.first_offset == first_offset:
                return sample
        return None

    def add_sample(self, partition: Int, first_offset: Int) -> PartitionSample:
        place: Int = 0
        for sample in self.samples:
            is_older = sample.partition == partition and sample.first_offset < first_offset
            place += sample.partition < partition or is_older
        added = PartitionSample(partition, first_offset)
        self.samples.insert(place, added)
        return added

    def pack_own(self, packer: Packer, rows: RowChanges, whole: bool) -> bytes:
        """Pack what the sampler has seen. Returns the part that is now the last of `own`."""
        own, sampler = self.own, self.sampler
        assert own is not None
        assert sampler is not None
        part = None
        if not whole and 0 < own.stored_rows < _MOST_ROWS:
            part = packer.pack_change(sampler, own.body_bytes)
        if part is None:
            part = packer.pack_whole(sampler)
            own.replace(self.key, part, rows)
            own.body_bytes = packer.body_bytes
        else:
            own.extend(self.key, part, rows)
            own.body_bytes += packer.body_bytes
        own.events = sampler.events
        self.sampler, self.sampler_bytes = None, 0
        return part

    def merged(self, packer: Packer) -> Sampler:
        """The sample of all the key's events. `own` must be packed."""
        first = self.samples[0]
        whole = first.unpack(packer)
        if len(self.samples) > 1:
            packer.seed(whole, self.key, first.partition, first.first_offset)
        for index in range(1, len(self.samples)):
            whole.merge(self.samples[index].unpack(packer))
        return whole

    def drop_own(self, rows: RowChanges) -> None:
        assert self.own is not None
        self.own.delete_rows(self.key, rows)
        self.samples.remove(self.own)
        self.own, self.has_news = None, False

    def forget(self, rows: RowChanges) -> None:
        for sample in self.samples:
            sample.delete_rows(self.key, rows)
        self.samples, self.own, self.sampler, self.sampler_bytes = [], None, None, 0
        self.published_parts, self.has_news = 0, False


def partition_hash(key: str) -> Int:
    """What Kafka's Java producer would choose the key's partition by."""
    return murmur2(key.encode()) & 0x7FFFFFFF


def murmur2(data: bytes) -> Int:
    """As in Kafka's default partitioner. aiokafka's takes longer than all else about a new key."""
    mixer: Int = 0x5BD1E995
    seed: Int = 0x9747B28C
    source, size = octets(data), len(data)
    state: Int = seed ^ size
    word: Int = 0
    for index in range(size):
        byte: Int = source[index]
        word |= byte << 8 * (index & 3)
        if index & 3 == 3:
            word = word * mixer & _LOW_32_BITS
            word = (word ^ word >> 24) * mixer & _LOW_32_BITS
            state, word = (state * mixer & _LOW_32_BITS) ^ word, 0
    if size & 3:
        state = (state ^ word) * mixer & _LOW_32_BITS
    state = (state ^ state >> 13) * mixer & _LOW_32_BITS
    return state ^ state >> 15
