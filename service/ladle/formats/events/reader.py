"""From fetched bytes, or plain records, to `Events`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ladle.formats.events import kernel
from ladle.formats.events.columns import Events, number_keys
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.rules import Parsers, Reading, Rules
from ladle.formats.events.spec import EventSpec
from ladle.formats.records import Fetched, Piece, Record, Rejection
from ladle.formats.records.batches import NO_TIMESTAMP
from ladle.formats.records.rejects import BadEventError
from ladle.formats.schemas.decoder import Decoded, Decoder, pieces_of
from ladle.sampling import Plan

MAPPED_AT_ONCE = 2000
"""A worker commits only between stretches, and a user's function may be slow."""


class EventReader:
    """Accepts, skips or rejects each record. `now` is the wall clock, in seconds."""

    def __init__(
        self,
        spec: EventSpec,
        plan: Plan,
        parsers: Parsers | None = None,
        inspector: Inspector | None = None,
        decoder: Decoder | None = None,
    ) -> None:
        self._spec = replace(spec, weight=None) if plan.method == "uniform" else spec
        self._plan = plan
        self._parsers = parsers
        self._inspector = inspector or Inspector()
        self._decoder = decoder
        self.uses_kernel = kernel.is_on() and not any(parsers or ()) and not spec.shaping.map

    def read(self, fetched: Fetched, now: float) -> Iterator[Events]:
        """Stretches of bounded size that reach `fetched.next_offset`.

        Raises DamagedBatchError, and with a decoder MissingSchemasError.
        """
        if self._spec.shaping.map is not None:
            fetched = replace(fetched, piece_records=MAPPED_AT_ONCE)
        for piece, decoded in pieces_of(fetched, self._decoder):
            events = self._read_piece(piece, fetched.partition, now)
            events = self._traced_back(events, decoded) if decoded else events
            unreadable = [piece.unreadable] if piece.unreadable else []
            yield replace(
                events,
                next_offset=piece.next_offset,
                rejected=[*events.rejected, *unreadable],
                records_at=decoded.originals if decoded else piece.records_at,
            )

    def _traced_back(self, events: Events, decoded: Decoded) -> Events:
        """With all that only the records as they were fetched can tell."""
        if self._spec.weighs_size:
            events.weights[:] = decoded.sizes(events.offsets)
        rejected = decoded.rejections(events.rejected)
        return replace(events, schema_ids=decoded.schema_ids(events.offsets), rejected=rejected)

    def _read_piece(self, piece: Piece, partition: int, now: float) -> Events:
        self._inspector.glance_at(piece.records())
        rules = Rules(self._spec, self._plan, now)
        events = kernel.read_piece(piece, rules, partition) if self.uses_kernel else None
        return self._complete(events, piece.records(), partition, now)

    def read_values(self, values: list[bytes], first_offset: int, now: float) -> Events:
        """Values without key, headers or timestamp, such as the lines of a file, on partition 0."""
        self._inspector.glance_at(Record(0, NO_TIMESTAMP, None, value) for value in values)
        rules = Rules(self._spec, self._plan, now)
        events = kernel.read_values(values, rules, first_offset) if self.uses_kernel else None
        numbered = enumerate(values, first_offset)
        records = (Record(offset, NO_TIMESTAMP, None, value) for offset, value in numbered)
        return self._complete(events, records, 0, now)

    def _complete(
        self, from_kernel: Events | None, records: Iterable[Record], partition: int, now: float
    ) -> Events:
        if from_kernel is None:
            return self.read_records(records, partition, now)
        self._inspector.look_through(records)
        return self._cut(from_kernel)

    def _cut(self, events: Events) -> Events:
        """Only what enters a sample is asked for, so only that is cut."""
        if self._spec.shaping.cut is None:
            return events
        cut, value_at = self._spec.shaping.cut.function(), events.value_at
        return replace(events, value_at=lambda row: cut(value_at(row)))

    def read_records(self, records: Iterable[Record], partition: int, now: float) -> Events:
        """Records in the order of their offsets, as one stretch."""
        rules = Rules(self._spec, self._plan, now, self._parsers, self._inspector)
        readings: list[Reading] = []
        offsets, rejected, tombstones, filtered, next_offset = [], [], 0, 0, 0
        for record in records:
            next_offset = record.offset + 1
            if record.value is None:
                tombstones += 1
                continue
            try:
                reading = rules.read(record)
            except BadEventError as error:
                rejected.append(Rejection(record, error.reason, str(error)))
                continue
            if reading is None:
                filtered += 1
            else:
                readings.append(reading)
                offsets.append(record.offset)
        names, weights, times, caps, values = zip(*readings, strict=True) if readings else [()] * 5
        keys, key_ids = number_keys(names)
        events = Events(
            plan=self._plan,
            partition=partition,
            next_offset=next_offset,
            keys=keys,
            key_ids=key_ids,
            offsets=np.array(offsets, np.int64),
            weights=np.array(weights, np.float64),
            times=np.array(times, np.int64),
            caps=np.array(caps, np.int64) if self._spec.max_copies_field else None,
            value_at=values.__getitem__,
            rejected=rejected,
            tombstones=tombstones,
            filtered=filtered,
        )
        return self._cut(events)
