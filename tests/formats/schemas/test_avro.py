import base64
import io
import json
import math
import random
import struct
from datetime import date, datetime, time
from decimal import Decimal
from uuid import UUID

import fastavro
import numpy as np
import pytest

from ladle.formats import BadEventError, Reason
from ladle.formats.events.jsontext import strict_json
from ladle.formats.schemas.schema import BadSchemaError, Definition
from ladle.schemas.formats import build_schema
from tests.support.data.batches import varint
from tests.support.data.random_schemas import damaged, random_avro, random_float
from tests.support.data.schemas import avro, avro_bytes, exactly, json_text, record_of

NULLS = {"type": "array", "items": "null"}


def assert_same(ours, theirs):
    """Our JSON, and fastavro's objects."""
    if isinstance(theirs, dict):
        assert list(ours) == list(theirs)
        ours, theirs = list(ours.values()), list(theirs.values())
    if isinstance(theirs, list):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif isinstance(theirs, float) and math.isfinite(theirs):
        assert float(ours) == theirs or float(np.float32(ours)) == theirs
    elif isinstance(theirs, float):
        assert ours == json.dumps(theirs)
    elif isinstance(theirs, datetime | date | time):
        assert type(theirs).fromisoformat(ours) == theirs
    elif isinstance(theirs, bytes):
        assert base64.b64decode(ours) == theirs
    else:
        assert ours == (str(theirs) if isinstance(theirs, UUID) else theirs)
        assert isinstance(ours, bool) == isinstance(theirs, bool)


@pytest.mark.parametrize("seed", range(4))
def test_random_events_are_read_as_fastavro_reads_them(seed):
    rng = random.Random(seed)
    for _ in range(150):
        definition, make = random_avro(rng)
        ours, theirs = avro(definition), fastavro.parse_schema(definition)
        for _ in range(10):
            data = avro_bytes(theirs, make(rng))
            text = json_text(ours, data)
            assert strict_json(text) == text
            assert_same(exactly(text), fastavro.schemaless_reader(io.BytesIO(data), theirs))


def test_damaged_bytes_that_we_take_are_read_as_fastavro_reads_them():
    rng, taken = random.Random(5), 0
    while taken < 500:
        definition, make = random_avro(rng)
        if "logicalType" in json.dumps(definition):
            continue  # Python's own times and decimals have a smaller range.
        ours, theirs = avro(definition), fastavro.parse_schema(definition)
        for data in (damaged(rng, avro_bytes(theirs, make(rng))) for _ in range(20)):
            try:
                text = json_text(ours, data)
            except BadEventError:
                continue
            assert_same(exactly(text), fastavro.schemaless_reader(io.BytesIO(data), theirs))
            taken += 1


def digits_of(text):
    return len(Decimal(text).normalize().as_tuple().digits)


def test_floats_have_their_fewest_digits():
    rng, single, double = random.Random(6), avro("float"), avro("double")
    for _ in range(20_000):
        if math.isfinite(number := random_float(rng, "f")):
            text = json_text(single, struct.pack("<f", number))
            assert np.float32(text.decode()) == np.float32(number)
            assert digits_of(text.decode()) == digits_of(str(np.float32(number)))
        if math.isfinite(number := random_float(rng, "d")):
            assert exactly(json_text(double, struct.pack("<d", number))) == Decimal(repr(number))


def logical(kind, name, /, **more):
    return {"type": kind, "logicalType": name, **more}


def debezium(kind, name):
    return {"type": kind, "connect.version": 1, "connect.name": f"io.debezium.time.{name}"}


VARIABLE = record_of("io.debezium.data.VariableScaleDecimal", scale="int", value="bytes")
MONEY = {"type": "bytes", "connect.name": "org.apache.kafka.connect.data.Decimal"}


