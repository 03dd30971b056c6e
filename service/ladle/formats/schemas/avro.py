"""Avro's binary encoding. fastavro parses a definition, and each type in it becomes a `Schema`.

fastavro's own reader takes thirty times as long, and has no limit on what a body expands to.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import chain
from typing import Any
from uuid import UUID

import cython
import msgspec

from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.connect import DECIMAL, VARIABLE_SCALE_DECIMAL
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.outline import SIZED, Kind, Node, Outlined, Trait, text_node
from ladle.formats.schemas.schema import BadSchemaError, Definition, Schema
from ladle.formats.schemas.time_types import AVRO_TIMES, CONNECT_TIMES, TimeType

if not cython.compiled:
    from ladle.compiled.native import Int

_ANY_SIZE = SIZED
_LONG = Trait.SIGNED | Trait.ZIGZAG
_INT = _LONG | Trait.CHECKED


def avro_schema(definition: Definition) -> Schema:
    """Raises BadSchemaError, or ImportError without the extra."""
    from fastavro.schema import SchemaParseException, UnknownType, parse_schema

    named: dict[str, Any] = {}
    try:
        for each in [*definition.referenced().values(), definition]:
            parsed = parse_schema(_loaded(each.text), named, _ignore_default_error=True)
        return _Builder(named).build(parsed)
    except UnknownType as error:
        name = error.name.get("type") if isinstance(error.name, dict) else error.name
        raise BadSchemaError(f"it uses the type {name!r}, which is not defined") from None
    except KeyError as error:
        raise BadSchemaError(f"a type or field in it lacks {error}") from None
    except (SchemaParseException, ValueError, TypeError, AttributeError, OverflowError) as error:
        raise BadSchemaError(f"it is no Avro schema: {error}") from None


def _loaded(text: str) -> Any:
    return text.strip() if text.strip() in _PRIMITIVES else json.loads(text)


class _Builder:
    def __init__(self, named: dict[str, Any]) -> None:
        self._named = named
        self._records: dict[str, Schema] = {}

    def build(self, avro: Any) -> Schema:
        if isinstance(avro, list):
            return _Union([self.build(branch) for branch in avro])
        if isinstance(avro, str):
            return _PRIMITIVES.get(avro) or self.build(self._named[avro])
        kind = avro["type"]
        if kind in ("record", "error"):
            return self._records.get(avro["name"]) or self._record(avro)
        if kind in ("array", "map"):
            return _Blocks(self.build(avro["items" if kind == "array" else "values"]), kind)
        if kind == "enum":
            return _Enum(avro["symbols"])
        if kind in ("bytes", "fixed"):
            return _of_bytes(avro)
        logical, name = str(avro.get("logicalType")), str(avro.get("connect.name"))
        if kind in ("int", "long") and (time := AVRO_TIMES.get(logical) or CONNECT_TIMES.get(name)):
            return _Time(time, kind == "int" or logical == "date" or name.endswith("Date"))
        return self.build(kind)

    def _record(self, avro: Any) -> Schema:
        fields = [(field["name"], field["type"]) for field in avro["fields"]]
        if avro["name"] == VARIABLE_SCALE_DECIMAL and fields == _SCALE_AND_VALUE:
            return _VariableScaleDecimal()
        record: _Record = _Record()
        self._records[avro["name"]] = record  # first, since a field may be of this very type
        for name, kind in fields:
            record.add(name, self.build(kind))
        return record


def _of_bytes(avro: Any) -> Schema:
    size = avro["size"] if avro["type"] == "fixed" else _ANY_SIZE
    if avro["type"] == "fixed" and not (type(size) is int and size >= 0):
        raise ValueError("the size of a fixed type must be a whole number")
    logical = avro.get("logicalType")
    if logical == "decimal":
        return _Decimal(size, int(avro.get("scale", 0)))
    if avro.get("connect.name") == DECIMAL:
        return _Decimal(size, int(avro["connect.parameters"]["scale"]))
    if logical == "big-decimal" and size == _ANY_SIZE:
        return _BigDecimal()
    return _Uuid() if logical == "uuid" and size == 16 else _Bytes(size)


def _read_int(body: Body) -> Int:
    number = body.read_zigzag()
    if number >> 31 != number >> 63:
        raise misfit("an int has more than 32 bits")
    return number


def _read_bytes(body: Body, size: Int) -> bytes:
    return body.read_bytes(body.read_zigzag() if size == _ANY_SIZE else size)


def _write_string(body: Body, out: JsonWriter) -> None:
    start = body.skip(body.read_zigzag())
    out.put_string(body.source, start, body.position)


class _Null(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put(b"null")

    def outline(self) -> Node:
        return text_node(b"null")


class _Boolean(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        byte = body.read_byte()
        if byte > 1:
            raise misfit("a boolean is neither 0 nor 1")
        out.put(b"true" if byte else b"false")

    def outline(self) -> Node:
        return Node(Kind.BOOLEAN)


class _Int(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_integer(_read_int(body))

    def outline(self) -> Node:
        return Node(Kind.INTEGER, detail=_INT)


class _Long(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_integer(body.read_zigzag())

    def outline(self) -> Node:
        return Node(Kind.INTEGER, detail=_LONG)


class _Float(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_float(body.read_uint32())

    def outline(self) -> Node:
        return Node(Kind.FLOAT)


class _Double(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_double(body.read_double())

    def outline(self) -> Node:
        return Node(Kind.DOUBLE)


class _String(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        _write_string(body, out)

    def outline(self) -> Node:
        return Node(Kind.STRING, SIZED)


class _Bytes(Schema):
    def __init__(self, size: Int) -> None:
        self._size = size

    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_base64(_read_bytes(body, self._size))

    def outline(self) -> Node:
        return Node(Kind.BYTES, self._size)


class _Uuid(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put(msgspec.json.encode(UUID(bytes=body.read_bytes(16))))


class _Decimal(Schema):
    def __init__(self, size: Int, scale: Int) -> None:
        self._size, self._scale = size, scale

    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_decimal(_read_bytes(body, self._size), self._scale)

    def outline(self) -> Node:
        kind = Kind.DECIMAL if 0 <= self._scale <= 18 else Kind.UNUSUAL
        return Node(kind, self._size, self._scale)


class _BigDecimal(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        size = body.read_zigzag()
        start = body.position
        unscaled = _read_bytes(body, _ANY_SIZE)
        out.put_decimal(unscaled, _read_int(body))
        if body.position - start != size:
            raise misfit("a big-decimal has the wrong length")


class _VariableScaleDecimal(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        scale = _read_int(body)
        out.put_decimal(_read_bytes(body, _ANY_SIZE), scale)


class _Time(Schema):
    def __init__(self, time: TimeType, is_int: bool) -> None:
        self._time, self._is_int = time, is_int

    def write_json(self, body: Body, out: JsonWriter) -> None:
        self._time.write(_read_int(body) if self._is_int else body.read_zigzag(), out)

    def outline(self) -> Node:
        return self._time.node(Kind.TIME_COUNT, _INT if self._is_int else _LONG)


class _Enum(Schema):
    def __init__(self, symbols: list[str]) -> None:
        self._symbols = [msgspec.json.encode(symbol) for symbol in symbols]

    def write_json(self, body: Body, out: JsonWriter) -> None:
        index = body.read_zigzag()
        if not 0 <= index < len(self._symbols):
            raise misfit("an enum has no such symbol")
        out.put(self._symbols[index])

    def outline(self) -> Node:
        return Node(Kind.CHOICE, parts=list(map(text_node, self._symbols)))


class _Union(Schema):
    def __init__(self, branches: list[Schema]) -> None:
        self._branches = branches

    def write_json(self, body: Body, out: JsonWriter) -> None:
        index = body.read_zigzag()
        if not 0 <= index < len(self._branches):
            raise misfit("a union has no such branch")
        self._branches[index].write_json(body, out)

    def outline(self) -> Node:
        return Node(Kind.CHOICE, parts=self._branches)


class _Blocks(Schema):
    """An array or a map. Each item adds to the JSON, whose limit so ends any count of nulls."""

    def __init__(self, items: Schema, kind: str) -> None:
        self._items, self._is_map = items, kind == "map"

    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.open(ord("{") if self._is_map else ord("["))
        count = body.read_zigzag()
        while count:
            if count < 0:
                body.read_zigzag()  # the block's size, for readers that skip it
            while count:
                self._write_item(body, out)
                count += 1 if count < 0 else -1
            count = body.read_zigzag()
        out.close(ord("}") if self._is_map else ord("]"))

    def _write_item(self, body: Body, out: JsonWriter) -> None:
        if self._is_map:
            _write_string(body, out)
            out.put_byte(ord(":"))
        self._items.write_json(body, out)
        out.put_byte(ord(","))

    def outline(self) -> Node:
        if not self._is_map:
            return Node(Kind.BLOCKS, text=b"[]", parts=[self._items])
        entry = Node(Kind.SEQUENCE, parts=[_String(), text_node(b":"), self._items])
        return Node(Kind.BLOCKS, text=b"{}", parts=[entry])


class _Record(Schema):
    def __init__(self) -> None:
        self._labels: list[bytes] = []
        self._fields: list[Schema] = []

    def add(self, name: str, field: Schema) -> None:
        self._labels.append(b"%b%b:" % (b"," if self._fields else b"", msgspec.json.encode(name)))
        self._fields.append(field)

    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.open(ord("{"))
        for index in range(len(self._fields)):
            out.put(self._labels[index])
            self._fields[index].write_json(body, out)
        out.close(ord("}"))

    def outline(self) -> Node:
        labels = map(text_node, self._labels)
        members: Iterable[Outlined] = chain.from_iterable(zip(labels, self._fields, strict=True))
        return Node(Kind.SEQUENCE, parts=[text_node(b"{"), *members, text_node(b"}")])


_SCALE_AND_VALUE = [("scale", "int"), ("value", "bytes")]
_PRIMITIVES = {
    "null": _Null(),
    "boolean": _Boolean(),
    "int": _Int(),
    "long": _Long(),
    "float": _Float(),
    "double": _Double(),
    "string": _String(),
    "bytes": _Bytes(_ANY_SIZE),
}
