"""All that one partition knows of one key. No I/O, and the time is passed in."""

from dataclasses import dataclass, field

import msgspec
from aiokafka.partitioner import murmur2

from ladle.formats import KeySample
from ladle.jobs.sampling.share_messages import Ask, Release, ShareId, SharePiece

_BYTES_PER_STATE = 700


class PartitionSample(msgspec.Struct, array_like=True):
    """The newest sample that another partition has sent. The fields are a stored format."""

    id: ShareId
    events: int
    sample: bytes
    is_released: bool = False


@dataclass(slots=True)
class KeyState:
    key: str
    own: KeySample | None = None
    """The sample of this partition's own events."""
    shares: dict[ShareId, PartitionSample] = field(default_factory=dict)
    arriving: dict[int, list[bytes]] = field(default_factory=dict)
    """The first pieces of shares, by partition. A checkpoint can fall between two pieces."""
    last_event: float = 0.0
    """When the last event or share came, by the wall clock."""
    published_parts: int = 0
    stored_chunks: int = 0
    has_news: bool = False
    """The sample has changed since it was last published or sent home."""
    counted_bytes: int = 0
    """What the cache has on its books."""
    hash: int = field(init=False)
    """What Kafka's Java producer would choose the key's partition by."""

    def __post_init__(self) -> None:
        self.hash = murmur2(self.key.encode()) & 0x7FFFFFFF

    @property
    def is_empty(self) -> bool:
        return not (self.own or self.shares or self.arriving)

    @property
    def nbytes(self) -> int:
        size = _BYTES_PER_STATE + len(self.key) + (self.own.nbytes if self.own else 0)
        if self.shares or self.arriving:
            size += sum(_BYTES_PER_STATE + len(share.sample) for share in self.shares.values())
            size += sum(len(piece) for pieces in self.arriving.values() for piece in pieces)
        return size

    def whole_sample(self, partition: int) -> KeySample:
        """The merge of all shares, in an order that does not depend on when each came."""
        samples = {name: KeySample.from_bytes(share.sample) for name, share in self.shares.items()}
        if self.own:
            samples[partition, self.own.first_offset] = self.own
        return KeySample.merged([samples[name] for name in sorted(samples)])

    def receive(self, piece: SharePiece, now: float) -> None:
        sender, _ = piece.share
        earlier = self.arriving.pop(sender, [])[: piece.number]
        self.last_event = now
        if len(earlier) < piece.number:
            return  # its start was in a deleted topic
        if piece.is_last:
            sample = b"".join([*earlier, piece.data])
            self.shares[piece.share] = PartitionSample(piece.share, piece.events, sample)
            self.has_news = True
        else:
            self.arriving[sender] = [*earlier, piece.data]

    def asks(self) -> list[Ask]:
        """What the home must have answered before it may `forget`."""
        return [Ask(each.id, each.events) for each in self.shares.values() if not each.is_released]

    def answer(self, ask: Ask, idle_since: float) -> Release | None:
        """Give up the share if the home has all of it, and nothing came after `idle_since`."""
        _, first_offset = ask.share
        if self.own and self.own.first_offset == first_offset:
            if self.own.events != ask.events or self.last_event > idle_since:
                return None
            self.own, self.has_news = None, False
        return Release(ask.share)

    def note(self, release: Release) -> None:
        """A released share stays in the sample for as long as the key does."""
        if share := self.shares.get(release.share):
            share.is_released = True

    def forget(self) -> None:
        self.own, self.shares = None, {}
        self.published_parts, self.has_news = 0, False
