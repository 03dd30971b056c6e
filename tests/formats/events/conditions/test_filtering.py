"""A stream is filtered as `estimate` would filter each event. KERNEL_SEEDS=5000 tries harder."""

import json
import os
from contextlib import suppress

import pytest

from ladle import Snapshot
from ladle.formats import Reason
from ladle.questions import Condition, Query, Question, answer
from tests.support.data.batches import numbered, record
from tests.support.data.odd_events import OddEvents
from tests.support.data.reading import publish, read

SEEDS = range(int(os.environ.get("KERNEL_SEEDS", "100")))
SIGNS = ["=", "=", "!=", "!=", "<", "<=", ">", ">="]
TEXTS = [
    *("", " ", "null", "NA", "na", "-", "true", "TRUE", "False", "truE ", "error", " error", "K"),
    *("\N{KELVIN SIGN}", "Zürich", "Zu\N{COMBINING DIAERESIS}rich", "東京", "да", "\xa0", "\u3000"),
    *("0", "-0", "-0.00", "7", "007", "7.0", "+7", "7.", ".5", "0.50", "-1", "-1.5", "-10", "1e3"),
    *("1000", "1.000", "1,000", "1.234", "1,5", "$7", "7%", "7 kg", "12e45", "\uff17", "10.0.0.1"),
    *("9007199254740993", "9007199254740992", "0.1000000000000000000001", "0.1", "1e-70"),
    *("2026-03-01", "2026-03-01T00:00:00Z", "2026-03-01 12:00", "2026-03-01T13:00:00+01:00"),
    *("2026-03-01T12:00:00.0000001", "1772366400", "1772366400000", "1772366400.5", "2026"),
    *("20260301", "2026030112", "20260301120000", "1999999999", "01.03.2026", "03/01/2026"),
    *("1969-12-31T23:59:59Z", "1970-01-01T00:00:00+01:00", "99999999", "100000000", "soon"),
    *("[]", '{"a":1}', "a\\b", "\\xff"),
]


def odd_text(odd):
    if odd.random() < 0.75:
        return odd.choice(TEXTS)
    return odd.choice([odd.number, odd.time])().decode()


def as_member(text, is_bare):
    with suppress(ValueError):
        if is_bare and json.loads(text) != float("inf"):
            return text
    return json.dumps(text, ensure_ascii=False)


def estimate_takes(condition, value):
    (part,) = publish([record(value)], weight=None)
    query = Query(questions=[Question("count")], where=[condition])
    (count,) = answer(query, [Snapshot.from_json(part)], lambda _: None)
    return count.items == 1


@pytest.mark.parametrize("no_kernel", ["0", "1"])
def test_each_event_gets_the_verdict_that_estimate_gives_it(no_kernel, monkeypatch):
    monkeypatch.setenv("LADLE_NO_KERNEL", no_kernel)
    verdicts = []
    for seed in SEEDS:
        odd = OddEvents(seed)
        wanted, quote = odd_text(odd), odd.choice(["", "", "", "'"])
        try:
            condition = Condition.parse(f"f{odd.choice(SIGNS)}{quote}{wanted}{quote}")
        except ValueError:
            continue
        texts = [wanted, wanted, *(odd_text(odd) for _ in range(30))]
        values = [f'{{"f":{as_member(text, odd.random() < 0.5)}}}'.encode() for text in texts]
        values += [b"{}", b'{"f":"\xff"}']
        events = read(numbered(values), weight=None, where=[condition.text])
        expected = [value for value in values if estimate_takes(condition, value)]
        assert list(map(events.value_at, range(events.accepted))) == expected, condition.text
        assert events.filtered == len(values) - len(expected)
        verdicts += [value in expected for value in values]
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_an_event_that_fails_needs_no_weight_but_must_be_json():
    values = [b'{"ok":true,"weight":1}', b'{"ok":false}', b'{"ok":true}', b"ok"]
    events = read(numbered(values), where=["ok=true"])
    assert (events.offsets.tolist(), events.filtered) == ([0], 1)
    assert [each.reason for each in events.rejected] == [Reason.MISSING_WEIGHT, Reason.NOT_JSON]


@pytest.mark.parametrize("where", [["n>1", "header:type=sale"], ["header:type=sale", "n>1"]])
def test_a_header_filters_out_values_that_are_not_json_in_any_order(where):
    events = read([record(b"\0", headers=[("type", b"ping")])], where=where)
    assert (events.filtered, events.rejected) == (1, [])
