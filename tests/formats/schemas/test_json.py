"""The two formats whose bodies are JSON: Kafka Connect's envelope, and JSON Schema."""

import json

import pytest

from ladle.formats import BadEventError, Reason
from ladle.formats.schemas.connect import ConnectEnvelope
from ladle.formats.schemas.schema import BadSchemaError, Definition
from ladle.schemas.formats import build_schema
from tests.support.data.schemas import connect_decimal, connect_struct, envelope, json_text

CENTS = connect_decimal(2)
STRING = {"type": "string"}
VARIABLE = connect_struct(scale={"type": "int32"}, value={"type": "bytes"}) | {
    "name": "io.debezium.data.VariableScaleDecimal"
}


def named(name):
    return {"type": "int64", "name": name}


@pytest.mark.parametrize(
    ("kind", "value", "text"),
    [
        (CENTS, "BOI=", "12.50"),
        (CENTS, "1234", "-26588.24"),
        (CENTS, 12.5, "12.5"),
        (CENTS, None, "null"),
        (VARIABLE, {"scale": 3, "value": "BOI="}, "1.250"),
        (named("io.debezium.time.MicroTimestamp"), 1, '"1970-01-01T00:00:00.000001Z"'),
        (named("org.apache.kafka.connect.data.Date"), 20_513, '"2026-03-01"'),
        (named("io.debezium.time.Year"), 2026, "2026"),
        ({"type": "array", "items": CENTS}, ["AQ==", None], "[0.01,null]"),
        ({"type": "map", "keys": STRING, "values": CENTS}, {"a": "AQ=="}, '{"a":0.01}'),
        ({"type": "map", "keys": CENTS, "values": STRING}, [["AQ==", "a"]], '[[0.01,"a"]]'),
        (connect_struct(a=STRING, b=CENTS), {"a": "AQ==", "b": "AQ=="}, '{"a":"AQ==","b":0.01}'),
    ],
)
def test_the_payload_has_its_decimals_and_times_decoded(kind, value, text):
    data = envelope({"it": value, "id": 2**70}, it=kind)
    assert json_text(ConnectEnvelope(), data).decode() == f'{{"it":{text},"id":{2**70}}}'


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b'{"after": {"total": "BOI="}}', "decimal.handling.mode"),
        (b"secret", "not JSON"),
        (envelope({"it": "secret!"}, it=CENTS), "not as its schema says"),
        (envelope({"it": 2**64}, it=named("io.debezium.time.Time")), "not as its schema says"),
        (envelope(["secret"], it=CENTS), "not as its schema says"),
        (b'{"schema": 5, "payload": "secret"}', "not as its schema says"),
    ],
)
def test_what_is_no_sound_envelope_is_rejected_without_a_quote(data, why):
    with pytest.raises(BadEventError, match=why) as raised:
        json_text(ConnectEnvelope(), data)
    assert raised.value.reason is Reason.SCHEMA_MISMATCH
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize("name", ["money.json", "shop/money.json", "https://shop.invalid/money"])
def test_json_is_held_to_its_schema_and_its_references(name):
    order = json.dumps({"properties": {"total": {"$ref": name}}, "required": ["total"]})
    schema = build_schema("JSON", Definition(order, ((name, Definition('{"type": "number"}')),)))
    assert json_text(schema, b'{"total": 1.10}') == b'{"total": 1.10}'
    for data, why in (b"{}", "required"), (b'{"total": "secret"}', "type"), (b"{", "strict JSON"):
        with pytest.raises(BadEventError, match=why) as raised:
            json_text(schema, data)
        assert "secret" not in str(raised.value)


@pytest.mark.parametrize("text", ["", "[]", '{"type": 5}', '{"$ref": "lacking.json"}'])
def test_a_wrong_json_schema_is_refused(text):
    with pytest.raises(BadSchemaError):
        build_schema("JSON", Definition(text))
