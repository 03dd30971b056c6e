"""Events as people send them, each with its right value or its reason."""

import json
from datetime import UTC, datetime

import pytest

from ladle.formats import Reason
from ladle.formats.events.jsontext import MAX_DEPTH
from ladle.formats.events.keys import MAX_KEY_BYTES
from ladle.formats.events.times import NO_TIME
from ladle.sampling import HalfLife, Plan
from tests.support.data.batches import NOW, STAMP, numbered, record
from tests.support.data.reading import read, rows

pytestmark = pytest.mark.usefixtures("both_paths")

PLAIN = b'{"weight":1}'
NOON = int(datetime(2024, 2, 29, 12, tzinfo=UTC).timestamp()) * 10**6


def accepted(one, **settings):
    events = read([one], **settings)
    assert events.rejected == []
    (row,) = rows(events)
    assert row.value == one.value
    return row


def rejected(one, **settings):
    events = read([one], **settings)
    (rejection,) = events.rejected
    assert (events.accepted, events.keys, rejection.record) == (0, [], one)
    return rejection


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("12.5", 12.5),
        ("0", 0.0),
        ("-0.0", 0.0),
        ("1E3", 1000.0),
        ("1.7976931348623157e308", 1.7976931348623157e308),
        ("5e-324", 5e-324),
        ("0.30000000000000004", 0.1 + 0.2),
        ("9007199254740993", 2.0**53),
        ("1" + "0" * 100, 1e100),
        ('"12.5"', 12.5),
        ('"1e3"', 1000.0),
        ('" +.5 "', 0.5),
        (r'"\u0037"', 7.0),
    ],
)
def test_weights(text, weight):
    assert repr(accepted(record(b'{"weight": %b}' % text.encode())).weight) == repr(weight)


@pytest.mark.parametrize(
    "text", ["-1", "1e999", "true", "[1]", "{}", '"NaN"', '"inf"', '"1,5"', '"1_0"', '"٣"', '"0x1"']
)
def test_bad_weights_are_rejected_whatever_the_default(text):
    event = record(b'{"weight": %b}' % text.encode())
    assert rejected(event, default_weight=1.0).reason == Reason.BAD_WEIGHT


@pytest.mark.parametrize("value", [b"{}", b'{"weight":null}', b'{"weight":" "}', b"[]", b"7"])
def test_a_missing_weight_is_the_default_or_a_reject(value):
    assert accepted(record(value), default_weight=0.5).weight == 0.5
    assert rejected(record(value)).reason == Reason.MISSING_WEIGHT


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("weight", '\ufeff {"weight": 3}\r\n'),
        ("weight", '{"weight": 1, "weight": 3}'),
        ("weight", r'{"\u0077eight": 3}'),
        ("weight", '{"inner": {"weight": 1}, "weight": 3, "note": "\\"weight\\": 2"}'),
        ("order.total", '{"order": {"total": 3}}'),
        ("items.1.price", '{"items": [{"price": 1}, {"price": 3}]}'),
        ("items[1].price", '{"items": [{"price": 1}, {"price": 3}]}'),
        ("[1]", "[1, 3]"),
        ("size[0]", '{"size[0]": 3}'),
        ("http.bytes", '{"http.bytes": 3}'),
        ("http.bytes", '{"http": {"bytes": 3}, "http.bytes": 1}'),
        (r"http\.bytes", '{"http": {"bytes": 1}, "http.bytes": 3}'),
        ("tags.http.bytes", '{"tags": {"http.bytes": 3}}'),
        ("größe", '{"größe": 3}'),
        # Kafka Connect, Debezium and CloudEvents.
        ("payload.n", '{"schema": {"fields": [{"field": "n"}]}, "payload": {"n": 3}}'),
        ("payload.after.n", '{"payload": {"before": {"n": 1}, "after": {"n": 3}, "op": "u"}}'),
        ("data.n", '{"specversion": "1.0", "type": "order.paid", "data": {"n": 3}}'),
    ],
)
def test_fields_are_found_by_path(field, value):
    assert accepted(record(value.encode()), weight=field, default_weight=0.0).weight == 3


@pytest.mark.parametrize(
    "value",
    [b"", b"\0\1", b'{"weight":1', b'{"weight":NaN}', b'{"weight":1,}', PLAIN + b"x", PLAIN * 2],
)
def test_what_is_not_json_is_rejected(value):
    assert rejected(record(value)).reason == Reason.NOT_JSON


