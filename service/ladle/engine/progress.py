"""The changelog row that ends each checkpoint, and says how far the other rows have come."""

import secrets
from typing import Protocol

import msgspec

from ladle.apps.versions import Versioned
from ladle.formats.events.times import MIN_TIME
from ladle.formats.windows.clock import Clock
from ladle.kafka.wire.epochs import LeaderEpoch

PROGRESS_ROW = b"progress"


class TopicOffset(msgspec.Struct, frozen=True, omit_defaults=True):
    """The next offset to read. It means nothing in another topic of the same name."""

    topic_id: str
    offset: int
    epoch: LeaderEpoch | None = None
    """Of the record before it, by which to tell whether the log still has that record."""


class WindowProgress(msgspec.Struct, frozen=True):
    """Times are the starts of windows."""

    clock: Clock = Clock()
    kept_from: int = MIN_TIME
    """By the furthest clock that the partition has heard of, its own included."""
    cleared_until: int = MIN_TIME
    """Nothing is left here of the windows before this."""


class Progress(Versioned):
    input: TopicOffset
    inbox: TopicOffset = TopicOffset("", 0)
    outlets: tuple[str, ...] = ()
    """The ids of the changelog, output and shares topics to which every key has been sent."""
    keys: int = 0
    """How many have a published snapshot."""
    has_idle_rows: bool = True
    """Whether each of them has the row by which it is found for expiry."""
    deletions: int = 0
    """Tombstones ever written to the changelog. A restore that sees fewer has missed some."""
    lineage: str = msgspec.field(default_factory=lambda: secrets.token_hex(8))
    """Tells this changelog's rows from those of an earlier one, or of another cluster's."""
    windows: WindowProgress | None = None


class ProgressSource(Protocol):
    """A partition's progress: what its job moves on, and what is committed."""

    progress: Progress
    committed: Progress
    stored: Progress

    async def next_stored(self) -> None: ...
    def note_read(self, nbytes: int) -> None: ...
