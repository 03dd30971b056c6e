r"""The record keys of a snapshot's parts, and putting the parts together again.

>>> part_key("eu", 0), part_key("eu", 12), parse_part_key(b"eu\xff12")
(b'eu', b'eu\xff12', ('eu', 12))
"""

from ladle.formats.snapshots.model import Snapshot

_SEPARATOR = b"\xff"


def part_key(key: str, part: int) -> bytes:
    """The record key of one part of a key's snapshot."""
    return b"%b%b%d" % (key.encode(), _SEPARATOR, part) if part else key.encode()


def parse_part_key(record_key: bytes) -> tuple[str, int]:
    """Undo `part_key`. Raises ValueError for a key that it cannot have made."""
    name, separator, number = record_key.partition(_SEPARATOR)
    try:
        return name.decode(), int(number) if separator else 0
    except ValueError:
        raise ValueError(f"{record_key[:60]!r} is not the record key of a snapshot") from None


class SnapshotAssembler:
    """Takes the output topic's records in order, and keeps each key's newest whole snapshot."""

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
        waiting = self._waiting.pop(part.key, {})
        if waiting and not part.belongs_with(next(iter(waiting.values()))):
            waiting = {}
        waiting[part.part] = part
        if len(waiting) < part.parts:
            self._waiting[part.key] = waiting
            return None
        if part.parts > 1:
            items = [item for number in range(part.parts) for item in waiting[number].items]
            part = part.model_copy(update={"part": 0, "parts": 1, "items": items})
        self.snapshots[part.key] = part
        return part

    @property
    def incomplete(self) -> list[str]:
        """The keys whose newest snapshot still lacks parts."""
        return list(self._waiting)
