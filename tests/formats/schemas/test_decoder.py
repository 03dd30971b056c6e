"""From record batches to events: frames, headers, keys, and the way back to the originals."""

import json
from uuid import UUID

import pytest

from ladle.formats import EventReader, EventSpec, Fetched, FieldPath, Reason
from ladle.formats.records import fetched
from ladle.formats.schemas.connect import ConnectEnvelope
from ladle.formats.schemas.decoder import Decoder, MissingSchemasError
from ladle.formats.schemas.schema import Definition
from ladle.sampling import Plan
from ladle.schemas.formats import build_schema
from tests.support.data.batches import NOW, batch, numbered, record, varint
from tests.support.data.schemas import (
    avro,
    avro_bytes,
    connect_decimal,
    envelope,
    framed,
    record_of,
)

pytestmark = pytest.mark.usefixtures("both_paths")

ORDER = record_of(weight="long", user="string")
GUID = UUID(int=77)
MESSAGES = """
syntax = "proto3";
message First { int32 weight = 1; }
message Second { map<int32, int32> counts = 1; message Inner { sint32 weight = 1; } }
"""


@pytest.fixture(scope="module")
def registered():
    return {
        1: avro(ORDER),
        2: avro(["null", "string", "long", record_of("Key", id="int")]),
        3: build_schema("PROTOBUF", Definition(MESSAGES)),
        4: avro(record_of(weight="long", nulls={"type": "array", "items": "null"})),
        str(GUID): avro(ORDER),
    }


def order(weight, user="ann"):
    return avro_bytes(ORDER, {"weight": weight, "user": user})


def stretches(records, registered, bare=None, start=0, **spec):
    """Whatever the registry is asked for, it lacks."""
    decoder = Decoder(registered, bare, 1_000_000, reads_keys=True)
    reader, data, found = (
        EventReader(EventSpec(**spec), Plan(), decoder=decoder),
        batch(records),
        [],
    )
    while not found or found[-1].next_offset <= records[-1].offset:
        try:
            for events in reader.read(
                Fetched(0, data, found[-1].next_offset if found else start), NOW
            ):
                found.append(events)
        except MissingSchemasError:
            continue
    return found


def read(*arguments, **spec):
    (events,) = stretches(*arguments, **spec)
    return events


def values_of(events):
    return [json.loads(events.value_at(row)) for row in range(events.accepted)]


def test_ids_may_be_in_a_frame_in_a_header_or_absent(registered):
    def in_header(offset, header, value):
        return record(value, offset=offset, headers=[("a", None), ("__value_schema_id", header)])

    records = [
        *numbered([framed(1, order(5)), b'{"weight": 6}', None]),
        in_header(3, b"\1" + GUID.bytes, order(7)),
        in_header(5, framed(1, b""), order(8)),
        in_header(6, framed(3, b"\0"), b"\x08\x09"),
        in_header(7, None, framed(1, order(10))),
    ]
    events = read(records, registered)
    assert events.weights.tolist() == [5, 6, 7, 8, 9, 10]
    assert events.offsets.tolist() == [0, 1, 3, 5, 6, 7]
    assert events.schema_ids.tolist() == [b"1", None, f'"{GUID}"'.encode(), b"1", b"3", b"1"]
    assert (events.tombstones, events.rejected) == (1, [])
    assert values_of(events)[:2] == [{"weight": 5, "user": "ann"}, {"weight": 6}]
    assert read(records, registered, start=4).offsets.tolist() == [5, 6, 7]


def test_a_frames_indexes_choose_the_message(registered):
    indexes = [b"\0", b"\x02\0", b"\x04\x02\x02", b"\x04\x02\0", b"\x02\x04", b"\x01"]
    events = read(numbered([framed(3, each + b"\x08\x04") for each in indexes]), registered)
    assert events.weights.tolist() == [4, 4, 2, 2]
    assert [each.reason for each in events.rejected] == [Reason.SCHEMA_MISMATCH] * 2


@pytest.mark.parametrize(
    ("key", "text"),
    [
        (framed(2, b"\x02\x04eu"), "eu"),
        (framed(2, b'\x02\x06"\xc3\xa9'), '"\xe9'),
        (framed(2, b"\x02\x08null"), "null"),
        (framed(2, b"\x02" + varint(200) + b"k" * 200), "k" * 200),
        (framed(2, b"\0"), ""),
        (framed(2, b"\x04\x54"), "42"),
        (framed(2, b"\x06\x54"), '{"id":42}'),
        (b"plain", "plain"),
        ((65).to_bytes(8), "\0" * 7 + "A"),
        (None, ""),
    ],
)
def test_a_key_is_its_text(registered, key, text):
    assert read([record(framed(1, order(1)), key=key)], registered).keys == [text]


