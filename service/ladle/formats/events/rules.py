"""The rules that turn one record into an event, or reject it. They are written only here."""

from collections.abc import Callable
from typing import NamedTuple

from ladle.formats.events.encodings import advised
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.jsontext import looks_like_json
from ladle.formats.events.keys import join_key, spell_key
from ladle.formats.events.lookup import Lookup
from ladle.formats.events.numbers import parse_cap, parse_weight
from ladle.formats.events.spec import EventSpec
from ladle.formats.events.times import NO_TIME, future_time_error, latest_time, parse_time
from ladle.formats.records.batches import Record
from ladle.formats.records.rejects import BadEventError, Reason
from ladle.sampling import Plan

_OTHER_PAYLOADS = (
    "Avro or Protobuf without a frame needs --value-schema, and "
    "other payloads can be sampled whole, with --weight header:NAME or --method uniform"
)


class Reading(NamedTuple):
    """What the samplers need to know of an accepted event."""

    key: str
    weight: float
    time: int
    cap: int
    value: bytes
    """After --map, and not yet cut."""


class Parsers(NamedTuple):
    """What stands in for the usual ones where more is known of a field, as it is in a file."""

    weight: Callable[[str], float] | None = None
    time: Callable[[str], int] | None = None


class Rules:
    """The rules for one spec and plan, at one reading of the wall clock."""

    def __init__(
        self,
        spec: EventSpec,
        plan: Plan,
        now: float,
        parsers: Parsers | None = None,
        inspector: Inspector | None = None,
    ) -> None:
        self._parse_weight = (parsers and parsers.weight) or parse_weight
        self._parse_time = (parsers and parsers.time) or parse_time
        self._inspector = inspector
        self._weighs_size = spec.weighs_size
        self.spec = spec
        self.plan = plan
        self.latest = latest_time(now, spec.max_future)
        self.leeway = latest_time(0, spec.max_future)
        self.needs_time = plan.half_life is not None and not plan.half_life.by_count

    def read(self, record: Record) -> Reading | None:
        """Read a record that is no tombstone. None if it is filtered out. Raises BadEventError."""
        try:
            return self._read(record)
        except BadEventError as error:
            raise advised(error, record) from None

    def _read(self, record: Record) -> Reading | None:
        size = self._checked_size(record.value or b"", "the value")
        if (fields := self.spec.shaping.admit(record, self._inspector)) is None:
            return None
        if self.spec.shaping.map is not None:
            self._checked_size(fields.value, "what --map returned")
        try:
            weight = float(size) if self._weighs_size else self._weight(fields)
        except BadEventError as error:
            if error.reason is Reason.NOT_JSON and not looks_like_json(fields.value):
                raise BadEventError(error.reason, f"{error}; {_OTHER_PAYLOADS}") from None
            if error.reason is Reason.BAD_WEIGHT and self.spec.weight:
                raise advised(error, record, _text(fields, self.spec.weight)) from None
            raise
        key = self._key(record, fields)
        return Reading(key, weight, self._time(record, fields), self._cap(fields), fields.value)

    def _checked_size(self, value: bytes, what: str) -> int:
        size, limit = len(value), self.spec.max_event_bytes
        if size > limit:
            message = f"{what} has {size:,} bytes, and --max-event-size allows {limit:,}"
            raise BadEventError(Reason.TOO_LARGE, message)
        return size

    def _key(self, record: Record, fields: Lookup) -> str:
        if self.spec.global_key:
            return ""
        if self.spec.key_fields:
            return join_key(map(fields.text, self.spec.key_fields))
        raw = record.key if self.spec.key is None else fields.text(self.spec.key)
        return spell_key(raw or b"")

    def _weight(self, fields: Lookup) -> float:
        field = self.spec.weight
        if field is None:
            return 1.0
        if text := _text(fields, field):
            return self._parse_weight(text)
        if self.spec.default_weight is None:
            cure = "see --weight and --default-weight"
            raise BadEventError(Reason.MISSING_WEIGHT, f"{fields.why_missing(field)} ({cure})")
        return self.spec.default_weight

    def _time(self, record: Record, fields: Lookup) -> int:
        stamp = record.timestamp * 1000
        field = self.spec.time
        if field is None:
            return self._record_time(stamp)
        if not (text := _text(fields, field)):
            raise BadEventError(Reason.MISSING_TIME, f"{fields.why_missing(field)} (see --time)")
        time = self._parse_time(text)
        # The record's timestamp is the better clock, as it reads the same on every replay.
        if 0 <= stamp <= self.latest:
            if time > stamp + self.leeway:
                raise future_time_error(time, "the record's timestamp")
        elif time > self.latest:
            raise future_time_error(time)
        return time

    def _record_time(self, stamp: int) -> int:
        if stamp > self.latest:
            raise future_time_error(stamp)
        if stamp >= 0:
            return stamp
        if self.needs_time:
            message = "the record has no timestamp, which --half-life needs (see --time)"
            raise BadEventError(Reason.MISSING_TIME, message)
        return NO_TIME

    def _cap(self, fields: Lookup) -> int:
        field = self.spec.max_copies_field
        if field is not None and (text := _text(fields, field)):
            return parse_cap(text, self.plan.cap)
        return self.plan.cap


def _text(fields: Lookup, field: FieldPath) -> str:
    """A field that should spell a number or a time. Blank counts as absent."""
    return (fields.text(field) or b"").decode(errors="backslashreplace").strip()
