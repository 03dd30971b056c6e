"""The newest whole snapshot of each key and window, kept on disk and read back in order."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple, Self

import cramjam
import msgspec

from ladle.errors import temporary_space
from ladle.formats.events.times import format_datetime
from ladle.formats.snapshots.model import Snapshot, heading_of, record_key_of
from ladle.formats.snapshots.parts import SnapshotAssembler

_TABLES = """
    pragma journal_mode = off;
    create table snapshots (name unique, key, start, end, parts);
    create index in_order on snapshots (key, start, end);
"""


class Spooled(NamedTuple):
    """A snapshot that has not been read yet."""

    key: str
    window_start: datetime | None
    window_end: datetime | None
    number: int

    @property
    def record_key(self) -> str:
        return record_key_of(self.key, self.window_start)


class SnapshotSpool:
    """Takes snapshots and their parts as text. Only those that count are ever parsed in full."""

    def __init__(self) -> None:
        self.replaced = 0
        """How many whole snapshots a newer one has taken the place of."""
        self._headings = SnapshotAssembler()
        self._unfinished: dict[str, dict[int, bytes]] = defaultdict(dict)

    def __enter__(self) -> Self:
        self._database = sqlite3.connect("")  # a temporary file, which goes when it is closed
        self._database.executescript(_TABLES)
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def add(self, text: bytes, name: str | None = None) -> None:
        """It replaces what has that name, or else that key and window. Raises ValueError."""
        heading = heading_of(text)
        record_key = heading.record_key
        self._unfinished[record_key][heading.part] = text
        if self._headings.add_part(heading) is None:
            return
        del self._headings.snapshots[record_key]
        texts = self._unfinished.pop(record_key)
        parts = msgspec.msgpack.encode([texts[number] for number in range(heading.parts)])
        window = [
            edge and format_datetime(edge) for edge in (heading.window_start, heading.window_end)
        ]
        name = f"{window}{heading.key}" if name is None else name
        row = name.encode(), heading.key.encode(), *window
        self.replaced += self._delete(name)
        with temporary_space(sqlite3.OperationalError):
            packed = bytes(cramjam.zstd.compress(parts, level=1))
            self._database.execute("insert into snapshots values (?, ?, ?, ?, ?)", (*row, packed))

    def drop(self, record_key: str) -> None:
        """Forget the snapshot that was added under this name, and any parts of its next."""
        self._headings.add(record_key.encode(), None)
        self._unfinished.pop(record_key, None)
        self._delete(record_key)

    def _delete(self, name: str) -> int:
        with temporary_space(sqlite3.OperationalError):
            query = "delete from snapshots where name = ?"
            return self._database.execute(query, [name.encode()]).rowcount

    @property
    def incomplete(self) -> list[str]:
        """The record keys whose newest snapshot still lacks parts."""
        return self._headings.incomplete

    def __iter__(self) -> Iterator[Spooled]:
        """By key, and then by window."""
        query = "select key, start, end, rowid from snapshots order by key, start, end"
        for key, start, end, number in self._database.execute(query):
            window = (edge and datetime.fromisoformat(edge) for edge in (start, end))
            yield Spooled(key.decode(), next(window), next(window), number)

    def load(self, spooled: Spooled) -> Snapshot:
        """Raises ValueError if its items are not sound."""
        query = "select parts from snapshots where rowid = ?"
        (packed,) = self._database.execute(query, [spooled.number]).fetchone()
        assembler = SnapshotAssembler()
        for text in msgspec.msgpack.decode(cramjam.zstd.decompress(packed)):
            assembler.add_part(Snapshot.from_json(text))
        (snapshot,) = assembler.snapshots.values()
        return snapshot
