"""--map: a user's function, between an event's JSON and the JSON to go on with."""

import codecs
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import msgspec
import numpy as np

from ladle.formats.events.jsontext import is_too_deep, strict_json, with_finite_floats
from ladle.formats.events.keys import spell_bytes
from ladle.formats.events.times import MAX_TIME
from ladle.formats.records.batches import Record
from ladle.formats.records.rejects import BadEventError, Reason, excerpt

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BYTES = bytes, bytearray, memoryview


@dataclass(frozen=True, slots=True)
class InputEvent:
    """What the function of --map is given. To test that function, make one yourself."""

    value: Any
    """The decoded value, which the function may change. One that is not JSON comes as bytes."""
    key: str | None = None
    """The record's key, as text. Bytes that are not UTF-8 are `base64:` and their base 64."""
    headers: Mapping[str, str | None] = field(default_factory=dict)
    """As text too. Of repeated names, the last counts."""
    time: datetime | None = None
    """The record's timestamp, in UTC."""


class MapError(BadEventError):
    """The function failed on an event. `cause` has the traceback."""

    def __init__(self, what: str, cause: BaseException, *, is_private: bool) -> None:
        kind = type(cause).__name__
        detail = "" if is_private else _message_of(cause)
        super().__init__(Reason.MAP_ERROR, f"{what} {kind}{detail and ': '}{detail}")
        # The error's message, and those of the errors that led to it, may quote the event.
        stand_in = RuntimeError(f"{kind}, whose message is left out")
        self.cause = stand_in.with_traceback(cause.__traceback__) if is_private else cause


@dataclass(frozen=True, slots=True)
class MapFunction:
    name: str
    """As MODULE:FUNCTION."""
    function: Callable[[InputEvent], Any]

    def __str__(self) -> str:
        return self.name

    def apply(self, record: Record, *, is_private: bool) -> bytes | None:
        """The value to go on with, or None to skip the event. Raises BadEventError."""
        event = _input_event(record)
        try:
            value = self.function(event)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # also SystemExit, and asyncio's CancelledError
            raise MapError(f"{self.name} raised", error, is_private=is_private) from None
        if value is None:
            return None
        if mistake := _mistake_in(value, event):
            raise BadEventError(Reason.MAP_ERROR, f"{self.name} returned {mistake}")
        try:
            return _as_given(bytes(value)) if isinstance(value, _BYTES) else _as_json(value)
        except Exception as error:
            what = f"{self.name} returned what is not JSON, which gave"
            raise MapError(what, error, is_private=is_private) from None


def _input_event(record: Record) -> InputEvent:
    key, stamp = record.key, record.timestamp * 1000
    return InputEvent(
        _decoded(record.value or b""),
        None if key is None else spell_bytes(key),
        {name: None if text is None else spell_bytes(text) for name, text in record.headers},
        _EPOCH + timedelta(0, 0, stamp) if 0 <= stamp <= MAX_TIME else None,
    )


def _mistake_in(value: Any, event: InputEvent) -> str | None:
    """What could be sampled as JSON, but is not what anybody means."""
    if isinstance(value, InputEvent):  # It would publish the headers, and hide fields from a cut.
        return "the whole event: return its .value"
    if isinstance(value, bool | np.bool_) and not isinstance(event.value, bool):
        return "True or False: return the value to keep an event, and None to skip it"
    return None


def _message_of(error: BaseException) -> str:
    try:
        return excerpt(str(error))
    except Exception:  # Its __str__ is the user's too.
        return ""


class _Spelled(float):
    """A number that a float would respell or round. Passed on as it is, it keeps its digits."""

    text: str


def _read_float(text: str) -> float:
    if repr(number := float(text)) == text:
        return number
    spelled = _Spelled(number)
    spelled.text = text
    return spelled


def _decoded(value: bytes) -> Any:
    text = value.removeprefix(codecs.BOM_UTF8)
    try:
        return value if is_too_deep(text) else _decode(text)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return value


def _as_given(value: bytes) -> bytes:
    """JSON is put on one line, since `sample` prints a row a line."""
    return (b"\n" in value and strict_json(value)) or value


def _as_json(value: Any) -> bytes:
    text = _encode(value)
    # msgspec writes NaN as null, which would pass for a missing value.
    return _encode(with_finite_floats(value)) if b"null" in text else text


def _plain(value: Any) -> Any:
    if isinstance(value, _Spelled):
        return msgspec.Raw(value.text)
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return with_finite_floats(value.tolist())
    raise TypeError(f"JSON has no {type(value).__name__}")


_decode = msgspec.json.Decoder(float_hook=_read_float).decode
_encode = msgspec.json.Encoder(decimal_format="number", enc_hook=_plain).encode
