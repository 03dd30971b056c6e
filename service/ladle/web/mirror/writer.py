"""Changes the mirror. It is `SnapshotAssembler`, on disk."""

import sys
import time
import unicodedata
from pathlib import Path

from ladle.web.mirror.database import connect, to_micros
from ladle.web.mirror.parts import Part

_LARGEST_INTEGER = 2**63 - 1
_MOST_CHANGED_BYTES = 2**20

_SUM_UP_KEY = """
INSERT INTO keys
SELECT key, :folded, total(events), min(total(total_weight), :largest), sum(items), count(*),
    count(window_start), max(as_of), :revision
FROM snapshots WHERE key = :key GROUP BY key
"""


def folded(text: str) -> bytes:
    """A key or a search, such that case and the ways to spell an accent do not count."""
    return unicodedata.normalize("NFC", text.casefold()).encode()


class MirrorWriter:
    """Readers see no change until `commit`."""

    def __init__(self, path: Path) -> None:
        self._database = connect(path)
        self._database.execute("PRAGMA cache_size = -16384")  # KiB
        self._database.execute("PRAGMA journal_size_limit = 67108864")
        self._changed_keys: set[bytes] = set()
        self._changed_bytes = 0
        self._revision = 0

    def add(self, part: Part) -> bool:
        """Returns whether the part completes its snapshot."""
        fields, run = part.fields, self._database.execute
        name = fields.record_key.encode()
        self._begin()
        if fields.parts == 1:
            run("DELETE FROM parts WHERE record_key = ?", [name])
            run("INSERT INTO parts VALUES (?, FALSE, 0, ?, ?, ?)", [name, *part[1:]])
            items = part.item_count
        elif (count := self._collect(name, part)) is not None:
            items = count
        else:
            return False
        key = fields.key.encode()
        window = to_micros(fields.window_start), to_micros(fields.window_end)
        totals = min(fields.events, _LARGEST_INTEGER), fields.total_weight, items
        self._forget(name)
        run(
            "INSERT INTO snapshots VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [name, key, *window, *totals, to_micros(fields.as_of), self._revision],
        )
        self._note_change(key)
        return True

    def remove(self, record_key: str) -> None:
        self._begin()
        self._database.execute("DELETE FROM parts WHERE record_key = ?", [record_key.encode()])
        self._forget(record_key.encode())

    def clear(self) -> None:
        self._begin()
        for table in ("parts", "snapshots", "keys"):
            self._database.execute(f"DELETE FROM {table}")

    def commit(self) -> None:
        if self._database.in_transaction:
            self._sum_up_keys()
            self._database.execute("UPDATE totals SET revision = ?", [self._revision])
            self._database.commit()

    def close(self) -> None:
        self._database.close()

    def incomplete(self) -> list[str]:
        """The record keys that have parts, but no whole snapshot."""
        found = self._database.execute(
            "SELECT DISTINCT record_key FROM parts WHERE is_waiting "
            "AND record_key NOT IN (SELECT record_key FROM snapshots)"
        )
        return [record_key.decode() for (record_key,) in found]

    def _begin(self) -> None:
        if not self._database.in_transaction:
            self._database.execute("BEGIN IMMEDIATE")
            # From the clock, so that a server that was restarted repeats none.
            self._revision = max(self._revision + 1, time.time_ns() // 10**6)

    def _collect(self, name: bytes, part: Part) -> int | None:
        """Keep one of several parts. With the last, they replace the snapshot: count its items."""
        run = self._database.execute
        waiting = "record_key = ? AND is_waiting = TRUE"
        first = run(f"SELECT head FROM parts WHERE {waiting} LIMIT 1", [name]).fetchone()
        if first and first[0] != part.head:
            run(f"DELETE FROM parts WHERE {waiting}", [name])
        number = min(part.fields.part, _LARGEST_INTEGER)
        run("REPLACE INTO parts VALUES (?, TRUE, ?, ?, ?, ?)", [name, number, *part[1:]])
        parts, last, items = run(
            f"SELECT count(*), max(number), sum(item_count) FROM parts WHERE {waiting}", [name]
        ).fetchone()
        if not parts == last + 1 == part.fields.parts:
            return None
        run("DELETE FROM parts WHERE record_key = ? AND is_waiting = FALSE", [name])
        run(f"UPDATE parts SET is_waiting = FALSE WHERE {waiting}", [name])
        return int(items)

    def _forget(self, name: bytes) -> None:
        run = self._database.execute
        if found := run("SELECT key FROM snapshots WHERE record_key = ?", [name]).fetchone():
            run("DELETE FROM snapshots WHERE record_key = ?", [name])
            self._note_change(found[0])

    def _note_change(self, key: bytes) -> None:
        """A key is summed up later, and so only once for many of its windows."""
        if key not in self._changed_keys:
            self._changed_keys.add(key)
            self._changed_bytes += sys.getsizeof(key)
        if self._changed_bytes > _MOST_CHANGED_BYTES:
            self._sum_up_keys()

    def _sum_up_keys(self) -> None:
        keys, self._changed_keys, self._changed_bytes = sorted(self._changed_keys), set(), 0
        common = {"largest": sys.float_info.max, "revision": self._revision}
        self._database.executemany("DELETE FROM keys WHERE key = ?", zip(keys))
        self._database.executemany(
            _SUM_UP_KEY, (common | {"key": key, "folded": folded(key.decode())} for key in keys)
        )
