"""The kernel and the Python rules agree on everything. KERNEL_SEEDS=5000 tries harder."""

import json
import os
import shutil
from datetime import datetime, timedelta
from decimal import Decimal
from math import nextafter

import pytest

from ladle.formats import DamagedBatchError, EventReader, EventSpec, encode_snapshot
from ladle.formats.events import kernel
from ladle.formats.events.jsontext import strict_json
from ladle.formats.events.rules import Rules
from ladle.formats.events.times import format_datetime
from ladle.sampling import Plan
from ladle.sampling.samplers.decay import HalfLife
from tests.support.data.batches import LOG_APPEND_TIME, NOW, batch, numbered, record
from tests.support.data.odd_events import OddEvents
from tests.support.data.reading import read, read_bytes, rows, samples_of, spec_of

if kernel.IS_BUILT:
    from ladle.formats.events._kernel import is_strict_line

SEEDS = range(int(os.environ.get("KERNEL_SEEDS", "100")))
PLAN = Plan(size=5, max_copies=3)
DECAYED = Plan("successive", size=5, half_life=HalfLife.of("1h"))
needs_kernel = pytest.mark.skipif(not kernel.IS_BUILT, reason="the kernel is not built")


@pytest.fixture(autouse=True)
def _kernel_on(monkeypatch):
    monkeypatch.delenv("LADLE_NO_KERNEL", raising=False)


@pytest.fixture
def left_to_python(monkeypatch):
    """The records that have reached the Python rules."""
    records, apply = [], Rules.read
    monkeypatch.setattr(Rules, "read", lambda self, one: records.append(one) or apply(self, one))
    return records


def outcome(data, plan=PLAN, **settings):
    try:
        stretches = read_bytes(data, plan=plan, **settings)
    except DamagedBatchError as error:
        return str(error)
    return summary(*stretches)


def summary(*stretches):
    rest = [
        (one.keys, one.rejected, one.tombstones, one.filtered, one.next_offset) for one in stretches
    ]
    stored = {key: sample.to_bytes() for key, sample in samples_of(*stretches).items()}
    return rows(*stretches), rest, stored


def assert_paths_agree(data, **settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LADLE_NO_KERNEL", "1")
        expected = outcome(data, **settings)
    assert outcome(data, **settings) == expected, settings


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_is_built_where_there_is_a_compiler():
    assert kernel.IS_BUILT, "run `pip install --verbose --editable .` to see why not"


@needs_kernel
def test_can_be_switched_off(monkeypatch):
    assert EventReader(EventSpec(), PLAN).uses_kernel
    monkeypatch.setenv("LADLE_NO_KERNEL", "1")
    assert not EventReader(EventSpec(), PLAN).uses_kernel


@needs_kernel
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"key": "user.id", "time": "iso", "max_copies_field": "user.id"},
        {"key": "größe", "weight": "items[1].price", "time": "ms"},
        {"key": "absent", "weight": "absent", "default_weight": 1.0},
        {"key": "header:h", "weight": "header:h"},
        {"weight": "http.bytes", "global_key": True},
        {"key_fields": ["user.id", "größe", "absent", "header:h"], "weight": "record:size"},
        {"where": ["weight<0.5", "user.id=7", "größe=€", "iso>=2026-03-01", "ms<2026-03-01"]},
        {"where": ["header:h!=x", "absent=", "iso!=", "user.id!=true", "iso!='a'"]},
        {"weight": None, "drop": ["note"]},
    ],
)
def test_reads_ordinary_events_by_itself(settings, left_to_python):
    value = """{"weight": 0.12345678901234567, "user": {"id": 7}, "größe": "€", "http.bytes": 1e3,
        "iso": "2026-03-01T12:00:00.5+01:00", "ms": 1700000000000, "note": "a \\"b\\"",
        "items": [{}, {"price": "2.50"}]}"""
    assert read([record(value.encode(), headers=[("h", b"4")])], **settings).accepted == 1
    assert left_to_python == []


