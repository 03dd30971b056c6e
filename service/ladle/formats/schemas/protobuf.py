"""Protobuf's binary encoding. Each message of a compiled `.proto` file becomes a `Schema`.

Fields come in any order and any number of times, so a message is read twice. The first pass notes
each mention of a field in the body's cells: where it starts and stops, and the field's next one.
Two cells for each field, its slots, have its first and last mention. The second pass writes.
"""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import cython
import msgspec

from ladle.formats.records.rejects import BadEventError, Reason, listing
from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.json_writer import JsonWriter, spell_decimal
from ladle.formats.schemas.outline import THE_REST, Kind, Node, Outlined, Trait, text_node
from ladle.formats.schemas.schema import BadSchemaError, Schema
from ladle.formats.schemas.time_types import AVRO_TIMES

if not cython.compiled:
    from ladle.compiled.native import Int

_VARINT, _FIXED64, _SIZED, _GROUP, _END_GROUP, _FIXED32 = range(6)
_START, _STOP, _NEXT = range(3)
_UINT32, _INT64 = 2**32 - 1, 2**63 - 1  # the largest
_MOST_NESTED = 100  # as in Protobuf's own libraries
_LISTED_NUMBERS = 128  # Fields with higher numbers are looked up by hash.


def protobuf_schema(files: Any, message: str | None = None) -> Schema:
    """Of a FileDescriptorSet's last file, for frames that choose a message, or of the one named.

    The name "" stands for that file's only message. Raises BadSchemaError.
    """
    from google.protobuf.descriptor_pool import DescriptorPool

    pool, builder = DescriptorPool(), _Builder()
    try:
        for file in files.file:
            pool.Add(file)
    except TypeError as error:
        raise BadSchemaError(str(error)) from None
    if message is not None:
        return builder.message(_named(pool, files.file, message))
    return _File(builder.nested(pool, files.file[-1].package, files.file[-1].message_type))


def _named(pool: Any, files: Any, wanted: str) -> Any:
    own = [_join(files[-1].package, each.name) for each in files[-1].message_type]
    every = [name for file in files for name in _names_in(file.package, file.message_type)]
    like = [name for name in every if f".{name}".endswith(f".{wanted}")]
    found = [wanted] if wanted in every else [name for name in like if name in own] or like
    if len(found := found if wanted else own) != 1:
        raise BadSchemaError(f"--value-message must name one of: {listing(found or own or every)}")
    return pool.FindMessageTypeByName(found[0])


def _names_in(scope: str, messages: Any) -> list[str]:
    names = []
    for message in messages:
        name = _join(scope, message.name)
        names += [name, *_names_in(name, message.nested_type)]
    return names


def _join(scope: str, name: str) -> str:
    return f"{scope}.{name}" if scope else name


class _Builder:
    def __init__(self) -> None:
        self._messages: dict[str, _Message] = {}

    def nested(self, pool: Any, scope: str, declared: Any) -> list[_Message]:
        """In the order by which a frame counts them."""
        messages = []
        for each in declared:
            descriptor = pool.FindMessageTypeByName(_join(scope, each.name))
            messages.append(self.message(descriptor))
            messages[-1].nested = self.nested(pool, descriptor.full_name, each.nested_type)
        return messages

    def message(self, descriptor: Any) -> _Message:
        if descriptor.full_name in self._messages:
            return self._messages[descriptor.full_name]
        signature = f"{descriptor.full_name} {' '.join([each.name for each in descriptor.fields])}"
        kind = _MapEntry if descriptor.GetOptions().map_entry else _WELL_KNOWN.get(signature)
        message: _Message = (kind or _Message)()
        self._messages[descriptor.full_name] = message  # first, since a field may be of this type
        # Writers send fields by number, and the kernel can only keep their order.
        ordered = descriptor.fields if kind else sorted(descriptor.fields, key=attrgetter("number"))
        fields = {each.number: self._field(each) for each in ordered}
        for oneof in descriptor.oneofs:
            for each in oneof.fields:
                fields[each.number].exclude([fields[other.number] for other in oneof.fields])
        message.define(fields)
        return message

    def _field(self, descriptor: Any) -> _Field:
        if descriptor.message_type:
            wire = _GROUP if descriptor.type == descriptor.TYPE_GROUP else _SIZED
            return _Field(descriptor, wire, self.message(descriptor.message_type), b"")
        if enum := descriptor.enum_type:
            names = {
                each.number: msgspec.json.encode(each.name) for each in list(enum.values)[::-1]
            }
            names = {0: b"null"} if enum.full_name == "google.protobuf.NullValue" else names
            return _Field(descriptor, _VARINT, _Enum(names), names.get(enum.values[0].number, b"0"))
        wire, values, default = _SCALARS[descriptor.type]
        return _Field(descriptor, wire, values, default)


