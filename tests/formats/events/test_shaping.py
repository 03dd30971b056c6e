"""--map, keys of several fields, weights by size, and what is said of flags that do not fit."""

import asyncio
import sys
import traceback
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pytest

from ladle import InputEvent
from ladle.formats import EventReader, Fetched, FieldPath, Reason
from ladle.formats.events.inspection import MOST_EVENTS, Inspector
from ladle.formats.events.reader import MAPPED_AT_ONCE
from ladle.settings.sampling import SamplingSettings
from tests.support.data.batches import NOW, batch, numbered, record
from tests.support.data.reading import PLAN, read, rows, spec_of


def test_the_function_gets_the_value_decoded_and_the_rest_as_text():
    seen = []
    headers = [("h", b"1"), ("h", b"\xff"), ("none", None)]
    records = [
        record(b'{"a":[1.5]}', key=b"k", headers=headers, timestamp=1500),
        record(b"GET /", offset=1, timestamp=-1),
        record(None, offset=2),
    ]
    events = read(records, function=seen.append)
    time = datetime(1970, 1, 1, 0, 0, 1, 500_000, UTC)
    first = InputEvent({"a": [1.5]}, "k", {"h": "base64:/w==", "none": None}, time)
    assert seen == [first, InputEvent(b"GET /")]
    assert (events.accepted, events.filtered, events.tombstones) == (0, 2, 1)


def test_what_it_returns_is_tested_then_read_and_then_cut():
    def priced(event):
        return event.value | {"weight": event.value["n"] * event.value["each"], "shop": "a"}

    values = numbered(b'{"n":%d,"each":2.5}' % n for n in (1, 4))
    events = read(values, function=priced, where=["weight>5"], key="shop", drop=["weight"])
    assert [(row.key, row.weight, row.value) for row in rows(events)] == [
        ("a", 10, b'{"n":4,"each":2.5,"shop":"a"}')
    ]


def test_numbers_that_it_passes_on_keep_every_digit():
    value = b'{"a":12.50,"b":0.12345678901234567890123,"c":123456789012345678901234567890,"d":null}'
    assert read([record(value)], weight=None, function=lambda e: e.value).value_at(0) == value


def test_it_may_return_what_json_has_no_word_for():
    odd = [Decimal("1.10"), np.int64(2), np.array([0.5]), float("nan"), datetime(2026, 3, 1), b"a"]
    events = read([record(b"{}")], weight=None, function=lambda _: odd)
    assert events.value_at(0) == b'[1.10,2,[0.5],"NaN","2026-03-01T00:00:00","YQ=="]'


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_bytes_that_it_returns_are_the_value_itself(kind):
    events = read([record(b"{}")], function=lambda _: kind(b'{\n  "weight": 2.50\n}'))
    assert events.value_at(0) == b'{"weight":2.50}'
    assert (
        read([record(b"{}")], weight=None, function=lambda _: kind(b"a\nb")).value_at(0) == b"a\nb"
    )


def test_a_topic_of_booleans_can_be_mapped():
    assert read([record(b"true")], weight=None, function=lambda e: e.value).value_at(0) == b"true"


def test_a_slow_function_holds_up_only_a_short_stretch():
    seen, count = [], 2 * MAPPED_AT_ONCE + 1
    reader = EventReader(spec_of(function=seen.append), PLAN)
    stretches = reader.read(Fetched(0, batch(numbered([b"{}"] * count)), 0), NOW)
    assert (next(stretches).next_offset, len(seen)) == (MAPPED_AT_ONCE, MAPPED_AT_ONCE)
    assert [(each.filtered, each.next_offset) for each in stretches] == [
        (MAPPED_AT_ONCE, count - 1),
        (1, count),
    ]


def is_cancelled(_):
    raise asyncio.CancelledError


def contains_itself(event):
    event.value["self"] = event.value
    return event.value


@pytest.mark.parametrize(
    ("function", "reason", "message"),
    [
        (lambda event: event.value["n"], Reason.MAP_ERROR, "tests:function raised KeyError: 'n'"),
        (lambda _: sys.exit(3), Reason.MAP_ERROR, "raised SystemExit: 3"),
        (is_cancelled, Reason.MAP_ERROR, "raised CancelledError"),
        (lambda event: event, Reason.MAP_ERROR, "the whole event: return its .value"),
        (lambda event: "n" in event.value, Reason.MAP_ERROR, "returned True or False"),
        (lambda _: np.float64(2) > 1, Reason.MAP_ERROR, "returned True or False"),
        (lambda _: {"f": print}, Reason.MAP_ERROR, "returned what is not JSON"),
        (lambda _: "\ud83d", Reason.MAP_ERROR, "UnicodeEncodeError"),
        (contains_itself, Reason.MAP_ERROR, "RecursionError"),
        (lambda _: "x" * 10**6, Reason.TOO_LARGE, "what --map returned has 1,000,002 bytes"),
    ],
)
def test_a_failure_rejects_the_record_as_it_came(function, reason, message):
    original = record(b"{ }")
    (rejection,) = read([original], function=function).rejected
    assert (rejection.record, rejection.reason) == (original, reason)
    assert message in rejection.message


