"""Partitions with a backlog take turns."""

import time
from functools import partial

from ladle.engine import schedule as module
from ladle.engine.memory import MemoryBudget
from ladle.engine.schedule import Schedule


def new_schedule(partitions=3):
    memory = MemoryBudget(256 * 2**20, partitions)
    return Schedule(1.0, memory), memory


async def test_turns_go_round_in_order_and_one_that_leaves_is_skipped():
    schedule, memory = new_schedule(12)
    turns = [schedule.turn_of(partition) for partition in (5, 3, 8)]
    assert [turn.done() for turn in turns] == [True, False, False]
    assert memory.for_fetch(5) > memory.for_fetch(3)
    schedule.end_turn(3)
    schedule.end_turn(5)
    again = schedule.turn_of(5)
    assert (turns[2].done(), again.done()) == (True, False)
    schedule.end_turn(8)
    assert schedule.has_turn(5)
    schedule.end_turn(5)
    assert memory.favoured is None


async def test_only_the_partition_that_comes_next_is_told_to_prepare():
    schedule, _ = new_schedule()
    prepared = []
    for partition in (2, 0, 1):
        schedule.turn_of(partition, partial(prepared.append, partition))
    for partition in (2, 0, 1):
        schedule.prepare_next_turn()
        schedule.end_turn(partition)
    assert prepared == [0, 1]


async def test_a_partition_that_is_stuck_loses_its_turn(monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE_SECONDS", 0.01)
    schedule, _ = new_schedule()
    schedule.turn_of(0)
    await schedule.turn_of(1)
    assert not schedule.has_turn(0)


async def test_a_backlog_delays_shares_by_at_most_ten_intervals_and_nothing_else_does():
    schedule, _ = new_schedule(200)
    now = time.monotonic()
    assert schedule.lull_at(now) <= now
    schedule.turn_of(0)
    assert schedule.lull_at(now) > now
    assert schedule.lull_at(now - 10) <= now
    assert schedule.checkpoint_due_at(1, now) == now + 1
