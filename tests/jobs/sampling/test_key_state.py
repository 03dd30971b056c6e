"""Shares, expiry and rows, without Kafka."""

import itertools
import random

import pytest

from ladle.errors import LadleError
from ladle.formats import Event, Fetched, KeySample, encode_snapshot
from ladle.jobs.sampling.key_state import KeyState
from ladle.jobs.sampling.rows import count_chunks, from_rows, row_key, to_rows
from ladle.jobs.sampling.share_messages import (
    Ask,
    Release,
    message_record,
    messages_by_key,
    pieces_of,
)
from ladle.sampling import Plan
from tests.support.data.batches import batch, record

HOME = 1


def sample_of(partition, events=30, first_offset=0, event_bytes=4):
    sample, rng = KeySample.new(Plan(size=5), 0, "k", partition, first_offset), random.Random(1)
    for offset in range(first_offset, first_offset + events):
        sample.reservoir.add(Event(rng.randbytes(event_bytes), partition, offset), 1 + offset % 7)
    return sample


def deliver(sample, partition, home, now=0):
    for piece in pieces_of(sample, partition):
        sent = message_record("k", piece, "changelog")
        fetched = Fetched(HOME, batch([record(sent.value, key=sent.key, headers=sent.headers)]), 0)
        assert messages_by_key(fetched, "a later changelog") == {}
        (letter,) = messages_by_key(fetched, "changelog")["k"]
        home.receive(letter, now)


def stored_and_loaded(state):
    rows = to_rows(state)
    head = rows[row_key("k")]
    return from_rows("k", head, [rows[row_key("k", n)] for n in range(1, count_chunks(head))])


def test_the_snapshot_depends_only_on_the_newest_shares_and_not_on_their_order():
    snapshots = set()
    for order in itertools.permutations([0, 2, 3]):
        home = KeyState("k", own=sample_of(HOME))
        for partition in order:
            deliver(sample_of(partition, events=order[0] + 1), partition, home)
            home.whole_sample(HOME)
            deliver(sample_of(partition), partition, home)
        assert home.whole_sample(HOME).events == 120
        snapshots.update(encode_snapshot("k", home.whole_sample(HOME)))
    assert len(snapshots) == 1


def test_a_share_in_pieces_counts_once_whole_and_survives_a_restart_between_them():
    share, home = sample_of(0, event_bytes=500_000), KeyState("k")
    *first, last = pieces_of(share, 0)
    assert len(first) == 2
    for piece in first:
        home.receive(piece, now=0)
        home = stored_and_loaded(home)
        assert not home.shares
    home.receive(last, now=0)
    assert home.has_news
    assert home.whole_sample(HOME).to_bytes() == share.to_bytes()


def test_a_share_is_released_only_if_the_home_has_all_of_it_and_it_is_idle():
    away = KeyState("k", own=sample_of(0), last_event=100)
    assert away.answer(Ask((0, 0), 29), idle_since=100) is None
    assert away.answer(Ask((0, 0), 30), idle_since=99) is None
    assert away.answer(Ask((0, 0), 30), idle_since=100) == Release((0, 0))
    assert away.is_empty


def test_an_event_just_after_a_release_adds_to_the_released_share():
    away, home = KeyState("k", own=sample_of(0)), KeyState("k")
    deliver(away.own, 0, home)
    (ask,) = home.asks()
    home.note(away.answer(ask, idle_since=0))
    away.own = sample_of(0, events=1, first_offset=500)
    assert away.answer(ask, idle_since=0) == Release((0, 0))
    deliver(away.own, 0, home)
    assert home.whole_sample(HOME).events == 31
    assert home.asks() == [Ask((0, 500), 1)]


def test_rows_that_are_no_longer_needed_are_deleted():
    state = KeyState("k", own=sample_of(HOME, event_bytes=400_000))
    assert all(len(row) < 1_000_000 for row in to_rows(state).values())
    state.own = sample_of(HOME)
    assert [key for key, row in to_rows(state).items() if not row] == [b"chunk:1:k", b"chunk:2:k"]
    state.forget()
    assert to_rows(state) == {b"key:k": None}


def test_damaged_and_newer_rows_are_refused():
    head = to_rows(KeyState("k", own=sample_of(HOME)))[b"key:k"]
    with pytest.raises(ValueError, match="checksum"):
        from_rows("k", head[:-1] + b"?", [])
    with pytest.raises(LadleError, match="newer format 2"):
        count_chunks(b"\2" + head[1:])
