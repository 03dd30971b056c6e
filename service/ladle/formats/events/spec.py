"""How to read an event, and the limits past which one is rejected."""

from dataclasses import dataclass

from ladle.formats.events.fields import FieldPath

DEFAULT_MAX_EVENT_BYTES = 1_000_000
DEFAULT_MAX_FUTURE = 3600.0
MAX_KEY_BYTES = 32_768
_WEIGHT = FieldPath.parse("weight")


@dataclass(frozen=True, slots=True)
class EventSpec:
    """Where an event has its key, weight, time and cap."""

    key: FieldPath | None = None
    """None for the record's key."""
    global_key: bool = False
    """Put every event under the key "", whatever `key` says."""
    weight: FieldPath | None = _WEIGHT
    """None to read no weight, and give each event 1."""
    default_weight: float | None = None
    """For events that lack the weight. None rejects them."""
    time: FieldPath | None = None
    """None for the record's timestamp."""
    max_copies_field: FieldPath | None = None
    max_future: float = DEFAULT_MAX_FUTURE
    """Seconds that a time may be ahead of its record's timestamp, and that of the wall clock."""
    max_event_bytes: int = DEFAULT_MAX_EVENT_BYTES
    """The largest value that is accepted."""
