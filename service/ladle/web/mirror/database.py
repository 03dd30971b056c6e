"""The mirror's tables.

Keys are blobs of UTF-8, which may hold any character and sort as Python's strings do. Times are
microseconds since the epoch.
"""

import sqlite3
from datetime import UTC, datetime, timedelta
from pathlib import Path

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)

_SCHEMA = """
PRAGMA journal_mode = WAL;

-- A part that is waiting belongs to a snapshot whose other parts have not all come.
CREATE TABLE parts (
    record_key BLOB, is_waiting, number, head BLOB, item_count, items BLOB,
    UNIQUE (record_key, is_waiting, number)
);

CREATE TABLE snapshots (
    record_key BLOB UNIQUE, key BLOB, window_start, window_end,
    events, total_weight, items, as_of, revision
);
CREATE INDEX snapshots_in_order ON snapshots (key, window_start, window_end, items);
CREATE INDEX windows_in_order ON snapshots (window_start) WHERE window_start IS NOT NULL;

CREATE TABLE keys (
    key BLOB UNIQUE, folded BLOB, events, total_weight, items, snapshots, windows, as_of, revision
);
CREATE INDEX keys_to_search ON keys (key, folded);

CREATE TABLE totals (revision, keys, snapshots, windows, items, events);
INSERT INTO totals VALUES (0, 0, 0, 0, 0, 0);

CREATE TRIGGER key_added AFTER INSERT ON keys BEGIN
    UPDATE totals SET keys = keys + 1, snapshots = snapshots + new.snapshots,
        windows = windows + new.windows, items = items + new.items, events = events + new.events;
END;
CREATE TRIGGER key_removed AFTER DELETE ON keys BEGIN
    UPDATE totals SET keys = keys - 1, snapshots = snapshots - old.snapshots,
        windows = windows - old.windows, items = items - old.items, events = events - old.events;
END;
"""


def create(path: Path) -> None:
    database = connect(path)
    database.executescript(_SCHEMA)
    database.close()


def connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None)
    database.execute("PRAGMA synchronous = OFF")  # nothing here must outlast a crash
    return database


def to_micros(moment: datetime | None) -> int | None:
    return None if moment is None else (moment - _EPOCH) // _MICROSECOND


def from_micros(micros: int | None) -> datetime | None:
    return None if micros is None else _EPOCH + micros * _MICROSECOND