@needs_kernel
def test_leaves_only_the_unusual_record_to_python(left_to_python):
    records = numbered([b'{"weight":1}', b'{"weight":" 2"}', b"{", b'{"weight":4}'])
    assert [row.weight for row in rows(read(records))] == [1, 2, 4]
    assert left_to_python == records[1:3]


@needs_kernel
def test_agrees_on_odd_events_that_are_shaped():
    for seed in SEEDS:
        odd = OddEvents(seed)
        data = batch([odd.record(offset) for offset in range(60)])
        for _ in range(4):
            assert_paths_agree(data, **odd.settings() | odd.shaping())


@needs_kernel
def test_agrees_past_its_room_for_fields_and_joined_keys():
    data = batch(numbered(b'{"weight":1,"a":"%b","b":%d}' % (b"x" * 900, n) for n in range(300)))
    assert_paths_agree(data, key_fields=["a", "b"])
    for count in (28, 29):
        assert_paths_agree(data, where=[f"b!={n}" for n in range(count)])


@needs_kernel
def test_agrees_on_odd_events():
    for seed in SEEDS:
        odd = OddEvents(seed)
        records = [odd.record(offset) for offset in range(0, 200, 2)]
        data = batch(records[:80]) + batch(records[80:], attributes=LOG_APPEND_TIME)
        for _ in range(3):
            plan = odd.choice([PLAN, DECAYED])
            assert_paths_agree(data, start=odd.randrange(9), plan=plan, **odd.settings())


@needs_kernel
def test_agrees_on_events_that_resemble_the_one_before():
    for seed in SEEDS:
        odd, values = OddEvents(seed), []
        usual = b'{"id":"x", "a":[1,{"b":null},[]],"k":"key","weight":2.5,"z":true}'
        model = usual if seed % 2 else odd.record(0).value or usual
        for _ in range(40):
            at = odd.randrange(len(model))
            noise = odd.choice([b"", b"0", b"7", b'"', b"\\", b" ", b",", b"{", b"\xff", b"null"])
            values += [model, model[:at] + noise + model[at + odd.choice([0, 1, 3, 5, 99]) :]]
        settings = {"key": odd.choice(["k", "a[1].b"])} if seed % 2 else odd.settings()
        assert_paths_agree(batch(numbered(values)), **settings)


@needs_kernel
@pytest.mark.parametrize("scalars", [255, 256, 257])
def test_reads_wide_events_by_itself(scalars, left_to_python):
    values = [b'{"a":%a,"weight":%d}' % ([n] * (scalars - 1), n) for n in range(1, 50)]
    assert read(numbered(values)).weights.tolist() == list(range(1, 50))
    assert left_to_python == []


@needs_kernel
def test_spells_keys_as_python_does():
    keys = [None, b"", b"a", "é".encode(), b"\xff", b"\xed\xa0\x80", b"base64:", b"base64", b"\0"]
    records = [record(b"", key=key, offset=offset) for offset, key in enumerate(keys)]
    assert_paths_agree(batch(records), weight=None)


@needs_kernel
def test_tells_a_line_of_strict_json():
    from ladle.formats.events._kernel import is_strict_line

    assert is_strict_line('{"é": [1, null]}'.encode()) is True
    assert not any(map(is_strict_line, [b"", b"{", b"[1,\n2]", b"[NaN]", b'["\xff"]']))
    with pytest.raises(TypeError):
        is_strict_line("{}")


@needs_kernel
def test_is_sure_of_an_ordinary_value():
    assert is_strict_line(r'{"é": "\ud83d\ude00 😀", "n": [1e-300, 2.5E+10]}'.encode())


