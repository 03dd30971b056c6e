"""A partition's own part of the topic APP-ID-shares."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator

from aiokafka.errors import KafkaError

from ladle.apps.topology import Topology
from ladle.engine.collector import RecordCollector
from ladle.engine.fetching import FetchResult, Prefetcher, follow
from ladle.engine.memory import MemoryBudget
from ladle.engine.progress import ProgressSource, TopicOffset
from ladle.engine.schedule import Schedule
from ladle.formats import Fetched
from ladle.jobs.sampling.share_messages import ShareMessage, messages_by_key
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.metadata import may_be_same_topic
from ladle.kafka.wire.partition_log import PartitionLog
from ladle.monitoring.metrics import Metrics

log = logging.getLogger(__name__)

_PURGE_SECONDS = 10
_PAUSE_AFTER_FAILURE = 600
_DRAIN_SECONDS = 3


class ShareReader:
    def __init__(
        self,
        client: KafkaClient,
        partition: int,
        topology: Topology,
        offsets: ProgressSource,
        collector: RecordCollector,
        schedule: Schedule,
        metrics: Metrics,
    ) -> None:
        assert topology.shares
        self._client = client
        self._topology = topology
        self._offsets = offsets
        self._schedule = schedule
        self._collector = collector
        self._losses = metrics.input_losses.labels("shares")
        self._topic = topology.shares.topic
        self._log = PartitionLog(client, self._topic.name, partition)
        self._purged_to = 0
        self._next_purge = time.monotonic() + _PURGE_SECONDS

    async def open(self, memory: MemoryBudget) -> Prefetcher[FetchResult]:
        """Start to read, where the last checkpoint ended."""
        stored = self._offsets.progress.inbox
        offset, epoch, start = stored.offset, stored.epoch, await self._log.start()
        if stored == TopicOffset("", 0) or not may_be_same_topic(stored.topic_id, self._topic.id):
            offset, epoch = start, None
        elif offset < start or await self._log.find_cut(offset, epoch) is not None:
            offset, epoch = start, None
            log.error(
                "Input lost in '%s', partition %d: keys that span partitions may lack events. "
                "Delete that topic, and they are sent again",
                *(self._topic.name, self._log.partition),
            )
            self._collector.count(self._losses)
        self._log.watch_for_cuts(epoch)
        self.advance(offset)
        return Prefetcher(
            self._in_rounds(follow(self._log, offset, memory, self._schedule.interval))
        )

    def messages_in(self, batch: Fetched) -> dict[str, list[ShareMessage]]:
        self._offsets.note_read(len(batch.data))
        return messages_by_key(batch, self._topology.changelog.topic.id)

    def advance(self, offset: int) -> None:
        self._offsets.progress.inbox = TopicOffset(
            self._topic.id, offset, self._log.epoch_before(offset)
        )

    async def drain(self, fetches: Prefetcher[FetchResult]) -> AsyncIterator[FetchResult]:
        """What is left now, unless it hangs behind the open transaction of a dead worker."""
        end, deadline = await self._log.end(), time.monotonic() + _DRAIN_SECONDS
        while self._offsets.progress.inbox.offset < end and time.monotonic() < deadline:
            await asyncio.wait([fetches.pending])
            if fetched := fetches.take():
                yield fetched

    async def purge(self) -> None:
        """Delete, now and then, what is committed. Retention by time could lose a share."""
        committed = self._offsets.committed.inbox
        is_new = committed.topic_id == self._topic.id and committed.offset > self._purged_to
        if is_new and time.monotonic() > self._next_purge:
            self._next_purge = time.monotonic() + _PURGE_SECONDS
            try:
                await self._topology.check_unchanged(self._client)
                await self._log.delete_before(committed.offset)
                self._purged_to = committed.offset
            except KafkaError as error:
                if error.retriable:
                    return
                log.warning(
                    "Could not trim '%s', which grows meanwhile: %s", self._topic.name, error
                )
                self._next_purge += _PAUSE_AFTER_FAILURE

    async def _in_rounds(self, fetches: AsyncIterator[FetchResult]) -> AsyncIterator[FetchResult]:
        """Shares wait for a lull in the worker's backlog, and are then read to their end."""
        last_round, is_under_way = time.monotonic(), False
        async for fetched in fetches:
            if fetched.batch.data:
                if not is_under_way and self._schedule.lull_at(last_round) > time.monotonic():
                    await self._schedule.wait_for_lull(last_round)
                    is_last = fetched.batch.next_offset >= await self._log.committed_end()
                    fetched = fetched._replace(is_last=is_last)
                last_round = time.monotonic()
            is_under_way = not fetched.is_last
            yield fetched