def test_only_another_kind_of_payload_is_told_how_to_be_sampled_whole():
    assert "--weight header:NAME" in rejected(record(b"\0\0\0\0\x07avro")).message
    assert rejected(record(b'{"weight":NaN}')).message.endswith("; JSON has no NaN or Infinity")


@pytest.mark.parametrize("text", [b"\xff", rb"\ud83d"])
def test_broken_text_elsewhere_in_an_event_is_no_reason_to_reject_it(text):
    assert accepted(record(b'{"note":"%b","weight":2}' % text)).weight == 2


def test_any_payload_is_sampled_with_headers():
    headers = [("w", b"1"), ("w", b"2.5"), ("k", b"eu"), ("t", b"2024-02-29T12:00:00Z")]
    event = record(b"\0\0\0\0\x07avro", headers=headers)
    row = accepted(event, weight="header:w", key="header:k", time="header:t")
    assert (row.weight, row.key, row.time) == (2.5, "eu", NOON)


@pytest.mark.parametrize("value", [b"", b"\xff\xfe", b'{"weight":-1}'])
def test_uniform_reads_no_weight(value):
    assert accepted(record(value), plan=Plan("uniform")).weight == 1


@pytest.mark.parametrize(
    ("raw", "key"),
    [
        (None, ""),
        (b"", ""),
        ("Zürich".encode(), "Zürich"),
        (b"\xff\x00", "base64:/wA="),
        (b"base64:/wA=", "base64:YmFzZTY0Oi93QT0="),
        pytest.param(b"k" * MAX_KEY_BYTES, "k" * MAX_KEY_BYTES, id="longest"),
    ],
)
def test_record_keys(raw, key):
    assert accepted(record(PLAIN, key=raw)).key == key


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (b"42", "42"),
        (b'"42"', "42"),
        (b"42.0", "42.0"),
        (b"123456789012345678901234567890", "123456789012345678901234567890"),
        (b"true", "true"),
        (b"null", ""),
        (b'""', ""),
        (rb'"Z\u00fcrich"', "Zürich"),
        (b'"\xff"', "base64:/w=="),
        (b'{"a": [1, 2]}', '{"a":[1,2]}'),
    ],
)
def test_keys_from_a_field(text, key):
    assert accepted(record(b'{"weight":1,"k":%b}' % text, key=b"other"), key="k").key == key


def test_events_without_the_key_field_share_the_empty_key_as_all_do_with_global():
    assert accepted(record(PLAIN, key=b"eu"), key="k").key == ""
    assert accepted(record(PLAIN, key=b"eu"), global_key=True).key == ""


def test_one_key_in_two_spellings_is_one_key_in_order_of_first_appearance():
    texts = [rb'"\u0062"', b'"a"', b'"b"', rb'"\u0061"']
    events = read(numbered(b'{"k":%b}' % text for text in texts), key="k", weight=None)
    assert (events.keys, events.key_ids.tolist()) == (["b", "a"], [0, 1, 0, 1])


def test_tombstones_are_skipped_and_counted():
    events = read(numbered([None, PLAIN, None]))
    assert (events.tombstones, events.offsets.tolist(), events.rejected) == (2, [1], [])
    assert events.next_offset == 3


