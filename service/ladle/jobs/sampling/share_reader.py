"""A partition's own part of the topic APP-ID-shares."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator

from aiokafka.errors import KafkaError

from ladle.apps.topology import SinkTopic
from ladle.engine.checkpoint import Checkpointer
from ladle.engine.fetching import FetchResult, Prefetcher, follow
from ladle.engine.holding import Holding
from ladle.engine.progress import TopicOffset

log = logging.getLogger(__name__)

_PURGE_SECONDS = 10
_PAUSE_AFTER_FAILURE = 600
_DRAIN_SECONDS = 3


class ShareReader:
    def __init__(self, holding: Holding, ledger: Checkpointer, shares: SinkTopic) -> None:
        self._holding = holding
        self._ledger = ledger
        self._topic = shares.topic
        self._log = holding.log_of(shares.topic.name)
        self._purged_to = 0
        self._next_purge = time.monotonic() + _PURGE_SECONDS

    async def open(self) -> Prefetcher[FetchResult]:
        """Start to read, where the last checkpoint ended."""
        stored = self._ledger.progress.inbox
        offset, start, end = stored.offset, await self._log.start(), await self._log.end()
        if stored.topic_id != self._topic.id:
            offset = start
        elif not start <= offset <= end:
            offset = start
            log.error(
                "Input lost in '%s', partition %d: keys that span partitions may lack events. "
                "Delete that topic, and they are sent again",
                *(self._topic.name, self._holding.partition),
            )
            self._ledger.draft.counts[
                self._holding.shared.metrics.input_losses.labels("shares")
            ] += 1
        self.advance(offset)
        return Prefetcher(follow(self._log, offset, self._holding.shared))

    def advance(self, offset: int) -> None:
        self._ledger.progress.inbox = TopicOffset(self._topic.id, offset)

    async def drain(self, arrivals: Prefetcher[FetchResult]) -> AsyncIterator[FetchResult]:
        """What is left now, unless it hangs behind the open transaction of a dead worker."""
        end, deadline = await self._log.end(), time.monotonic() + _DRAIN_SECONDS
        while self._ledger.progress.inbox.offset < end and time.monotonic() < deadline:
            await asyncio.wait([arrivals.pending])
            if arrival := arrivals.take():
                yield arrival

    async def purge(self) -> None:
        """Delete, now and then, what is committed. Retention by time could lose a share."""
        committed = self._ledger.committed.inbox
        is_new = committed.topic_id == self._topic.id and committed.offset > self._purged_to
        if is_new and time.monotonic() > self._next_purge:
            self._next_purge = time.monotonic() + _PURGE_SECONDS
            try:
                await self._holding.topology.check_unchanged(self._holding.client)
                await self._log.delete_before(committed.offset)
                self._purged_to = committed.offset
            except KafkaError as error:
                if error.retriable:
                    return
                log.warning(
                    "Could not trim '%s', which grows meanwhile: %s", self._topic.name, error
                )
                self._next_purge += _PAUSE_AFTER_FAILURE
