"""Workers that decode. The registry is a stand-in, since Apicurio's has no GUIDs or passwords."""

import json
from uuid import UUID

import pytest
from confluent_kafka.schema_registry import SchemaRegistryClient, header_schema_id_serializer
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from tests.jobs.test_shaping import PUBLIC, SECRET, stored_in, written_to
from tests.support.data.schemas import (
    avro_bytes,
    connect_decimal,
    connect_struct,
    envelope,
    framed,
    record_of,
)
from tests.support.data.stream import START
from tests.support.servers.registry import StandIn
from tests.support.topics import Sent
from tests.support.waiting import wait_until

MILLIS = {"type": "long", "logicalType": "timestamp-millis"}
SALE = record_of(shop="string", kind="string", at=MILLIS, email="string", note="string")


@pytest.fixture
def registry():
    with StandIn() as running:
        running.add(1, SALE)
        yield running


def sale(shop="a", kind="sale", at=START):
    return avro_bytes(SALE, {"shop": shop, "kind": kind, "at": at, "email": SECRET, "note": PUBLIC})


def reasons_of(letters):
    return [dict(each.headers())["ladle.error.reason"].decode() for each in letters]


def test_ids_in_headers_and_a_registry_that_refuses_us(new_app, registry, tmp_path):
    client = SchemaRegistryClient.new_client({"url": "mock://"})
    conf = {
        "schema.id.serializer": header_schema_id_serializer,
        "subject.name.strategy.type": "TOPIC",
    }
    headers, parts = [], []
    for field, schema, given in [
        (MessageField.KEY, '"string"', "eu"),
        (MessageField.VALUE, json.dumps(record_of(weight="long")), {"weight": 5}),
    ]:
        write = AvroSerializer(client, schema, conf=conf)
        parts.append(write(given, SerializationContext("topic", field, headers)))
        registry.add(guid := str(UUID(bytes=headers[-1][1][1:])), schema)
    (token := tmp_path / "token").write_text("old")
    registry.authorization = "Bearer new"
    app = new_app(schema_registry=registry.url, schema_registry_token_file=token)
    app.send(Sent(*parts, n % 3, headers=headers) for n in range(6))

    worker = app.start()
    worker.wait_until_unready("refused us (HTTP 401)")
    assert worker.stop() == 0
    worker = app.start()
    worker.wait_until_unready("refused us (HTTP 401)")
    token.write_text("new")
    snapshot = app.wait_for_events(6)["eu"]
    assert snapshot["total_weight"] == 30
    assert [(each["value"], each["schema_id"]) for each in snapshot["items"]] == [
        ({"weight": 5}, guid)
    ] * 6
    worker.wait_until_ready()
    assert app.dead_letters() == []


def test_decoded_events_are_shaped_and_windowed_and_a_dropped_value_is_nowhere(
    new_app, ladle, registry
):
    (ladle.folder / "shapes.py").write_text("def keyed(e): return e.value | {'key': e.key}")
    registry.add(2, '"string"')
    app = new_app(
        schema_registry=registry.url,
        map="shapes:keyed",
        where="kind=sale",
        key_fields="key,shop",
        weight="record:size",
        drop_fields="email",
        time="at",
        window="1h",
        log_level="debug",
    )
    key, whole = framed(2, b"\x04eu"), framed(1, sale())
    app.send(Sent(key, whole, n % 3) for n in range(300))
    others = [framed(1, sale(kind="refund")), whole[:-1], framed(9, sale()), framed(1, sale(at=1))]
    app.send(Sent(key, value, 0) for value in others)
    worker = app.start()
    worker.wait_for_metric("ladle_rejected_events_total", 3)
    (snapshot,) = app.wait_for_events(300).values()
    assert worker.metric("ladle_filtered_events_total") == 1
    assert worker.stop() == 0

    assert (snapshot["key"], snapshot["total_weight"]) == ('["eu","a"]', 300 * len(whole))
    assert {(*each["value"], each["schema_id"]) for each in snapshot["items"]} == {
        ("shop", "kind", "at", "note", "key", 1)
    }
    assert reasons_of(app.dead_letters()) == ["schema_mismatch", "unknown_schema", "late"]
    assert registry.requests["schemas/ids/1"] == 1
    roles = "out", "changelog", "shares", "dead-letters"
    places = {role: written_to(app.kafka, f"{app.id}-{role}") for role in roles}
    places |= {"store": stored_in(ladle.folder), "log": worker.output}
    assert [name for name, text in places.items() if SECRET in text] == []
    assert "does not fit schema 1: it is cut short" in places["dead-letters"]
    assert all(PUBLIC in places[name] for name in ("out", "changelog", "store"))