def _signed32(bits: Int) -> Int:
    return (bits & 0x7FFF_FFFF) | -(bits >> 31 & 1) << 31


def _read_tag(body: Body) -> Int:
    tag = body.read_varint()
    if tag < 8 or tag >> 32:
        raise misfit("a field has a number that none can have")
    return tag


def _skip_field(body: Body, tag: Int, mention: Int) -> Int:
    """Pass over what follows a tag, and note where its content is. Returns its wire type."""
    wire, start = tag & 7, body.position
    if wire == _VARINT:
        body.read_varint()
    elif wire == _SIZED:
        start = body.skip(body.read_varint())
    elif wire in (_FIXED64, _FIXED32):
        body.skip(8 if wire == _FIXED64 else 4)
    elif wire != _GROUP:
        raise misfit("a field has no known wire type")
    stop = body.position
    if wire == _GROUP:
        _descend(body)
        inner = _read_tag(body)
        while inner != tag - _GROUP + _END_GROUP:
            _skip_field(body, inner, mention)
            stop, inner = body.position, _read_tag(body)
        body.depth -= 1
    body.cells[mention + _START], body.cells[mention + _STOP] = start, stop
    return wire


def _descend(body: Body) -> None:
    body.depth += 1
    if body.depth > _MOST_NESTED:
        raise BadEventError(Reason.TOO_DEEP, f"its messages are nested over {_MOST_NESTED} deep")


def _focus(body: Body, mention: Int) -> None:
    body.focus(body.cells[mention + _START], body.cells[mention + _STOP])


class _Integer(Schema):
    def __init__(self, wire: Int, name: str) -> None:
        self._wire, self._is_short = wire, name.endswith("32")
        self._is_signed, self._is_zigzag = name[0] in "is", name.startswith("sint")

    def write_json(self, body: Body, out: JsonWriter) -> None:
        if self._wire == _VARINT:
            bits = body.read_varint()
        else:
            bits = body.read_uint32() if self._is_short else body.read_int64()
        if self._is_short:
            bits = _signed32(bits) if self._is_signed else bits & _UINT32
        if self._is_zigzag:
            bits = (bits >> 1 & (_UINT32 >> 1 if self._is_short else _INT64)) ^ -(bits & 1)
        if bits < 0 and not self._is_signed:
            out.put(b"%d" % (_TWO_TO_THE_64 + bits))
        else:
            out.put_integer(bits)

    def outline(self) -> Node:
        traits = Trait.SHORT * self._is_short | Trait.SIGNED * self._is_signed
        traits |= Trait.ZIGZAG * self._is_zigzag | Trait.FIXED * (self._wire != _VARINT)
        return Node(Kind.INTEGER, detail=traits)