@pytest.mark.parametrize(
    ("time", "after_noon"),
    [
        ("2024-02-29T12:00:00Z", 0),
        ("2024-02-29T12:00:00", 0),
        ("2024-02-29 12:00:00.25", 250_000),
        ("2024-02-29T13:30:00+01:30", 0),
        ("2024-02-29T07:00:00-0500", 0),
        ("2024-02-29T13:00+01:00[Europe/Paris]", 0),
        ("2024-02-29 12:00:00 UTC", 0),
        ("2024-02-29T12:00:00.123456789Z", 123_456),
        ("20240229T120000Z", 0),
        ("2024-02-29", -12 * 3600 * 10**6),
        (NOON // 10**6, 0),
        (NOON / 10**6 + 0.5, 500_000),
        (NOON // 10**3 + 1, 1000),
        (str(NOON // 10**3), 0),
        (NOON + 1, 1),
        (NOON * 1000 + 1999, 1),
        (-1, -NOON - 10**6),
    ],
)
def test_times(time, after_noon):
    event = record(json.dumps({"weight": 1, "t": time}).encode())
    assert accepted(event, time="t").time == NOON + after_noon


@pytest.mark.parametrize(
    "time", ["yesterday", "03/04/2024", "2023-02-29T12:00:00Z", 20240229, 1e30, True]
)
def test_bad_times(time):
    event = record(json.dumps({"weight": 1, "t": time}).encode())
    assert rejected(event, time="t").reason == Reason.BAD_TIME


def test_the_time_is_the_records_unless_a_field_is_named():
    assert accepted(record(PLAIN)).time == STAMP * 1000
    assert rejected(record(PLAIN), time="t").reason == Reason.MISSING_TIME


def test_only_decay_by_time_needs_a_timestamp():
    event = record(PLAIN, timestamp=-1)
    assert accepted(event, plan=Plan(half_life=HalfLife.of("9events"))).time == NO_TIME
    assert rejected(event, plan=Plan(half_life=HalfLife.of("1m"))).reason == Reason.MISSING_TIME


def test_a_timestamp_may_be_only_so_far_ahead_of_the_clock():
    accepted(record(PLAIN, timestamp=STAMP + 60_000), max_future=60)
    late = rejected(record(PLAIN, timestamp=STAMP + 60_001), max_future=60)
    assert late.reason == Reason.FUTURE_TIME
    assert rejected(record(PLAIN, timestamp=2**62)).reason == Reason.FUTURE_TIME


@pytest.mark.parametrize(("timestamp", "clock"), [(NOON // 1000, NOON // 10**6), (-1, int(NOW))])
def test_a_time_may_be_only_so_far_ahead_of_its_timestamp_or_else_the_clock(timestamp, clock):
    def ahead(seconds):
        return record(b'{"weight":1,"t":%d}' % (clock + seconds), timestamp=timestamp)

    accepted(ahead(3600), time="t")
    assert rejected(ahead(3601), time="t").reason == Reason.FUTURE_TIME


@pytest.mark.parametrize(("text", "cap"), [("2", 2), ('"2"', 2), ("2.0", 2), ("9", 3), ("null", 3)])
def test_caps(text, cap):
    event = record(b'{"weight":1,"n":%b}' % text.encode())
    assert accepted(event, plan=Plan(max_copies=3), max_copies_field="n").cap == cap


@pytest.mark.parametrize("text", [b"0", b"-1", b"1.5", b'"many"'])
def test_bad_caps(text):
    event = record(b'{"weight":1,"n":%b}' % text)
    assert rejected(event, max_copies_field="n").reason == Reason.BAD_MAX_COPIES


def test_limits():
    def nested(depth):
        return record(b'{"weight":1,"a":%b%b}' % (b"[" * (depth - 1), b"]" * (depth - 1)))

    accepted(nested(MAX_DEPTH))
    accepted(record(b'{"weight":1,"a":"%b"}' % (b"[" * 1000)))
    assert rejected(nested(MAX_DEPTH + 1)).reason == Reason.TOO_DEEP
    assert rejected(nested(400_000)).reason == Reason.TOO_DEEP
    accepted(record(PLAIN), max_event_bytes=len(PLAIN))
    assert rejected(record(PLAIN), max_event_bytes=len(PLAIN) - 1).reason == Reason.TOO_LARGE
    assert rejected(record(PLAIN, key=bytes(MAX_KEY_BYTES + 1))).reason == Reason.KEY_TOO_LONG


def test_a_message_names_the_fields_that_are_there_and_cannot_act_on_a_terminal():
    message = rejected(record(rb'{"amount":1,"\u001b[2J":2,"data":{"weight":3}}')).message
    assert r"no field 'weight'; these events have: data.weight, amount, \x1b[2J" in message


def test_a_dead_letter_keeps_its_headers_and_gains_five():
    rejection = rejected(record(b'{"weight":-2}', offset=9, headers=[("a", None), ("a", b"1")]))
    assert [*rejection.record.headers, *rejection.headers("events", 3)] == [
        ("a", None),
        ("a", b"1"),
        ("ladle.error.reason", b"bad_weight"),
        ("ladle.error.message", b"the weight '-2' is negative"),
        ("ladle.error.topic", b"events"),
        ("ladle.error.partition", b"3"),
        ("ladle.error.offset", b"9"),
    ]
