import base64
import json
import math
import random

import numpy as np
import pytest
from google.protobuf import json_format
from google.protobuf.message import DecodeError

from ladle.formats import BadEventError, Reason
from ladle.formats.events.jsontext import strict_json
from ladle.formats.schemas.protobuf import protobuf_schema
from ladle.formats.schemas.schema import BadSchemaError, Definition
from ladle.schemas.protoc import compile_definition
from tests.support.data.random_schemas import damaged, fill_message, random_proto
from tests.support.data.schemas import compiled, json_text, message_class

KNOWN = """
syntax = "proto3";
package shop;
import "google/protobuf/timestamp.proto";
import "google/protobuf/duration.proto";
import "google/protobuf/wrappers.proto";
import "google/protobuf/struct.proto";
import "google/type/date.proto";
import "google/type/timeofday.proto";
import "confluent/meta.proto";
import "confluent/type/decimal.proto";
message Order {
  google.protobuf.Timestamp placed_at = 1;
  google.protobuf.Duration took = 2;
  google.protobuf.UInt64Value count = 3;
  google.protobuf.Struct extra = 4;
  google.type.Date day = 5;
  google.type.TimeOfDay clock = 6;
  confluent.type.Decimal total = 7 [(confluent.field_meta) = {doc: "in euros"}];
}
message Plain {
  double weight = 1;
  optional int32 maybe = 2;
  string name = 3;
  repeated int32 numbers = 4;
  Plain next = 5;
  enum Kind { NONE = 0; }
  Kind kind = 6;
}
"""


class Single(float):
    """Equal to any number that rounds to it in 32 bits."""

    def __eq__(self, other):
        return float(np.float32(other)) == float(self)


def expected(message):
    """What the docs promise of a message that protobuf has parsed."""
    found = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.message_type and field.message_type.GetOptions().map_entry:
            spell = lambda key: key if isinstance(key, str) else json.dumps(key)  # noqa: E731
            kind = field.message_type.fields[1]
            found[field.name] = {spell(key): expected_value(kind, value[key]) for key in value}
        elif field.is_repeated:
            found[field.name] = [expected_value(field, each) for each in value]
        elif not field.has_presence or message.HasField(field.name):
            found[field.name] = expected_value(field, value)
    return found


def expected_value(field, value):
    if field.message_type:
        return expected(value)
    if field.enum_type:
        return getattr(field.enum_type.values_by_number.get(value), "name", value)
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if field.type == field.TYPE_FLOAT:
        return Single(value)
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value


def random_messages(seed, syntax):
    """Our schema, protobuf's class, and bytes. Two messages in a row are one, merged."""
    rng = random.Random(seed)
    files = compiled(random_proto(rng, syntax))
    for number in range(25):
        ours, theirs = protobuf_schema(files, f"M{number}"), message_class(files, f"M{number}")
        for _ in range(20):
            parts = [fill_message(rng, theirs()) for _ in range(rng.choice([1, 1, 3]))]
            yield (
                ours,
                theirs,
                b"".join(each.SerializeToString(deterministic=True) for each in parts),
            )


@pytest.mark.parametrize("syntax", ["proto2", "proto3", "2023"])
def test_random_events_are_read_as_protobuf_reads_them(syntax):
    for ours, theirs, data in random_messages(1, syntax):
        text = json_text(ours, data)
        assert strict_json(text) == text
        assert json.loads(text) == expected(theirs.FromString(data))


def test_damaged_bytes_that_both_take_are_read_alike():
    rng, taken = random.Random(2), 0
    for ours, theirs, sound in random_messages(1, "proto3"):
        for data in (damaged(rng, sound) for _ in range(12)):
            try:
                text, message = json_text(ours, data), theirs.FromString(data)
            except (BadEventError, DecodeError):
                continue
            size = message.ByteSize()
            message.DiscardUnknownFields()
            if message.ByteSize() == size:  # protobuf drops a map's entry for an unknown field
                assert json.loads(text) == expected(message)
                taken += 1
    assert taken > 200


def test_well_known_types_are_plain_values():
    order = json_format.ParseDict(
        {
            "placed_at": "2026-03-01T12:00:00.5Z",
            "took": "-1.25s",
            "count": str(2**64 - 1),
            "extra": {"a": [1.5, None, True, {"b": "c"}]},
            "day": {"year": 2026, "month": 3, "day": 1},
            "clock": {"hours": 9, "nanos": 1000},
            "total": {"value": "BOI=", "scale": 2},
        },
        message_class(compiled(KNOWN), "shop.Order")(),
    )
    assert json_text(protobuf_schema(compiled(KNOWN), "Order"), order.SerializeToString()) == (
        b'{"placed_at":"2026-03-01T12:00:00.500Z","took":-1.25,"count":18446744073709551615,'
        b'"extra":{"a":[1.5,null,true,{"b":"c"}]},"day":"2026-03-01","clock":"09:00:00.000001",'
        b'"total":12.50}'
    )
    zeros = json_text(protobuf_schema(compiled(KNOWN), "Order"), b"\x12\0\x1a\0\x22\0")
    assert zeros == b'{"took":0,"count":0,"extra":{}}'


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        (b"", {}),
        (b"\x10\0", {"maybe": 0}),
        (b"\x20\x01\x22\x02\x02\x03\x22\0\x20\x04", {"numbers": [1, 2, 3, 4]}),
        (b"\x30\x07", {"kind": 7}),
        (b"\x78\x01\x7b\x08\x01\x7c", {}),  # fields of a later version
    ],
)
def test_fields_without_presence_show_their_defaults(data, changes):
    defaults = {"weight": 0.0, "name": "", "numbers": [], "kind": "NONE"}
    text = json_text(protobuf_schema(compiled(KNOWN), "shop.Plain"), data)
    assert json.loads(text) == defaults | changes


@pytest.mark.parametrize(
    ("data", "reason", "why"),
    [
        (b"\x08\x01", Reason.SCHEMA_MISMATCH, 'the field "weight" has another type'),
        (b"\x1a\x05ab", Reason.SCHEMA_MISMATCH, "cut short"),
        (b"\x2a\x03\x1a\x01\xff", Reason.SCHEMA_MISMATCH, "not UTF-8"),
        (b"\0\0\0\0\1\0", Reason.SCHEMA_MISMATCH, "give --schema-registry"),
        (b"\x7c", Reason.SCHEMA_MISMATCH, "wire type"),
        (b"\x7b" * 999, Reason.TOO_DEEP, "100 deep"),
    ],
)
def test_what_does_not_fit_is_rejected(data, reason, why):
    with pytest.raises(BadEventError, match=why) as raised:
        json_text(protobuf_schema(compiled(KNOWN), "Plain"), data)
    assert raised.value.reason is reason


def test_references_may_be_text_or_descriptors():
    money = 'syntax = "proto3"; import "google/type/date.proto"; message Money { int32 cents = 1; }'
    packed = base64.b64encode(compiled(money).file[-1].SerializeToString()).decode()
    line = 'syntax = "proto3"; import "../money.proto"; message Line { Money price = 1; }'
    for text in money, packed:
        definition = Definition(line, (("../money.proto", Definition(text)),))
        schema = protobuf_schema(compile_definition(definition), "")
        assert json_text(schema, b"\x0a\x02\x08\x07") == b'{"price":{"cents":7}}'
    with pytest.raises(BadSchemaError, match=r"money.proto"):
        compile_definition(Definition(line))
