"""What is read from each event, and how it is sampled."""

from typing import Self

from pydantic import Field, model_validator

from ladle.formats.events.cuts.cut import cut_key_message
from ladle.formats.events.fields import FieldPath
from ladle.formats.events.inspection import Inspector
from ladle.formats.events.spec import LARGEST_MAX_EVENT_BYTES, EventSpec
from ladle.sampling.samplers.plan import MAX_SIZE, Method, Plan
from ladle.settings.shaping import Fields, ShapingSettings
from ladle.settings.values import (
    Bytes,
    EventField,
    MaxCopies,
    OptionalField,
    OptionalHalfLife,
    Seconds,
)


class SamplingSettings(ShapingSettings):
    key: OptionalField = Field(
        None, description="What gets its own sample. Without it, the record's key."
    )
    key_fields: Fields = Field((), description="A key of several fields, in place of --key.")
    global_: bool = Field(
        False, validation_alias="LADLE_GLOBAL", description="Keep one sample of all events."
    )
    weight: EventField = Field(
        "weight",
        validate_default=True,
        description="The event's weight, or record:size for its bytes.",
    )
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
        "1MB",
        validate_default=True,
        ge=1,
        le=LARGEST_MAX_EVENT_BYTES,
        description="Larger events are rejected.",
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
            key_fields=self.key_fields,
            shaping=self.shaping,
        )

    def new_inspector(self) -> Inspector:
        return Inspector(self._filters(), self.cut, self._optional_fields())

    def _optional_fields(self) -> list[tuple[str, FieldPath, str]]:
        """Those whose absence would go unnoticed: it rejects no event, or none that is quoted."""
        fields = [("--key-fields", field, "keys have null for it") for field in self.key_fields]
        if self.max_copies_field is not None:
            fields.append(("--max-copies-field", self.max_copies_field, "it lowers no cap"))
        weight = self.event_spec.weight_field
        if weight and "weight" in self.model_fields_set and self.default_weight is not None:
            fields.append(("--weight", weight, "--default-weight stands in"))
        elif weight and self.cut and self.default_weight is None:
            fields.append(("--weight", weight, "all are rejected"))
        if self.time and self.cut:
            fields.append(("--time", self.time, "all are rejected"))
        return fields

    @model_validator(mode="after")
    def _check_sampling(self) -> Self:
        ways = {"--key": self.key, "--key-fields": self.key_fields, "--global": self.global_}
        if len(given := [flag for flag, value in ways.items() if value]) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other: give one of them")
        for field in [self.key] if self.key else self.key_fields:
            if flag := self.cut and self.cut.flag_that_cuts(field):
                raise ValueError(cut_key_message(flag, field))
        if self.max_copies_field is not None and self.max_copies == "unlimited":
            raise ValueError("--max-copies-field needs a number in --max-copies, not 'unlimited'")
        return self
