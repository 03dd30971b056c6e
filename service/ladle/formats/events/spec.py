"""How to read an event, and the limits past which one is rejected."""

from dataclasses import dataclass, field

from ladle.formats.events.fields import FieldPath
from ladle.formats.events.shaping import Shaping

DEFAULT_MAX_EVENT_BYTES = 1_000_000
LARGEST_MAX_EVENT_BYTES = 32_000_000
DEFAULT_MAX_FUTURE = 3600.0
RECORD_SIZE = FieldPath.parse("record:size")
"""As the weight, it names no field but the bytes of the record's value."""
_WEIGHT = FieldPath.parse("weight")


@dataclass(frozen=True, slots=True)
class EventSpec:
    """Where an event has its key, weight, time and cap, and how it is shaped."""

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
    key_fields: tuple[FieldPath, ...] = ()
    """The parts of a key of several fields, in place of `key`."""
    shaping: Shaping = field(default_factory=Shaping)

    @property
    def reads_record_key(self) -> bool:
        has_other_key = self.key is not None or self.key_fields or self.global_key
        return not has_other_key or self.shaping.map is not None

    @property
    def weighs_size(self) -> bool:
        return self.weight == RECORD_SIZE

    @property
    def weight_field(self) -> FieldPath | None:
        return None if self.weighs_size else self.weight