class _Boolean(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put(b"true" if body.read_varint() else b"false")

    def outline(self) -> Node:
        return Node(Kind.BOOLEAN)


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
        out.put_string(body.source, body.skip(body.stop - body.position), body.stop)

    def outline(self) -> Node:
        return Node(Kind.STRING, THE_REST)


class _Bytes(Schema):
    def write_json(self, body: Body, out: JsonWriter) -> None:
        out.put_base64(body.read_rest())

    def outline(self) -> Node:
        return Node(Kind.BYTES, THE_REST)


class _Enum(Schema):
    """A number that has no name stays a number."""

    def __init__(self, names: dict[int, bytes]) -> None:
        self._names = names

    def write_json(self, body: Body, out: JsonWriter) -> None:
        number = _signed32(body.read_varint())
        out.put(self._names.get(number) or b"%d" % number)

    def outline(self) -> Node:
        return Node(Kind.ENUM, parts=[text_node(name, n) for n, name in self._names.items()])


class _Field:
    def __init__(self, descriptor: Any, wire: Int, values: Schema, default: bytes) -> None:
        self.label, self.default = msgspec.json.encode(descriptor.name) + b":", default
        self.slot: Int = 2 * descriptor.index
        self.wire, self.values = wire, values
        self.tag: Int = descriptor.number << 3 | wire
        self.oneof: Int = descriptor.containing_oneof.index if descriptor.containing_oneof else -1
        self.message = values if isinstance(values, _Message) else None
        self.rivals: list[_Field] = []
        self.has_presence, self.is_repeated = descriptor.has_presence, descriptor.is_repeated
        self.is_packable = self.is_repeated and wire not in (_SIZED, _GROUP)
        self.is_map = isinstance(values, _MapEntry)

    def exclude(self, oneof: list[_Field]) -> None:
        self.rivals = [field for field in oneof if field is not self]

    def note(self, body: Body, slots: Int, wire: Int, mention: Int) -> None:
        # Protobuf's libraries would pass it over, and a weight would so become 0.
        if wire != self.wire and not (wire == _SIZED and self.is_packable):
            raise misfit(f"the field {self.label[:-1].decode()} has another type")
        slot = slots + self.slot
        if body.cells[slot]:
            body.cells[body.cells[slot + 1] + _NEXT] = mention
        else:
            body.cells[slot] = mention
            for rival in self.rivals:
                body.cells[slots + rival.slot] = 0
        body.cells[slot + 1] = mention

    def is_set(self, body: Body, slots: Int) -> bool:
        """If it is, the body turns to its last mention."""
        if not body.cells[slots + self.slot]:
            return False
        _focus(body, body.cells[slots + self.slot + 1])
        return True

    def integer(self, body: Body, slots: Int) -> Int:
        return body.read_varint() if self.is_set(body, slots) else 0

    def write(self, body: Body, out: JsonWriter, slots: Int) -> None:
        if self.is_repeated:
            self._write_all(body, out, body.cells[slots + self.slot])
        elif self.message is not None:
            self.message.write_merged(body, out, body.cells[slots + self.slot])
        elif self.is_set(body, slots):
            self.values.write_json(body, out)
        else:
            out.put(self.default)

    def node(self, label: bytes, may_be_absent: bool) -> Node:
        values: Outlined = Node(Kind.UNUSUAL) if self.wire == _GROUP else self.values
        if self.is_repeated:
            kind = Kind.PACKED if self.is_packable else Kind.REPEATED
            brackets = text_node(b"{}" if self.is_map else b"[]")
            return Node(kind, self.tag, 0, label, [values, brackets])
        absence = text_node(self.default) if self.default else Node(Kind.UNUSUAL)
        parts = [values] if may_be_absent else [values, absence]
        return Node(Kind.FIELD, self.tag, 1 << self.oneof % 31 if self.rivals else 0, label, parts)

    def _write_all(self, body: Body, out: JsonWriter, mention: Int) -> None:
        out.open(ord("{") if self.is_map else ord("["))
        while mention:
            _focus(body, mention)
            has_more = not self.is_packable or body.position < body.stop
            while has_more:
                self.values.write_json(body, out)
                out.put_byte(ord(","))
                has_more = body.position < body.stop
            mention = body.cells[mention + _NEXT]
        out.close(ord("}") if self.is_map else ord("]"))


class _Message(Schema):
    nested: list[_Message]

    def define(self, fields: dict[int, _Field]) -> None:
        self.fields, self._by_number = list(fields.values()), fields
        self._listed = [fields.get(number) for number in range(_LISTED_NUMBERS)]

    def write_json(self, body: Body, out: JsonWriter) -> None:
        stop, whole = body.stop, body.claim(3)
        body.cells[whole + _START], body.cells[whole + _STOP] = body.position, stop
        self.write_merged(body, out, whole)
        body.release(whole)
        body.focus(stop, stop)

    def write_merged(self, body: Body, out: JsonWriter, mention: Int) -> None:
        """Several mentions of one message are read as if they were joined."""
        _descend(body)
        slots = body.claim(2 * len(self.fields))
        while mention:
            _focus(body, mention)
            self._scan(body, slots)
            mention = body.cells[mention + _NEXT]
        self.write_fields(body, out, slots)
        body.release(slots)
        body.depth -= 1

    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        out.open(ord("{"))
        for field in self.fields:
            if body.cells[slots + field.slot] or not field.has_presence:
                out.put(field.label)
                field.write(body, out, slots)
                out.put_byte(ord(","))
        out.close(ord("}"))

    def _scan(self, body: Body, slots: Int) -> None:
        while body.position < body.stop:
            tag, mention = _read_tag(body), body.claim(3)
            wire, number = _skip_field(body, tag, mention), tag >> 3
            is_listed = number < _LISTED_NUMBERS
            field: _Field | None = (
                self._listed[number] if is_listed else self._by_number.get(number)
            )
            if field is None:
                body.release(mention)
            else:
                field.note(body, slots, wire, mention)

    def outline(self) -> Node:
        fields = [field.node(field.label, field.has_presence) for field in self.fields]
        return Node(Kind.MESSAGE, text=b"{}", parts=fields)


class _MapEntry(_Message):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        key = self.fields[0]
        out.put(b"" if key.wire == _SIZED else b'"')
        key.write(body, out, slots)
        out.put(b":" if key.wire == _SIZED else b'":')
        self.fields[1].write(body, out, slots)

    def outline(self) -> Node:
        key, value = self.fields[0], self.fields[1]
        quote = b"" if key.wire == _SIZED else b'"'
        return Node(Kind.MESSAGE, parts=[key.node(quote, False), value.node(quote + b":", False)])


class _Wrapper(_Message):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        self.fields[0].write(body, out, slots)

    def outline(self) -> Node:
        return Node(Kind.MESSAGE, parts=[self.fields[0].node(b"", False)])


class _Special(_Message):
    """Is not spelled as an object of its fields."""

    def outline(self) -> Node:
        return Node(Kind.UNUSUAL)


class _Value(_Special):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        for field in self.fields:
            if field.is_set(body, slots):
                field.write(body, out, slots)
                break
        else:
            out.put(b"null")


class _Timestamp(_Message):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        nanoseconds = self.fields[1].integer(body, slots)
        if not 0 <= nanoseconds < 1_000_000_000:
            raise misfit("the nanos of a Timestamp are not within a second")
        _TIMESTAMP.write_seconds(self.fields[0].integer(body, slots), nanoseconds, out)

    def outline(self) -> Node:
        is_as_usual = self.fields[0].tag == 1 << 3 and self.fields[1].tag == 2 << 3
        return _TIMESTAMP.node(Kind.TIMESTAMP if is_as_usual else Kind.UNUSUAL)


class _Duration(_Special):
    """In seconds, so that it can be a weight."""

    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        nanoseconds = _BILLION * self.fields[0].integer(body, slots)
        nanoseconds += self.fields[1].integer(body, slots)
        out.put(spell_decimal(nanoseconds, 9).rstrip(b"0").rstrip(b"."))


class _Date(_Special):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        parts = [field.integer(body, slots) for field in self.fields]
        out.put(b'"%04d-%02d-%02d"' % tuple(parts))


class _TimeOfDay(_Special):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        parts = [field.integer(body, slots) for field in self.fields]
        clock = b"%02d:%02d:%02d.%09d" % tuple(parts)
        out.put(b'"%b"' % clock.removesuffix(b"000").removesuffix(b"000"))


class _Decimal(_Special):
    def write_fields(self, body: Body, out: JsonWriter, slots: Int) -> None:
        unscaled = body.read_rest() if self.fields[0].is_set(body, slots) else b""
        out.put_decimal(unscaled, _signed32(self.fields[2].integer(body, slots)))


class _File(Schema):
    def __init__(self, messages: list[_Message]) -> None:
        self._messages = messages

    def choose(self, frame: Body) -> Schema:
        """A count, and that many indexes of nested messages. None at all means the first."""
        count = frame.read_zigzag()
        if count < 0:
            raise misfit("its frame has no message indexes")
        message = _message_at(self._messages, frame.read_zigzag() if count else 0)
        for _ in range(1, count):
            message = _message_at(message.nested, frame.read_zigzag())
        return message


def _message_at(messages: list[_Message], index: Int) -> _Message:
    if 0 <= index < len(messages) and isinstance(messages[index], _MapEntry):
        # A writer that counts by the file's text does not see these.
        messages = [each for each in messages if not isinstance(each, _MapEntry)]
    if not 0 <= index < len(messages):
        raise misfit("its frame names a message that the schema lacks")
    return messages[index]


# As objects, so that sums with them do not overflow.
_TWO_TO_THE_64, _BILLION = 2**64, 10**9
_TIMESTAMP = AVRO_TIMES["timestamp-nanos"]
# By the numbers of FieldDescriptorProto.Type.
_SCALARS = {
    1: (_FIXED64, _Double(), b"0.0"),
    2: (_FIXED32, _Float(), b"0.0"),
    8: (_VARINT, _Boolean(), b"false"),
    9: (_SIZED, _String(), b'""'),
    12: (_SIZED, _Bytes(), b'""'),
    **{
        number: (wire, _Integer(wire, name), b"0")
        for wire, names in [
            (_VARINT, {3: "int64", 4: "uint64", 5: "int32", 13: "uint32"}),
            (_VARINT, {17: "sint32", 18: "sint64"}),
            (_FIXED64, {6: "fixed64", 16: "sfixed64"}),
            (_FIXED32, {7: "fixed32", 15: "sfixed32"}),
        ]
        for number, name in names.items()
    },
}
_WRAPPED = "Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"
_KINDS = "null_value number_value string_value bool_value struct_value list_value"
# By name and fields.
_WELL_KNOWN = {
    **{f"google.protobuf.{name}Value value": _Wrapper for name in _WRAPPED},
    "google.protobuf.Struct fields": _Wrapper,
    "google.protobuf.ListValue values": _Wrapper,
    f"google.protobuf.Value {_KINDS}": _Value,
    "google.protobuf.Timestamp seconds nanos": _Timestamp,
    "google.protobuf.Duration seconds nanos": _Duration,
    "google.type.Date year month day": _Date,
    "google.type.TimeOfDay hours minutes seconds nanos": _TimeOfDay,
    "confluent.type.Decimal value precision scale": _Decimal,
}
