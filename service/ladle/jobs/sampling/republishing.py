"""Goes through every key after the output or the shares topic was deleted, or expiry begins."""

import asyncio
import logging
from collections.abc import AsyncIterator

from ladle.apps.topology import Topology
from ladle.engine.progress import Progress
from ladle.jobs.sampling.state.rows import KEY_PREFIX
from ladle.kafka.wire.metadata import may_be_same_topic
from ladle.stores.table import TablePartition

log = logging.getLogger(__name__)

_ROWS_PER_PAGE = 50  # one of format 1 may have 900 kB


async def keys_to_republish(
    partition: int, topology: Topology, table: TablePartition, progress: Progress, expires: bool
) -> AsyncIterator[list[str]]:
    """Pages of all keys if a topic or expiry is new to them, and then nothing for ever.

    Each page must be dealt with before the next checkpoint. The new topics count only after the
    last, so a failure on the way starts it all again.
    """
    outlets = tuple(topic.id for topic in topology.outlets)
    if is_replaced := not all(map(may_be_same_topic, progress.outlets, outlets)):
        log.warning(
            "A topic of the app was replaced, so partition %d sends all its keys again",
            partition,
        )
    if is_replaced or (expires and not progress.has_idle_rows):
        async for page in table.scan(KEY_PREFIX, _ROWS_PER_PAGE):
            yield [row.removeprefix(KEY_PREFIX).decode() for row in page]
        await table.check()  # a flush would have cut the scan short
    progress.outlets, progress.has_idle_rows = outlets, expires
    await asyncio.Future()
