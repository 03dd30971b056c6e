import asyncio

from ladle.engine.memory import MemoryBudget


async def test_flushes_end_one_after_another_and_one_that_waits_for_kafka_holds_up_none():
    queue = MemoryBudget(256 * 2**20, 12).flushes
    steps, broker = [], asyncio.Event()

    async def flush(partition):
        with queue.joined_by(partition):
            for step in range(3):
                if (partition, step) == (7, 2):
                    await broker.wait()
                await queue.next_step(partition)
                steps.append(partition)

    oldest = asyncio.create_task(flush(7))
    await asyncio.gather(flush(3), flush(5))
    broker.set()
    await oldest
    assert steps == [7, 7, 3, 3, 3, 5, 5, 5, 7]


def test_the_oldest_flush_may_collect_more_than_the_others():
    memory = MemoryBudget(256 * 2**20, 12)
    with memory.flushes.joined_by(7), memory.flushes.joined_by(3):
        assert memory.for_flush(7) > memory.for_flush(3)
    assert memory.for_flush(7) == memory.for_flush(3)