def test_dead_letters_are_the_original_records_in_order(registered):
    records = [
        record(framed(1, order(-1)), key=framed(2, b"\x02\x04eu"), headers=[("h", b"1")]),
        record(framed(9, order(1)), offset=1),
        record(framed(1, order(1)), offset=2),
        record(framed(1, order(1)[:-1]), offset=3),
        record(framed(1, order(1)), key=framed(2, b"\x09"), offset=4),
        record(framed(4, b"\x02" + varint(5_000_000) + b"\0"), offset=5),
        record(order(1), offset=6, headers=[("__value_schema_id", b"\x07")]),
    ]
    events = read(records, registered)
    assert [each.record for each in events.rejected] == records[:2] + records[3:]
    assert events.records_at([2]) == [records[2]]
    assert [(each.reason, each.message) for each in events.rejected] == [
        ("bad_weight", "the weight '-1' is negative"),
        (
            "unknown_schema",
            "the value cannot be read by schema 9: the registry does not know that id",
        ),
        ("schema_mismatch", "the value does not fit schema 1: it is cut short"),
        ("schema_mismatch", "the key does not fit schema 2: a union has no such branch"),
        (
            "too_large",
            "the value cannot be read by schema 4: it expands to more than 1,000,000 bytes",
        ),
        (
            "schema_mismatch",
            "the value does not fit its schema: the header __value_schema_id holds no id",
        ),
    ]


def test_all_missing_ids_are_named_at_once_and_a_denied_one_is_asked_for_again():
    registered = {}
    decoder = Decoder(registered, None, 1000, reads_keys=True)
    first = Fetched(
        0, batch(numbered([framed(n, order(1)) for n in (1, 2)], key=framed(3, b""))), 0
    )
    with pytest.raises(MissingSchemasError) as raised:
        list(decoder.decode(first))
    assert raised.value.ids == {1, 2, 3}
    registered |= {1: avro(ORDER), 3: avro("null")}
    (decoded,) = decoder.decode(first)
    assert [each.record.offset for each in decoded.rejections([])] == [1]
    with pytest.raises(MissingSchemasError):
        list(decoder.decode(Fetched(0, batch(numbered([framed(2, order(1))], 2)), 2)))


def test_what_expands_comes_in_stretches_of_bounded_size(registered):
    value = framed(4, b"\x02" + varint(150_000) + b"\0")
    found = stretches(numbered([value] * 30), registered)
    assert [offset for each in found for offset in each.offsets.tolist()] == list(range(30))
    assert [each.next_offset for each in found] == [each.offsets[-1] + 1 for each in found]
    assert all((each.accepted - 1) * 750_000 < fetched.PIECE_BYTES for each in found)


def test_the_size_that_is_a_weight_is_that_of_the_original(registered):
    records = numbered([framed(1, order(1, "a" * size)) for size in (0, 10)])
    events = read(records, registered, weight=FieldPath.parse("record:size"))
    assert events.weights.tolist() == [7, 17]


def test_a_schema_from_a_file_reads_what_has_no_frame(registered):
    records = numbered([order(0, "\0\0\1"), framed(1, order(2))])
    events = read(records, registered, avro(ORDER))
    assert (events.weights.tolist(), events.schema_ids.tolist()) == ([0, 2], [None, b"1"])
    assert "give --schema-registry" in read(records, None, avro(ORDER)).rejected[0].message


def test_connects_envelope_is_taken_off_values_and_keys():
    value = envelope({"weight": "BOI="}, weight=connect_decimal(2))
    records = [
        record(value, key=envelope({"id": 7}, id={"type": "int32"})),
        record(value, key=b"plain", offset=1),
        record(b'{"schema": null, "payload": null}', offset=2),
    ]
    events = read(records, None, ConnectEnvelope())
    assert (events.keys, events.weights.tolist()) == (['{"id":7}', "plain"], [12.5, 12.5])
    assert events.tombstones == 1


@pytest.mark.parametrize(
    ("value", "headers", "hint"),
    [
        (framed(1, order(1)), [], "--schema-registry"),
        (order(1), [("__value_schema_id", b"\1" + GUID.bytes)], "--schema-registry"),
        (b'{"weight": "BOI="}', [], "decimal.handling.mode"),
        (b'{"weight": {"scale": 2, "value": "BOI="}}', [], "decimal.handling.mode"),
        (envelope({"weight": "BOI="}, weight=connect_decimal(2)), [], "--connect-json"),
    ],
)
def test_without_decoding_a_message_names_the_cure(value, headers, hint):
    events = EventReader(EventSpec(), Plan()).read_records([record(value, headers=headers)], 0, NOW)
    assert hint in events.rejected[0].message
