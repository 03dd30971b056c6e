"""The JSON of Kafka Connect's JsonConverter: an envelope that holds a payload and its schema."""

import base64
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import msgspec
from msgspec import Raw

from ladle.formats.events.jsontext import open_document
from ladle.formats.records.rejects import BadEventError, Reason
from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.schema import Schema
from ladle.formats.schemas.time_types import CONNECT_TIMES, TimeType

DECIMAL = "org.apache.kafka.connect.data.Decimal"
VARIABLE_SCALE_DECIMAL = "io.debezium.data.VariableScaleDecimal"
ENVELOPE_START = b'{"schema":'

_NO_ENVELOPE = (
    "it has no envelope of schema and payload. If the connector has schemas.enable=false, "
    "leave out --connect-json and give it decimal.handling.mode=string"
)
_NULL = Raw(b"null")
_decode_members = msgspec.json.Decoder(dict[str, Raw]).decode
_decode_items = msgspec.json.Decoder(list[Raw]).decode

_Write = Callable[[Raw, JsonWriter], None]


class ConnectEnvelope(Schema):
    """The event is the payload. Only its decimals and times are spelled anew."""

    def write_json(self, body: Body, out: JsonWriter) -> None:
        try:
            envelope = open_document(body.read_rest())
        except BadEventError as error:
            raise misfit("it is not JSON") if error.reason is Reason.NOT_JSON else error from None
        if not isinstance(envelope, dict) or envelope.keys() != {"schema", "payload"}:
            raise misfit(_NO_ENVELOPE)
        if envelope["payload"] == _NULL:
            return
        try:
            _write(_writer_of_text(bytes(envelope["schema"])), envelope["payload"], out)
        except BadEventError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            raise misfit("a decimal, a time or what holds it is not as its schema says") from None


@lru_cache(maxsize=32)
def _writer_of_text(schema: bytes) -> _Write | None:
    return _writer_of(msgspec.json.decode(schema) or {})


def _writer_of(schema: Any) -> _Write | None:
    """None for a type that has nothing to spell anew."""
    name, kind = schema.get("name"), schema.get("type")
    if name == DECIMAL:
        return partial(_write_decimal, int(schema["parameters"]["scale"]))
    if name == VARIABLE_SCALE_DECIMAL:
        return _write_variable_scale_decimal
    if name in CONNECT_TIMES:
        return partial(_write_time, CONNECT_TIMES[name])
    if kind == "struct":
        fields = {field["field"]: _writer_of(field) for field in schema["fields"]}
        return partial(_write_object, fields.get) if any(fields.values()) else None
    if kind == "array" and (item := _writer_of(schema["items"])):
        return partial(_write_array, [item])
    if kind == "map" and any(pair := [_writer_of(schema["keys"]), _writer_of(schema["values"])]):
        if schema["keys"]["type"] == "string":
            return partial(_write_object, lambda _: pair[1])
        return partial(_write_array, [partial(_write_array, pair)])
    return None


def _write(write: _Write | None, value: Raw, out: JsonWriter) -> None:
    if write is None or value == _NULL:
        out.put(msgspec.json.format(value, indent=-1))
    else:
        write(value, out)


def _write_object(writer_of: Callable[[str], _Write | None], value: Raw, out: JsonWriter) -> None:
    out.open(ord("{"))
    for name, member in _decode_members(value).items():
        out.put(msgspec.json.encode(name) + b":")
        _write(writer_of(name), member, out)
        out.put_byte(ord(","))
    out.close(ord("}"))


def _write_array(in_turn: list[_Write | None], value: Raw, out: JsonWriter) -> None:
    out.open(ord("["))
    for index, item in enumerate(_decode_items(value)):
        _write(in_turn[index % len(in_turn)], item, out)
        out.put_byte(ord(","))
    out.close(ord("]"))


def _write_decimal(scale: int, value: Raw, out: JsonWriter) -> None:
    found = msgspec.json.decode(value, type=str | float)
    if isinstance(found, str):
        out.put_decimal(base64.b64decode(found, validate=True), _within(scale, 32))
    else:
        out.put(bytes(value))  # the converter has decimal.format=NUMERIC


def _write_variable_scale_decimal(value: Raw, out: JsonWriter) -> None:
    members = _decode_members(value)
    _write_decimal(msgspec.json.decode(members["scale"], type=int), members["value"], out)


def _write_time(time: TimeType, value: Raw, out: JsonWriter) -> None:
    bits = 32 if time is CONNECT_TIMES["io.debezium.time.Date"] else 64
    time.write(_within(msgspec.json.decode(value, type=int), bits), out)


def _within(number: int, bits: int) -> int:
    if not -(2 ** (bits - 1)) <= number < 2 ** (bits - 1):
        raise OverflowError
    return number