@pytest.mark.parametrize(
    ("schema", "data", "text"),
    [
        (logical("bytes", "decimal", precision=9, scale=2), b"\x04\x04\xe2", "12.50"),
        (
            logical("fixed", "decimal", name="D", size=2, precision=4, scale=3),
            b"\xff\xfb",
            "-0.005",
        ),
        (logical("bytes", "big-decimal"), b"\x08\x04\x04\xe2\x02", "125.0"),
        (MONEY | {"connect.parameters": {"scale": "2"}}, b"\x04\x04\xe2", "12.50"),
        (VARIABLE, b"\x06\x04\x04\xe2", "1.250"),
        (VARIABLE, b"\x03\x02\x07", "700"),
        (logical("fixed", "uuid", name="U", size=16), bytes(15) + b"\1", f'"{UUID(int=1)}"'),
        (logical("long", "timestamp-nanos"), varint(-1), '"1969-12-31T23:59:59.999999999Z"'),
        (logical("long", "local-timestamp-millis"), varint(1), '"1970-01-01T00:00:00.001"'),
        (debezium("int", "Date"), varint(20_513), '"2026-03-01"'),
        (debezium("long", "Timestamp"), varint(1_772_366_400_000), '"2026-03-01T12:00:00.000Z"'),
        (debezium("long", "MicroTimestamp"), varint(1), '"1970-01-01T00:00:00.000001Z"'),
        (debezium("long", "MicroTime"), varint(-90_000_500_000), '"-25:00:00.500"'),
        (debezium("long", "Timestamp"), varint(2**63 - 1), '"+292278994-08-17T07:12:55.807Z"'),
        ("long", varint(-(2**63)), "-9223372036854775808"),
        ("double", struct.pack("<d", math.nan), '"NaN"'),
        ({"type": "array", "items": "int"}, b"\x03\x04\x02\x04\x02\x06\0", "[1,2,3]"),
    ],
)
def test_what_each_type_becomes(schema, data, text):
    assert json_text(avro(schema), data).decode() == text


@pytest.mark.parametrize(
    ("schema", "data", "reason", "why"),
    [
        ("int", b"\x02\x02", Reason.SCHEMA_MISMATCH, "bytes are left over"),
        ("int", varint(2**31), Reason.SCHEMA_MISMATCH, "more than 32 bits"),
        ("string", b"\x06ab", Reason.SCHEMA_MISMATCH, "cut short"),
        ("string", b"\x01", Reason.SCHEMA_MISMATCH, "negative"),
        ("string", b"\x02\xff", Reason.SCHEMA_MISMATCH, "not UTF-8"),
        ("boolean", b"\x02", Reason.SCHEMA_MISMATCH, "neither 0 nor 1"),
        (["null", "int"], b"\x01\x02", Reason.SCHEMA_MISMATCH, "no such branch"),
        (NULLS, varint(5_000_000) + b"\0", Reason.TOO_LARGE, "expands to more than 1,000,000"),
        (NULLS, varint(-(2**63)) + b"\0", Reason.TOO_LARGE, "expands"),
        (VARIABLE, varint(2**31 - 1) + b"\x02\x01", Reason.TOO_LARGE, "300 digits"),
        (record_of(next=["null", "Event"]), b"\x02" * 999, Reason.TOO_DEEP, "128 deep"),
        (record_of(itself="Event"), b"", Reason.TOO_DEEP, "128 deep"),
    ],
)
def test_what_does_not_fit_is_rejected(schema, data, reason, why):
    with pytest.raises(BadEventError, match=why) as raised:
        json_text(avro(schema), data)
    assert raised.value.reason is reason


def test_references_may_share_a_type():
    money = Definition(json.dumps(record_of("shop.Money", cents="long")))
    line = Definition(json.dumps(record_of("shop.Line", price="Money")), (("shop.Money", money),))
    both = ("shop.Line", line), ("shop.Money", money)
    order = Definition(json.dumps(["shop.Money", "shop.Line"]), both)
    assert json_text(build_schema("AVRO", order), b"\x02\x0e") == b'{"price":{"cents":7}}'


@pytest.mark.parametrize(
    "text",
    [
        *("", "{", "5", '"Nothing"', '{"type": "record"}', '{"type": {}}', "[" * 9999),
        '{"type": "fixed", "name": "F", "size": -1}',
        '{"type": "record", "name": "R", "fields": [5]}',
        '{"type": "bytes", "logicalType": "decimal", "precision": 2, "scale": 1e99}',
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_definition_is_refused(text):
    with pytest.raises(BadSchemaError):
        build_schema("AVRO", Definition(text))
