"""Looks things up in the mirror."""

import math
import sqlite3
from collections.abc import Collection, Iterator
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from ladle.formats import Snapshot
from ladle.web.mirror.database import connect, from_micros, to_micros
from ladle.web.mirror.parts import joined
from ladle.web.mirror.writer import folded

Measure = Literal["events", "total_weight"]

_NEVER = 2**63 - 1
_KEY_COLUMNS = "key, events, total_weight, items, windows, as_of, revision"

# An index for each measure would slow every write, so this scans. A look at every 16th row
# gives a floor that enough keys reach, and few rows are left to sort.
_LARGEST_KEYS = """
SELECT {columns} FROM keys NOT INDEXED WHERE {measure} >= coalesce((
    SELECT {measure} FROM keys NOT INDEXED WHERE rowid % 16 = 0 AND {remains}
    ORDER BY 1 DESC LIMIT 1 OFFSET :count
), 0) AND {remains}
ORDER BY {measure} DESC, key LIMIT :count
"""


class Totals(NamedTuple):
    revision: int
    keys: int
    snapshots: int
    windows: int
    items: int
    events: int


class KeyRow(NamedTuple):
    key: str
    events: int
    total_weight: float
    items: int
    windows: int
    as_of: datetime | None
    revision: int


class WindowRow(NamedTuple):
    window_start: datetime | None
    window_end: datetime | None
    events: int
    total_weight: float
    items: int
    as_of: datetime | None
    revision: int


class Heading(NamedTuple):
    """Enough of a snapshot to choose it."""

    key: str
    window_start: datetime | None
    window_end: datetime | None
    row: int


class MirrorReader:
    """The mirror as it was at one moment. Close it soon: until then its log cannot be emptied."""

    def __init__(self, path: Path) -> None:
        self._database = connect(path)
        self._run = self._database.execute
        self._run("BEGIN")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def totals(self) -> Totals:
        return Totals._make(map(int, self._run("SELECT * FROM totals").fetchone()))

    def has_key(self, key: str) -> bool:
        return bool(self._run("SELECT 1 FROM keys WHERE key = ?", [key.encode()]).fetchone())

    def count_keys(self, search: str) -> int:
        if not search:
            return self.totals().keys
        counted = "SELECT count(*) FROM keys INDEXED BY keys_to_search WHERE instr(folded, ?)"
        return int(self._run(counted, [folded(search)]).fetchone()[0])

    def keys(self, search: str, after: str | None) -> Iterator[KeyRow]:
        """In order, those that hold the text."""
        rows = self._run(
            f"SELECT {_KEY_COLUMNS} "
            "FROM keys INDEXED BY keys_to_search WHERE key >= ? AND instr(folded, ?) ORDER BY key",
            [b"" if after is None else after.encode() + b"\0", folded(search)],
        )
        return _key_rows(rows)

    def largest_keys(
        self, search: str, measure: Measure, after: tuple[float, str] | None, count: int
    ) -> Iterator[KeyRow]:
        """Those that hold the text, and equal ones in order. `after` is a size and its key."""
        size, key = after or (math.inf, "")
        remains = f"({measure} < :size OR {measure} = :size AND key > :key) "
        remains += "AND instr(folded, :search)"
        rows = self._run(
            _LARGEST_KEYS.format(columns=_KEY_COLUMNS, measure=measure, remains=remains),
            {"search": folded(search), "size": size, "key": key.encode(), "count": count},
        )
        return _key_rows(rows)

    def windows(self, key: str, before: datetime | None) -> Iterator[WindowRow]:
        """The newest first."""
        rows = self._run(
            "SELECT window_start, window_end, events, total_weight, items, as_of, revision "
            "FROM snapshots WHERE key = ? AND window_start < ? ORDER BY window_start DESC",
            [key.encode(), _NEVER if before is None else to_micros(before)],
        )
        for start, end, events, weight, items, as_of, revision in rows:
            window = from_micros(start), from_micros(end)
            yield WindowRow(*window, events, weight, items, from_micros(as_of), revision)

    def find(self, key: str, window_start: datetime | None) -> tuple[int, int] | None:
        """A snapshot's row and revision. Without a window, those of the key's newest."""
        found: tuple[int, int] | None = self._run(
            "SELECT rowid, revision FROM snapshots WHERE key = :key "
            "AND (:start IS NULL OR window_start = :start) ORDER BY window_start DESC LIMIT 1",
            {"key": key.encode(), "start": to_micros(window_start)},
        ).fetchone()
        return found

    def headings(self, keys: Collection[str]) -> Iterator[Heading]:
        """By key and window. Without keys, of all."""
        for condition, values in _each_key(keys):
            yield from self._headings(f"{condition} ORDER BY key, window_start", values)

    def outermost_windows(self) -> Iterator[Heading]:
        """The oldest and the newest."""
        for order in ("ASC", "DESC"):
            yield from self._headings(
                f"window_start IS NOT NULL ORDER BY window_start {order} LIMIT 1", []
            )

    def count_items(
        self, keys: Collection[str], since: datetime | None, until: datetime | None
    ) -> int:
        """Of those keys or of all, in the windows that start in the range."""
        start = -_NEVER if since is None else to_micros(since)
        end = _NEVER if until is None else to_micros(until)
        counts = (
            self._run(
                f"SELECT total(items) FROM snapshots WHERE {condition} "
                "AND coalesce(window_start >= ? AND window_start < ?, TRUE)",
                [*values, start, end],
            ).fetchone()[0]
            for condition, values in _each_key(keys)
        )
        return int(sum(counts))

    def json(self, row: int) -> Iterator[bytes]:
        """A whole snapshot, in pieces."""
        return joined(self._parts(row))

    def snapshot(self, row: int) -> Snapshot:
        return Snapshot.from_json(b"".join(self.json(row)))

    def snapshot_by_parts(self, row: int) -> Iterator[Snapshot]:
        """The snapshot with the items of one part at a time."""
        return (Snapshot.from_json(b"".join(joined([part]))) for part in self._parts(row))

    def _headings(self, where: str, values: list[bytes]) -> Iterator[Heading]:
        found = f"SELECT key, window_start, window_end, rowid FROM snapshots WHERE {where}"
        for key, start, end, row in self._run(found, values):
            yield Heading(key.decode(), from_micros(start), from_micros(end), row)

    def _parts(self, row: int) -> Iterator[tuple[bytes, bytes]]:
        return self._run(
            "SELECT head, items FROM parts WHERE is_waiting = FALSE AND record_key = "
            "(SELECT record_key FROM snapshots WHERE rowid = ?) ORDER BY number",
            [row],
        )


def _key_rows(rows: sqlite3.Cursor) -> Iterator[KeyRow]:
    for key, events, weight, items, windows, as_of, revision in rows:
        moment = from_micros(as_of)
        yield KeyRow(key.decode(), int(events), weight, items, windows, moment, revision)


def _each_key(keys: Collection[str]) -> list[tuple[str, list[bytes]]]:
    return [("key = ?", [key.encode()]) for key in sorted(set(keys))] or [("TRUE", [])]
