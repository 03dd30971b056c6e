"""What is read from each event, and how it is sampled."""

from typing import Self

from pydantic import Field, model_validator

from ladle.formats.events.spec import EventSpec
from ladle.sampling.samplers.plan import MAX_SIZE, Method, Plan
from ladle.settings.base import Settings
from ladle.settings.values import (
    Bytes,
    EventField,
    MaxCopies,
    OptionalField,
    OptionalHalfLife,
    Seconds,
)


class SamplingSettings(Settings):
    key: OptionalField = Field(
        None, description="What gets its own sample. Without it, the record's key."
    )
    global_: bool = Field(
        False, validation_alias="LADLE_GLOBAL", description="Keep one sample of all events."
    )
    weight: EventField = Field("weight", validate_default=True, description="The event's weight.")
    default_weight: float | None = Field(
        None,
        ge=0,
        allow_inf_nan=False,
        description="The weight of events that have none. Without it, they are rejected.",
    )
    time: OptionalField = Field(
        None, description="The event's time. Without it, the record's timestamp."
    )
    size: int = Field(100, ge=1, le=MAX_SIZE, description="Slots in each sample.")
    method: Method = Field("proportional", description="What a weight means.")
    max_copies: MaxCopies = Field(1, description="Slots that one event may fill, or 'unlimited'.")
    max_copies_field: OptionalField = Field(
        None, description="Lowers --max-copies for each event to this field's value."
    )
    half_life: OptionalHalfLife = Field(
        None, description="Favour recent events: a duration (10m) or a count (5000events)."
    )
    seed: int = Field(0, description="The same seed and input give the same samples.")
    max_future: Seconds = Field(
        "1h",
        validate_default=True,
        description="How far ahead an event's time may be before it is rejected.",
    )
    max_event_size: Bytes = Field(
        "1MB", validate_default=True, ge=1, le=32_000_000, description="Larger events are rejected."
    )

    @property
    def plan(self) -> Plan:
        return Plan(self.method, self.size, self.max_copies, self.half_life)

    @property
    def event_spec(self) -> EventSpec:
        return EventSpec(
            key=self.key,
            global_key=self.global_,
            weight=None if self.method == "uniform" else self.weight,
            default_weight=self.default_weight,
            time=self.time,
            max_copies_field=self.max_copies_field,
            max_future=self.max_future,
            max_event_bytes=int(self.max_event_size),
        )

    @model_validator(mode="after")
    def _check_sampling(self) -> Self:
        if self.global_ and self.key is not None:
            raise ValueError("--key and --global exclude each other: give one of them")
        if self.max_copies_field is not None and self.max_copies == "unlimited":
            raise ValueError("--max-copies-field needs a number in --max-copies, not 'unlimited'")
        return self