@needs_kernel
def test_agrees_on_publishing_odd_values():
    edges = [b"\xc0\x80", b"\xe0\x9f\xbf", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xe2\x82"]
    edges += [b"\xf4\x8f\xbf\xbf", rb"\ud83d\u0041", rb"\u00G0", b"\\u00\x101"]
    values = [b'["%b"]' % edge for edge in edges] + [b"[%be99]" % (b"9" * n) for n in (200, 250)]
    for seed in SEEDS:
        odd = OddEvents(seed)
        values += [odd.record(0).value for _ in range(30)]
    sure = [value for value in values if value is not None and is_strict_line(value)]
    assert len(sure) > len(values) / 10
    assert list(map(strict_json, sure)) == sure


def test_published_times_and_numbers_are_the_events_own():
    odd, values = OddEvents(1), []
    for number in range(len(SEEDS) * 50):
        day = odd.choice([number, odd.randrange(2_932_896)])
        moment = datetime(1970, 1, 1) + timedelta(
            day, odd.randrange(86_400), odd.choice([0, 1, 1000])
        )
        weight = odd.random() * 10.0 ** odd.randrange(-300, 99)
        values.append(json.dumps({"weight": weight, "t": str(moment), "k": number // 9}).encode())
    settings = {"key": "k", "time": "t", "max_future": 1e12, "plan": Plan(size=12, max_copies=2)}
    samples = samples_of(read(numbered(values), **settings)).items()
    snapshots = [json.loads(*encode_snapshot(key, sample)) for key, sample in samples]
    assert len(snapshots) > len(values) / 10
    for item in (item for snapshot in snapshots for item in snapshot["items"]):
        moment = datetime.fromisoformat(item["value"]["t"] + "Z")
        assert (item["weight"], item["time"]) == (item["value"]["weight"], format_datetime(moment))


@needs_kernel
def test_agrees_on_bare_values():
    for seed in SEEDS[::3]:
        odd = OddEvents(seed)
        values = [odd.record(0).value or b"" for _ in range(50)]
        reader = EventReader(spec_of(**odd.settings()), odd.choice([PLAN, DECAYED]))
        expected = reader.read_records(numbered(values, 7, timestamp=-1), 0, NOW)
        assert summary(reader.read_values(values, 7, NOW)) == summary(expected)


@needs_kernel
@pytest.mark.parametrize("field", ["weight", "time", "max_copies_field"])
def test_agrees_on_numbers_and_times(field):
    odd = OddEvents(field)
    make = odd.time if field == "time" else odd.number
    texts = (odd.mutated(make(), 0.1) for _ in range(len(SEEDS) * 50))
    records = numbered(b'{"a":"%b"}' % text for text in texts)
    assert_paths_agree(batch(records), max_future=1e12, **{"weight": None, field: "a"})


@needs_kernel
def test_rounds_weights_between_two_floats_as_python_does():
    odd, texts = OddEvents(1), []
    for _ in range(len(SEEDS) * 20):
        low = odd.uniform(1, 10) * 10 ** odd.randrange(18)
        halfway = (Decimal(low) + Decimal(nextafter(low, 1e99))) / 2
        texts += [f"{halfway:.17g}", f"{halfway:.18g}", f"{halfway:.19g}"]
    events = read(numbered(b'{"weight":%b}' % text.encode() for text in texts))
    assert events.weights.tolist() == list(map(float, texts))


@needs_kernel
def test_agrees_on_malformed_records_under_a_right_checksum():
    for seed in SEEDS:
        odd = OddEvents(seed)
        records = [record(b"{}", key=b"k", offset=n, headers=[("h", b"1")]) for n in range(3)]

        def damage(body, odd=odd):
            at = odd.randrange(len(body))
            noise = odd.choice([odd.randbytes(1), b"\xff" * odd.randrange(12), b"\x80" * 9])
            return body[:at] + noise + body[at + odd.choice([0, 1, len(noise), 99]) :]

        for _ in range(5):
            assert_paths_agree(batch(records, transform=damage), weight="header:h")


@needs_kernel
def test_tells_apart_many_keys_that_differ_in_one_byte():
    keys = [bytes(at) + bytes([byte]) + bytes(17 - at) for at in range(18) for byte in range(1, 99)]
    records = [record(b"", key=key, offset=offset) for offset, key in enumerate(keys * 2)]
    events = read(records, weight=None)
    assert events.keys == [key.decode() for key in keys]
    assert events.key_ids.tolist() == [*range(len(keys))] * 2
