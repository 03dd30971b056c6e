"""Which events are late depends on a partition's input alone, and not on a few wrong times."""

import random

import msgspec
import numpy as np
import pytest

from ladle.formats.events.times import MAX_TIME, MIN_TIME
from ladle.formats.windows.clock import Clock, advance
from ladle.formats.windows.tumbling import Windows
from tests.support.windows import judge

SECOND = 10**6
WINDOWS = Windows(10 * SECOND, keep=25 * SECOND)


def read(times, windows=WINDOWS, clock=None):
    return advance(clock or Clock(), windows, np.array(times, np.int64))


@pytest.mark.parametrize("seed", range(20))
def test_any_batch_ends_and_restarts_give_what_the_docs_say(seed):
    rng = random.Random(seed)
    pace, jitter = (rng.choice([1, 30, 1000, 20_000]) * 1000 for _ in range(2))
    times = [(n - 500) * pace + rng.randrange(5 * jitter) for n in range(1500)]
    for index in rng.sample(range(1500), rng.choice([0, 30, 700])):
        times[index] += rng.randrange(-3600, 3600) * SECOND
    clock, late, start = Clock(), [], 0
    while start < len(times):
        stop = start + rng.choice([1, 7, 101, 600])
        clock, rows = read(times[start:stop], clock=clock)
        clock = msgspec.json.decode(msgspec.json.encode(clock), type=Clock)
        late += [start + row for row in rows]
        start = stop
    assert (late, clock.kept_from) == judge(times, WINDOWS.length, WINDOWS.keep)


@pytest.mark.parametrize("before", [0, 1, 200])
def test_fifty_wild_times_in_a_row_make_nobody_late_and_one_more_does(before):
    assert read([0] * before + [MAX_TIME] * 50 + [0] * 200)[1] == {}
    assert len(read([0] * before + [MAX_TIME] * 51 + [0] * 200)[1]) == 200


def test_a_window_is_kept_until_exactly_so_long_after_its_end():
    assert read([35 * SECOND - 1] * 51 + [0])[1] == {}
    assert read([35 * SECOND] * 51 + [10 * SECOND - 1, 10 * SECOND])[1] == {51: 10 * SECOND}


def test_keeping_windows_for_longer_opens_none_again_and_for_less_closes_them_at_once():
    clock, _ = read([100 * SECOND] * 101)
    assert clock.kept_from == 70 * SECOND
    for keep, kept_from in [(10**30, 70), (5 * SECOND, 90)]:
        after, _ = read([100 * SECOND], Windows(WINDOWS.length, keep), clock)
        assert after.kept_from == kept_from * SECOND


def test_the_first_moment_of_year_one_is_a_time_like_any_other():
    clock, late = read([MIN_TIME] * 200, Windows(7 * 86_400 * SECOND, SECOND))
    assert (clock.kept_from, late) == (MIN_TIME, {})
