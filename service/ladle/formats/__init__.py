"""The one path from bytes to snapshot. No I/O: the bytes and the clock are passed in.

`Fetched` bytes, or plain `Record`s, go through an `EventReader` and become `Events`. Those feed a
`KeySample` for each key, which `Publication` encodes and `SnapshotAssembler` reads back.
"""

from ladle.formats.events.columns import Events, number_keys
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.fraction import Share
from ladle.formats.events.key_sample import Event, KeySample
from ladle.formats.events.reader import EventReader
from ladle.formats.events.spec import EventSpec
from ladle.formats.records.batches import DamagedBatchError, Record
from ladle.formats.records.fetched import Fetched, Rejection
from ladle.formats.records.rejects import BadEventError, Reason
from ladle.formats.snapshots.model import Snapshot, SnapshotItem
from ladle.formats.snapshots.parts import SnapshotAssembler, part_key
from ladle.formats.snapshots.publication import Publication, encode_snapshot
from ladle.formats.snapshots.writer import MAX_PART_BYTES, Health

__all__ = [
    "MAX_PART_BYTES",
    "BadEventError",
    "DamagedBatchError",
    "Event",
    "EventReader",
    "EventSpec",
    "Events",
    "Fetched",
    "FieldPath",
    "Health",
    "KeySample",
    "Publication",
    "Reason",
    "Record",
    "Rejection",
    "Share",
    "Snapshot",
    "SnapshotAssembler",
    "SnapshotItem",
    "encode_snapshot",
    "number_keys",
    "part_key",
]