def test_framed_events_are_sampled_whole_without_the_flag_and_the_app_remembers(new_app, registry):
    app = new_app(method="uniform")
    app.send([Sent(b"k", framed(1, sale()))])
    worker = app.start()
    (item,) = app.wait_for_events(1)["k"]["items"]
    assert item.keys() & {"value", "value_base64", "schema_id"} == {"value_base64"}
    worker.wait_for_output("give --schema-registry")
    refusal = app.run("run", "--connect-json", schema_registry=registry.url).stderr
    assert "--schema-registry or --value-schema was not set and is now set" in refusal
    assert "--connect-json was not set and is now set" in refusal


def test_thin_decides_by_decoded_fields_and_passes_the_originals_on(new_app, ladle):
    (ladle.folder / "sale.avsc").write_text(json.dumps(SALE))
    app = new_app(value_schema="sale.avsc", fraction=0.25, by="shop", where="kind=sale")
    values = [sale(str(shop), kind) for kind in ("sale", "refund") for shop in range(20)]
    app.send(Sent(b"\0key", value, 0, headers=[("h", b"1")]) for value in [*values, b"\x7f"])
    app.start("thin").wait_for_metric("ladle_filtered_events_total", 20)
    kept = wait_until(lambda: app.kafka.read(app.output), "the output")
    assert [each.value() for each in kept] == [values[shop] for shop in (3, 6, 8, 9, 15)]
    assert {(each.key(), *each.headers()) for each in kept} == {(b"\0key", ("h", b"1"))}
    assert [each.value() for each in app.dead_letters()] == [b"\x7f"]


@pytest.mark.parametrize("converter", ["avro", "json"])
def test_debeziums_changes_as_the_recipe_samples_them(new_app, registry, converter):
    """A row is created, updated and deleted, and then its tombstone comes."""
    micros = "io.debezium.time.MicroTimestamp"
    rows = [{"total": total, "placed": START * 1000 + 1} for total in (1250, 1999)]
    changes = [(None, rows[0], "c"), (rows[0], rows[1], "u"), (rows[1], None, "d")]
    if converter == "avro":
        cents = {"type": "bytes", "logicalType": "decimal", "scale": 2, "precision": 9}
        row = record_of("Value", total=cents, placed={"type": "long", "connect.name": micros})
        schema = record_of(before=["null", row], after=["null", "Value"], op="string")
        registry.add(3, schema)
        app, spell = new_app(schema_registry=registry.url), lambda cents: cents.to_bytes(2)
    else:
        row = connect_struct(total=connect_decimal(2), placed={"type": "int64", "name": micros})
        app, spell = new_app(connect_json="true"), {1250: "BOI=", 1999: "B88="}.get
    for each in rows:
        each["total"] = spell(each["total"])
    for change in changes:
        payload = dict(zip(["before", "after", "op"], change, strict=True))
        if converter == "avro":
            app.send([Sent(None, framed(3, avro_bytes(schema, payload)), 0)])
        else:
            app.send([Sent(None, envelope(payload, before=row, after=row, op={}), 0)])
    app.send([Sent(b"k", None, 0)])

    flags = "--global --where op!=d --weight after.total --time after.placed --keep-fields op,after"
    worker = app.start("run", *flags.split())
    snapshot = app.wait_for_events(2)[""]
    assert snapshot["total_weight"] == pytest.approx(32.49)
    assert sorted(each["value"]["after"]["total"] for each in snapshot["items"]) == [12.5, 19.99]
    assert all(each["time"] == each["value"]["after"]["placed"] for each in snapshot["items"])
    assert snapshot["items"][0]["time"].endswith(".000001Z")
    worker.wait_for_metric("ladle_skipped_tombstones_total", 1)
    assert (worker.metric("ladle_filtered_events_total"), app.dead_letters()) == (1, [])