def test_a_key_of_several_fields():
    values = [
        rb'{"a":"eu","b":"/cart"}',
        rb'{"a":"\u00fc\"","b":42}',
        rb'{"a":"","b":[1, 2]}',
        b'{"a":"\xff"}',
    ]
    assert read(numbered(values), weight=None, key_fields=["a", "b"]).keys == [
        '["eu","/cart"]',
        r'["ü\"","42"]',
        '[null,"[1,2]"]',
        '["base64:/w==",null]',
    ]


def test_the_size_is_that_of_the_record_whatever_is_made_of_it():
    assert read(numbered([b"\0\1\2", b""]), weight="record:size").weights.tolist() == [3, 0]
    mapped = read([record(b'{"a": 1}')], weight="record:size", function=lambda _: {}, drop=["a"])
    assert mapped.weights.tolist() == [8]


class Inspection:
    def __init__(self, others=(), **settings):
        spec = spec_of(weight=None, **settings)
        self.inspector = Inspector(spec.shaping.where, spec.shaping.cut, others)
        self._reader = EventReader(spec, PLAN, inspector=self.inspector)

    def after(self, values):
        list(self._reader.read(Fetched(0, batch(numbered(values)), 0), NOW))
        return list(self.inspector.take_notices())

    def messages_after(self, values):
        return [notice.message for notice in self.after(values)]


@pytest.mark.parametrize("function", [None, lambda event: event.value])
def test_a_field_that_no_event_has_had_is_told_once_and_taken_back(function):
    others = [("--key-fields", FieldPath.parse("zone"), "keys have null for it")]
    fields = {"where": ["stauts=500", "n>1"], "keep": ["items"], "drop": ["emial", "items.by"]}
    inspection = Inspection(others, function=function, **fields)
    assert inspection.messages_after([b'{"n":1}', b"?", b'{"items":[{},{"by":null}]}']) == [
        "--key-fields: no event has had the field 'zone' (3 events seen), so keys have null for it",
        "--where stauts=500: no event has had the field 'stauts' (3 events seen), so none passes",
        "--drop-fields: no event has had the field 'emial' (3 events seen), so it hides nothing",
    ]
    assert inspection.messages_after([b"{}"]) == []
    assert inspection.messages_after([b'{"zone":1}']) == [
        "--key-fields: 'zone' has now turned up in a later event"
    ]
    inspection.after([b"{}"] * MOST_EVENTS)
    assert not inspection.inspector.is_looking
    assert inspection.messages_after([b'{"emial":1}'] * 1000) == [
        "--drop-fields: 'emial' has now turned up in a later event"
    ]


def test_a_condition_that_fits_no_value_is_told_and_quotes_none_if_fields_are_cut():
    event = [b'{"n":"ann","e":1}']
    start = "--where n>1: it can be applied to no event"
    assert Inspection(where=["n>1"]).messages_after(event) == [
        f"{start}: 'ann' is no number (1 event seen), so none passes"
    ]
    assert Inspection(where=["n>1"], drop=["e"]).messages_after(event) == [
        f"{start} (1 event seen), so none passes"
    ]


@pytest.mark.parametrize(("drop", "is_quoted"), [([], True), (["e"], False)])
def test_the_first_failure_is_told_with_its_traceback(drop, is_quoted):
    def fragile(event):
        try:
            return float(event.value["e"])
        except ValueError as error:
            raise LookupError(event.value["e"]) from error

    inspection, event = Inspection(function=fragile, drop=drop), [b'{"e":"ann@example.com"}']
    (notice,) = inspection.after(event * 2)
    told = notice.message + "".join(traceback.format_exception(notice.error))
    assert "raised LookupError" in told
    assert "in fragile" in told
    assert ("ann@" in told) == is_quoted
    assert inspection.after(event) == []


@pytest.mark.parametrize(
    ("weight", "flags"), [("amout", ["--weight", "--time"]), ("record:size", ["--time"])]
)
def test_a_mistyped_weight_or_time_is_named_though_rejections_quote_nothing(weight, flags):
    inspector = SamplingSettings(weight=weight, time="att", drop_fields="e").new_inspector()
    inspector.look_through(numbered([b'{"amount":1,"at":1,"e":1}']))
    messages = [notice.message for notice in inspector.take_notices()]
    assert [message.split(":")[0] for message in messages] == flags
    assert messages[-1].endswith("the field 'att' (1 event seen), so all are rejected")
