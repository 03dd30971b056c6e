"""Shares and expiry, without Kafka."""

import itertools
import json
import random

from ladle.formats import Event, KeySample, encode_snapshot
from ladle.jobs.sampling import sharing
from ladle.jobs.sampling.share_messages import Ask, Release, Resend, SharePiece
from ladle.jobs.sampling.state.key_state import partition_hash
from ladle.sampling import Plan
from tests.support.data.batches import STAMP, record
from tests.support.data.partition import HOMES, Partition

PLAN = Plan(size=5)
HOME = partition_hash("k") % HOMES
AWAY, *OTHERS = (number for number in range(HOMES) if number != HOME)


def records(start, stop, event_bytes=400):
    """Of the key "k". Their text does not compress."""
    texts = (random.Random(n).randbytes(event_bytes // 2).hex() for n in range(start, stop))
    return [
        record(json.dumps({"weight": 1 + n % 7, "x": text}).encode(), key=b"k", offset=n)
        for n, text in enumerate(texts, start)
    ]


def sent(partition, start, stop, now=0.0, **how):
    partition.feed(records(start, stop, **how), now)
    return partition.checkpoint()["k"]


def events_of(home):
    home.checkpoint()
    return json.loads(home.snapshots[b"k"])["events"]


def test_the_snapshot_depends_only_on_the_newest_shares_and_not_on_their_order():
    snapshots = set()
    for order in itertools.permutations([AWAY, *OTHERS]):
        home = Partition(HOME, PLAN)
        home.feed(records(0, 30))
        for number in order:
            away, cut = Partition(number, PLAN), 10 + order[0]
            home.receive("k", sent(away, 0, cut))
            home.checkpoint()
            home.receive("k", sent(away, cut, 30))
        assert events_of(home) == 120
        snapshots.add(home.snapshots[b"k"])
    assert len(snapshots) == 1


def test_a_share_in_pieces_counts_once_whole_and_survives_a_restart_between_them():
    home, at_once = Partition(HOME, PLAN, forgetful=True), Partition(HOME, PLAN)
    *first, last = pieces = sent(Partition(AWAY, PLAN), 0, 6, event_bytes=500_000)
    assert len(first) == 2
    for piece in first:
        home.receive("k", [piece])
        home.checkpoint()
        assert not home.snapshots
    home.receive("k", [last])
    at_once.receive("k", pieces)
    assert events_of(home) == events_of(at_once) == 6
    assert home.snapshots == at_once.snapshots


def test_a_share_carries_only_what_entered():
    away = Partition(AWAY, Plan(size=100))
    (whole,) = sent(away, 0, 150)
    (change,) = sent(away, 150, 152)
    assert (whole.events_before, change.events_before) == (0, 150)
    assert len(change.data) < len(whole.data) / 30


def test_a_home_that_missed_a_part_asks_for_the_whole_and_repeats_change_nothing():
    away, home = Partition(AWAY, PLAN), Partition(HOME, PLAN)
    first, lost, third = sent(away, 0, 90), sent(away, 90, 91), sent(away, 91, 92)
    assert home.receive("k", first + third) == [Resend((AWAY, 0))]
    assert events_of(home) == 90

    away.publisher.send_again(away.state("k"))
    away.cache.mark_changed(away.state("k"))
    assert home.receive("k", away.checkpoint()["k"]) == []
    assert events_of(home) == 92
    snapshot = home.snapshots[b"k"]
    assert home.receive("k", first + lost + third) == []
    assert (events_of(home), home.snapshots[b"k"]) == (92, snapshot)


def test_a_share_of_format_1_is_taken_in():
    sample = KeySample.new(PLAN, 0, "k", AWAY, 0)
    for each in records(0, 30):
        sample.reservoir.add(Event(each.value, AWAY, each.offset), 1 + each.offset, STAMP / 1000)
    home = Partition(HOME, PLAN)
    home.receive("k", [SharePiece((AWAY, 0), 30, 0, True, sample.to_bytes())])
    home.checkpoint()
    assert [home.snapshots[b"k"]] == encode_snapshot("k", sample)


def test_a_share_is_released_only_if_the_home_has_all_of_it_and_it_is_idle():
    away, rows = Partition(AWAY, PLAN), {}
    sent(away, 0, 30, now=100.0)
    state = away.state("k")
    assert sharing.answer(state, Ask((AWAY, 0), 29), 100, rows) is None
    assert sharing.answer(state, Ask((AWAY, 0), 30), 99, rows) is None
    away.feed(records(30, 31), now=100.0)
    assert sharing.answer(state, Ask((AWAY, 0), 30), 100, rows) is None
    away.checkpoint()
    assert [sharing.is_outdated(state, Ask((AWAY, 0), 30), t) for t in (99, 100)] == [False, True]
    assert sharing.answer(state, Ask((AWAY, 0), 31), 100, rows) == Release((AWAY, 0))
    assert state.is_empty()
    assert rows == {key: None for key in away.table if key.startswith(b"part:")} != {}


def test_an_event_just_after_a_release_adds_to_the_released_share():
    away, home = Partition(AWAY, PLAN), Partition(HOME, PLAN, forgetful=True)
    home.receive("k", sent(away, 0, 30))
    (ask,) = sharing.asks(home.state("k"))
    sharing.note_release(home.state("k"), sharing.answer(away.state("k"), ask, 0, {}))
    home.checkpoint()
    home.receive("k", sent(away, 500, 501))
    assert sharing.answer(away.state("k"), ask, 0, {}) == Release((AWAY, 0))
    assert events_of(home) == 31
    assert sharing.asks(home.state("k")) == [Ask((AWAY, 500), 1)]
