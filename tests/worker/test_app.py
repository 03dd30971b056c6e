"""The Faust app, which needs no broker."""

import asyncio

import faust
import pytest

from ladle.formats import Fetched
from ladle.stores import StoreMovedError
from ladle.stores.memory import MemoryStore
from ladle.worker.app import BatchApp

BATCH = Fetched(0, b"", 0)


@pytest.fixture
async def app(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    running = BatchApp("test", MemoryStore())
    await running.start()
    yield running
    await running.stop()
    assert not list(tmp_path.iterdir())


async def test_the_agent_hands_on_errors_and_goes_on(app):
    seen = []

    async def consume(batch):
        seen.append(batch)
        if len(seen) == 1:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        await app.deliver(BATCH, consume)
    await app.deliver(BATCH, consume)
    assert seen == [BATCH, BATCH]


async def test_a_waiting_batch_holds_up_no_other_and_can_be_cancelled(app):
    started, cancelled = asyncio.Event(), asyncio.Event()

    async def wait_for_ever(_):
        started.set()
        try:
            await asyncio.Future()
        finally:
            cancelled.set()

    waiting = asyncio.create_task(app.deliver(BATCH, wait_for_ever))
    await started.wait()
    await app.deliver(BATCH, lambda _: asyncio.sleep(0))
    assert not cancelled.is_set()
    waiting.cancel()
    await cancelled.wait()


async def test_the_table_shows_the_rows_of_open_partitions(app):
    assert isinstance(app.table, faust.Table)
    mine, stale = app.store.open_partition(3), app.store.open_partition(3)
    await mine.write({b"a": b"1"}, position=5)
    assert dict(app.table) == {(3, b"a"): b"1"}
    with pytest.raises(StoreMovedError):
        await stale.write({b"a": b"old"}, position=2)
    app.store.release_partition(3)
    assert dict(app.table) == {}
