"""The Faust app, which needs no broker."""

import asyncio
from types import SimpleNamespace

import faust
import pytest

from ladle.engine.delivery import Delivery
from ladle.formats import Fetched
from ladle.stores import StoreMovedError
from ladle.stores.memory import MemoryStore
from ladle.worker.agent import create_faust_app

BATCH = Fetched(0, b"", 0)


@pytest.fixture
async def running(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    created = create_faust_app("test", MemoryStore())
    await created.app.start()
    yield created
    await created.app.stop()
    assert not list(tmp_path.iterdir())


class Task:
    """Notes the offsets at which the agent lets it checkpoint."""

    def __init__(self, process):
        self.job = SimpleNamespace(process=process)
        self.checkpointer = self
        self.checkpoints = []

    def advance(self, offset, batch):
        self.offset = offset

    async def checkpoint_if_due(self):
        self.checkpoints.append(self.offset)


async def in_two_steps(_):
    yield 3
    yield 7


async def test_the_agent_hands_on_errors_and_goes_on(running):
    async def fail_halfway(_):
        yield 3
        raise ZeroDivisionError

    failing, sound = Task(fail_halfway), Task(in_two_steps)
    with pytest.raises(ZeroDivisionError):
        await Delivery(failing, BATCH).send(running.batches)
    await Delivery(sound, BATCH).send(running.batches)
    assert (failing.checkpoints, sound.checkpoints) == ([3], [3, 7])


async def test_a_waiting_batch_holds_up_no_other_and_can_be_cancelled(running):
    started, cancelled = asyncio.Event(), asyncio.Event()

    async def wait_for_ever(_):
        started.set()
        try:
            yield await asyncio.Future()
        finally:
            cancelled.set()

    for _ in range(40):  # more than the agent has actors, so none may be lost to a cancellation
        started.clear()
        cancelled.clear()
        waiting = asyncio.create_task(Delivery(Task(wait_for_ever), BATCH).send(running.batches))
        await started.wait()
        await Delivery(Task(in_two_steps), BATCH).send(running.batches)
        assert not cancelled.is_set()
        waiting.cancel()
        await asyncio.wait([waiting])
        assert cancelled.is_set()


async def test_the_table_shows_the_committed_rows_of_open_partitions(running):
    table = running.table
    assert isinstance(table, faust.Table)
    mine, stale = table.open_partition(3), table.open_partition(3)
    await mine.write({b"a": b"1"}, position=5)
    mine.put({b"b": b"2"})
    assert dict(table) == {(3, b"a"): b"1"}
    with pytest.raises(StoreMovedError):
        await stale.write({b"a": b"old"}, position=2)
    table.release_partition(3)
    assert dict(table) == {}


async def test_a_job_reads_its_own_changes_all_through_a_checkpoint(running):
    table, keys = running.table.open_partition(0), [b"a", b"b", b"c"]
    await table.write({b"a": b"stored", b"b": b"stored", b"c": b"stored"}, position=1)
    table.put({b"a": b"taken", b"b": b"taken"})
    taken = table.take_changes()
    table.put({b"a": None})
    assert await table.read(keys) == [None, b"taken", b"stored"]
    await table.write(taken, position=2)
    table.forget_taken()
    assert await table.read(keys) == [None, b"taken", b"stored"]
    assert table.take_changes() == {b"a": None}
