"""--keep-fields and --drop-fields on JSON."""

import json

import pytest

from ladle.formats import FieldPath, Reason
from ladle.formats.events.cuts.cut import Cut
from ladle.formats.events.cuts.redaction import redacted
from ladle.formats.events.jsontext import open_document
from tests.support.data.batches import batch, numbered, record
from tests.support.data.odd_events import OddEvents
from tests.support.data.reading import publish, read, read_bytes, samples_of


def cut(value, **fields):
    return read([record(value.encode())], weight=None, **fields).value_at(0).decode()


@pytest.mark.parametrize(
    ("field", "event", "dropped", "kept"),
    [
        ("e", '{"a": 1.50, "e": "x", "z": 1e400}', '{"a":1.50,"z":1e400}', '{"e":"x"}'),
        ("e", '{"e":1,"a":{"e":2},"e":3}', '{"a":{"e":2}}', '{"e":1,"e":3}'),
        ("e", r'{"\u0065":1,"\ud83d\ude00":2}', r'{"\ud83d\ude00":2}', r'{"\u0065":1}'),
        ("e", r'{"a":"\"e\":}\\","e":{"]":"}"}}', r'{"a":"\"e\":}\\"}', '{"e":{"]":"}"}}'),
        ("e", '\ufeff [{"e":1,"a":2},3]\n', '[{"a":2},3]', '[{"e":1},null]'),
        ("u.e", '{"u":{"e":1,"i":2},"u.e":3}', '{"u":{"i":2}}', '{"u":{"e":1},"u.e":3}'),
        ("u.e", '{"u":"text"}', '{"u":"text"}', "{}"),
        ("u.e", '{"u":[[{"e":1}],{"i":2}]}', '{"u":[[{}],{"i":2}]}', '{"u":[[{"e":1}],{}]}'),
        ("u", '{"u.e":1,"un":2}', '{"un":2}', '{"u.e":1}'),
        (r"u\.e", '{"u":{"e":1},"u.e":3}', '{"u":{"e":1}}', '{"u.e":3}'),
        ("u[].e", '{"u":[{"e":1,"i":2}]}', '{"u":[{"i":2}]}', '{"u":[{"e":1}]}'),
        ("u[*].e", '{"u":[{"e":1,"i":2}]}', '{"u":[{"i":2}]}', '{"u":[{"e":1}]}'),
        ("u[0]", '{"u":[[1,2],[3,4]]}', '{"u":[null,[3,4]]}', '{"u":[[1,2],null]}'),
        ("u[0]", '{"u[0]":1,"u":{"0":2}}', '{"u":{}}', '{"u[0]":1,"u":{"0":2}}'),
        ("u.7", '{"u":[{"7":1,"8":2}]}', '{"u":[{"8":2}]}', '{"u":[{"7":1}]}'),
    ],
)
def test_a_path_names_all_that_it_could_mean(field, event, dropped, kept):
    assert (cut(event, drop=[field]), cut(event, keep=[field])) == (dropped, kept)


def test_what_is_accepted_can_be_cut_and_has_lost_just_that_field():
    def decoded(value):
        return json.loads(value.decode("utf-8-sig", "replace"), strict=False)

    found = 0
    for seed in range(100):
        odd = OddEvents(seed)
        path = FieldPath.parse(odd.choice(["a", "b", "a.b", "a.b.a", "a[1]", "[0].a", "b.10"]))
        data = batch([odd.record(offset) for offset in range(60)])
        settings = {"weight": None, "max_future": 1e12}
        (dropped,) = read_bytes(data, drop=[path.text], **settings)
        (kept,) = read_bytes(data, keep=[path.text], **settings)
        (whole,) = read_bytes(data, drop=["absent"], **settings)
        (uncut,) = read_bytes(data, **settings)
        originals = {uncut.offsets[row]: uncut.value_at(row) for row in range(uncut.accepted)}
        for row, offset in enumerate(whole.offsets):
            original = decoded(originals[offset])
            assert decoded(whole.value_at(row)) == original
            assert path.find(decoded(dropped.value_at(row))) is None
            open_document(kept.value_at(row))
            if (value := path.find(original)) is not None:
                assert path.find(decoded(kept.value_at(row))) == value
                found += 1
    assert found > 200


@pytest.mark.parametrize("value", [b"ann@example.com", b'"{\\"e\\":1}"', b'{"e":1', b"", b"7"])
def test_a_value_without_fields_is_rejected_even_if_no_weight_is_read(value):
    (rejection,) = read([record(value)], weight=None, drop=["e"]).rejected
    assert rejection.reason == Reason.NOT_JSON


def test_weight_and_time_are_read_before_the_cut():
    event = record(b'{"weight":3,"t":"2026-03-01T12:00:00Z","n":1}')
    (item,) = json.loads(publish([event], time="t", keep=["n"])[0])["items"]
    assert (item["value"], item["weight"], item["time"][:13]) == ({"n": 1}, 3, "2026-03-01T12")


def test_the_samples_are_those_of_events_that_never_had_the_field():
    def stored(template, **settings):
        records = numbered(template % (n % 7) for n in range(2000))
        stretches = [read(records[:777], **settings), read(records[777:], **settings)]
        return samples_of(*stretches)[""].to_bytes()

    assert stored(b'{"e":"x","weight":%d}', drop=["e"]) == stored(b'{"weight":%d}')


@pytest.mark.parametrize(
    ("key", "keep", "drop", "flag"),
    [
        ("user.id", [], ["user"], "--drop-fields"),
        ("user", [], ["user.email"], "--drop-fields"),
        ("items[0].id", [], ["items.id"], "--drop-fields"),
        ("items[0]", [], ["items.by"], "--drop-fields"),
        ("items", [], ["items[*].by"], "--drop-fields"),
        ("items", [], ["items[1].by"], "--drop-fields"),
        ("[0]", [], ["email"], "--drop-fields"),
        ("[0]", [], ["[1]"], None),
        ("user.id", [], ["user.email", "id"], None),
        ("user.id", ["user"], [], None),
        ("user", ["user.id"], [], "--keep-fields"),
        ("header:user", ["total"], [], None),
    ],
)
def test_a_cut_knows_whether_it_touches_the_key(key, keep, drop, flag):
    fields = (tuple(map(FieldPath.parse, names)) for names in (keep, drop))
    assert Cut(*fields).flag_that_cuts(FieldPath.parse(key)) == flag


def test_a_redacted_rejection_still_says_what_is_wrong():
    (rejection,) = read([record(b'{"ann@example.com":1}', key=b"ann", offset=5)]).rejected
    assert "ann" in rejection.message
    assert "ann" not in repr(redacted(rejection))
    assert redacted(rejection).record.offset == 5
    assert redacted(rejection).message.startswith("the event has no weight")
