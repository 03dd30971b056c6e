r"""The record keys of a snapshot's parts, and putting the parts together again.

>>> part_key("eu", 0), part_key("eu", 12), parse_part_key(b"eu\xff12")
(b'eu', b'eu\xff12', ('eu', 12))
"""

import re

from ladle.formats.snapshots.model import Snapshot

_SEPARATOR = b"\xff"
_WINDOW_START = re.compile(r"@[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}Z\Z")


def part_key(key: str, part: int) -> bytes:
    """The record key of one part of a snapshot. For a window, `key` is its `record_key`."""
    return b"%b%b%d" % (key.encode(), _SEPARATOR, part) if part else key.encode()


def parse_part_key(record_key: bytes) -> tuple[str, int]:
    """Undo `part_key`. Raises ValueError for a key that it cannot have made."""
    name, separator, number = record_key.partition(_SEPARATOR)
    try:
        return name.decode(), int(number) if separator else 0
    except ValueError:
        raise ValueError(f"{record_key[:60]!r} is not the record key of a snapshot") from None


def possible_keys(record_key: str) -> set[str]:
    """The keys that a record key may stand for. Only the snapshot says which: any text is a key.

    >>> sorted(possible_keys("eu@2026-03-01T12:00:00Z")), possible_keys("ann@example.org")
    (['eu', 'eu@2026-03-01T12:00:00Z'], {'ann@example.org'})
    """
    return {record_key, _WINDOW_START.sub("", record_key)}


class SnapshotAssembler:
    """Takes the output topic's records in order, and keeps the newest whole snapshots.

    `snapshots` goes by the record's key, so that each window of a key has its own.
    """

    def __init__(self) -> None:
        self.snapshots: dict[str, Snapshot] = {}
        self._waiting: dict[str, dict[int, Snapshot]] = {}

    def add(self, record_key: bytes | None, value: bytes | None) -> Snapshot | None:
        """The snapshot that this record completes, if any. Raises ValueError for foreign ones."""
        if value is not None:
            return self.add_part(Snapshot.from_json(value))
        key, part = parse_part_key(record_key or b"")
        if part == 0:
            self.snapshots.pop(key, None)
            self._waiting.pop(key, None)
        return None

    def add_part(self, part: Snapshot) -> Snapshot | None:
        """`add` for a part that is already parsed."""
        key = part.record_key
        waiting = self._waiting.pop(key, {})
        if waiting and not part.belongs_with(next(iter(waiting.values()))):
            waiting = {}
        waiting[part.part] = part
        if len(waiting) < part.parts:
            self._waiting[key] = waiting
            return None
        if part.parts > 1:
            items = [item for number in range(part.parts) for item in waiting[number].items]
            part = part.model_copy(update={"part": 0, "parts": 1, "items": items})
        self.snapshots[key] = part
        return part

    @property
    def incomplete(self) -> list[str]:
        """The record keys whose newest snapshot still lacks parts."""
        return list(self._waiting)
