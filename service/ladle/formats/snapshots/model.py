"""A published sample, as its readers see it."""

import base64
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

import msgspec
from pydantic import (
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PositiveInt,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from ladle.formats.events.jsontext import strict_json
from ladle.formats.events.times import format_datetime
from ladle.formats.records.rejects import excerpt
from ladle.formats.snapshots.rows import Row, decode_exactly, rows_of
from ladle.sampling import Estimate, Method, Stratum, Survey
from ladle.sampling.estimates.survey import Kind

VERSION = 1
WINDOWED_VERSION = 2
"""A reader that knows no windows must stop, or it would take one for the key's whole sample."""

_CONFIG = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)
_Count = Annotated[int, Field(ge=0)]
_Amount = Annotated[float, Field(ge=0)]
_Time = Annotated[AwareDatetime, PlainSerializer(format_datetime, when_used="json")]
_WINDOW = ("window_start", "window_end")
_WINDOW_BY_VERSION: dict[str, Any] = {
    "if": {"properties": {"version": {"const": WINDOWED_VERSION}}},
    "then": {"required": [*_WINDOW], "properties": {name: {"type": "string"} for name in _WINDOW}},
    "else": {"properties": {name: {"type": "null"} for name in _WINDOW}},
}


class SnapshotItem(BaseModel):
    """A sampled event. It has either `value` or `value_base64`."""

    model_config = _CONFIG | ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["value"]}, {"required": ["value_base64"]}]}
    )

    value: Any = None
    """The event's own JSON."""
    value_base64: str | None = None
    """The event's bytes, if they are not strict JSON."""
    weight: _Amount
    """The event's weight, before any decay."""
    time: _Time | None
    """The event's time, if it has one."""
    partition: _Count
    """The event's partition in the input topic, or 0 from a file."""
    offset: _Count
    """The event's offset, or its row's number in a file."""
    schema_id: _Count | str | None = None
    """The registry's id or GUID of the schema by which the event was decoded, if it has one."""
    copies: PositiveInt
    """How many slots the event fills."""
    represents: _Amount
    """How many events the item stands for."""
    decay: Annotated[float, Field(ge=0, le=1)]
    """The share of its weight that the event's age has left it."""

    _json: bytes | None = PrivateAttr(None)

    @property
    def payload(self) -> bytes:
        """The event as bytes: its JSON with every digit, or what `value_base64` spells."""
        if self.value_base64 is not None:
            return base64.b64decode(self.value_base64)
        return self._json or msgspec.json.encode(self.value)

    @model_serializer(mode="wrap")
    def _one_value(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = dump(self)
        fields.pop("value_base64" if self.value_base64 is None else "value", None)
        if self.schema_id is None:
            fields.pop("schema_id", None)
        return fields


class Snapshot(BaseModel):
    """The sample of one key or of one window of it, or one part of such a sample."""

    model_config = _CONFIG | ConfigDict(json_schema_extra=_WINDOW_BY_VERSION)

    version: Literal[1, 2]
    """2 with a window, and else 1. New fields may appear without a new version."""
    key: str
    """What the sample is of."""
    window_start: _Time | None = None
    """With windows, the sample is of the key's events from this time on."""
    window_end: _Time | None = None
    """The first time that is past the window."""
    method: Method
    """The law that the sample follows."""
    size: PositiveInt
    """The number of slots."""
    max_copies: PositiveInt | Literal["unlimited"]
    """The most slots that one event may fill."""
    half_life: str | None
    """A duration such as 10m or a count such as 5000events, or null without decay."""
    as_of: _Time | None
    """The newest event time."""
    events: _Count
    """How many events of the key were accepted, on all partitions."""
    total_weight: _Amount
    """The sum of their weights, which stops at the largest float."""
    decayed_weight: _Amount
    """The sum of their weights, each decayed by its age."""
    part: _Count = 0
    """Which part this is, from 0."""
    parts: PositiveInt = 1
    """How many records the items are spread over."""
    items: list[SnapshotItem]
    """The sampled events, each once. With successive, in the order of their first draw."""

    @model_validator(mode="after")
    def _check_part(self) -> Self:
        if self.part >= self.parts:
            raise ValueError(f"there is no part {self.part} among {self.parts}")
        return self

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        start, end = self.window_start, self.window_end
        if self.version != WINDOWED_VERSION:
            if start or end:
                raise ValueError(f"a snapshot of a window has version {WINDOWED_VERSION}")
        elif not (start and end and start < end):
            raise ValueError("version 2 needs a window_start, and a window_end after it")
        return self

    @model_serializer(mode="wrap")
    def _no_empty_window(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = dump(self)
        for name in _WINDOW if self.window_start is None else ():
            fields.pop(name, None)
        return fields

    @property
    def record_key(self) -> str:
        """What it goes by in the output topic: its key, and any window's start after an @."""
        return record_key_of(self.key, self.window_start)

    @classmethod
    def from_json(cls, data: bytes | str) -> Self:
        """Read a record's value. Raises ValueError, in one line, if it is no snapshot.

        >>> snapshot = Snapshot.from_json('''{
        ...     "version": 1, "key": "eu", "method": "uniform", "size": 5, "max_copies": 1,
        ...     "half_life": null, "as_of": null, "events": 1, "total_weight": 1,
        ...     "decayed_weight": 1, "items": [{"value": {"total": 2.50}, "weight": 1,
        ...     "time": null, "partition": 0, "offset": 0, "copies": 1, "represents": 1,
        ...     "decay": 1}]}''')
        >>> snapshot.estimate(lambda order: order["total"])
        Estimate(value=2.5, low=2.5, high=2.5)
        >>> snapshot.items[0].payload
        b'{"total": 2.50}'
        """
        try:
            fields = msgspec.json.decode(data)
            _check_version(fields)
            snapshot = cls.model_validate(fields)
            texts = _decode_texts(data)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise ValueError(f"not a snapshot: {error}") from None
        except ValidationError as error:
            first = error.errors()[0]
            where = excerpt(".".join(map(str, first["loc"])) or "the record")
            raise ValueError(f"not a snapshot: {where}: {first['msg']}") from None
        for item, text in zip(snapshot.items, texts.items, strict=True):
            item._json = bytes(text.value)
        return snapshot

    def to_json(self) -> str:
        """One line of JSON. Unlike `model_dump_json`, it keeps every digit of the values."""
        fields = self.model_dump(mode="json", exclude={"items": {"__all__": {"value"}}})
        fields["items"] = [
            dumped if item.value_base64 is not None else {"value": _verbatim(item), **dumped}
            for item, dumped in zip(self.items, fields["items"], strict=True)
        ]
        return msgspec.json.encode(fields).decode()

    def rows(self) -> list[Row]:
        """A dict for each item, as `ladle export` writes it: the event's fields, and `ladle_` ones.

        Weight each by its `ladle_represents`. A number that a float would round is a `Decimal`.
        """
        return list(rows_of(self, decode_exactly))

    def belongs_with(self, other: Self) -> bool:
        """Whether both are parts of one snapshot."""
        return all(value == getattr(other, name) for name, value in self if name not in _OWN)

    def stratum(self) -> Stratum:
        """The sample as estimates need it. Raises ValueError for a mere part."""
        if self.parts > 1:
            raise ValueError(
                f"this is one of {self.parts} parts of a snapshot, and an estimate needs them "
                "all: join them with ladle.SnapshotAssembler"
            )
        return Stratum(
            self.method, self.size, self.max_copies, self.events, self.decayed_weight, self.items
        )

    def estimate(
        self, function: Callable[[Any], Any], *, decayed: bool = False, kind: Kind | None = None
    ) -> Estimate:
        """The sum of `function(value)` over all events of positive weight, with a 95% interval.

        It is `Reservoir.estimate`. The function gets None for a value that is not JSON.
        """
        decayed = decayed and self.half_life is not None
        return Survey([self.stratum()], decayed=decayed).estimate(function, kind)


def heading_of(data: bytes) -> Snapshot:
    """`Snapshot.from_json`, but quickly and without the items, which it does not check."""
    with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
        fields = _decode_fields(data)
        if bytes(fields.get("items", b"")).startswith(b"["):
            data = msgspec.json.encode(fields | {"items": msgspec.Raw(b"[]")})
    return Snapshot.from_json(data)


def record_key_of(key: str, window_start: datetime | None) -> str:
    """The record key of a snapshot's first part.

    >>> record_key_of("eu", datetime(2026, 3, 1, 12, tzinfo=UTC)), record_key_of("eu", None)
    ('eu@2026-03-01T12:00:00Z', 'eu')
    """
    if window_start is None:
        return key
    return f"{key}@{window_start.astimezone(UTC).replace(tzinfo=None).isoformat()}Z"


_OWN = ("part", "items")


class _ItemText(msgspec.Struct):
    value: msgspec.Raw = msgspec.Raw()


class _Texts(msgspec.Struct):
    items: list[_ItemText]


_decode_fields = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode
_decode_texts = msgspec.json.Decoder(_Texts).decode


def _verbatim(item: SnapshotItem) -> Any:
    text = strict_json(item.payload)
    return item.value if text is None else msgspec.Raw(text)


def _check_version(fields: Any) -> None:
    version = fields.get("version") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > WINDOWED_VERSION:
        raise ValueError(
            f"the snapshot has version {version}, and this release reads up to version "
            f"{WINDOWED_VERSION}: upgrade ladle"
        )
