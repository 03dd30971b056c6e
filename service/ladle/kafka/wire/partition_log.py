"""Reads one partition as raw record batches.

aiokafka's consumer spends most of its time making an object of each record, and keeps a position
of its own. Here the caller names the offset each time, so no batch can come from a stale one.
"""

from collections.abc import AsyncIterator

from aiokafka.protocol.admin import DeleteRecordsRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.offset import OffsetRequest

from ladle.formats.records import Fetched, Record
from ladle.kafka.wire.client import REQUEST_TIMEOUT_MS, KafkaClient, raise_for

_UNCOMMITTED, _COMMITTED = 0, 1
_LATEST, _EARLIEST = -1, -2
_CONSUMER = -1
_BULK_BYTES = 4 * 2**20


class PartitionLog:
    def __init__(self, client: KafkaClient, topic: str, partition: int) -> None:
        self.topic = topic
        self.partition = partition
        self.last_seen_end = 0
        """The end of the committed records, as of the latest answer that told it."""
        self.last_seen_top = 0
        """The end of all records, open transactions included, as of the latest fetch."""
        self._client = client

    async def fetch(self, offset: int, max_bytes: int, wait_seconds: float) -> Fetched:
        """Committed batches from `offset` on. Raises OffsetOutOfRangeError outside the log."""
        wanted = [(self.topic, [(self.partition, offset, max_bytes)])]
        request = FetchRequest(int(wait_seconds * 1000), 1, max_bytes, _COMMITTED, wanted)

        async def attempt() -> Fetched:
            leader = await self._client.leader(self.topic, self.partition, lane=self.topic)
            response = await leader.ask(request)
            raise_for(response.error_code, self.topic)
            ((_, (answer,)),) = response.topics
            _, code, top, committed_end, _, aborted, *_, data = answer
            raise_for(code, self.topic)
            self.last_seen_end, self.last_seen_top = committed_end, top
            return Fetched(self.partition, data or b"", offset, aborted or ())

        return await self._client.retrying(attempt)

    async def batches(self, offset: int, end: int) -> AsyncIterator[Fetched]:
        """Fetch up to `end`. While an open transaction is in the way, the batches are empty."""
        while offset < end:
            fetched = await self.fetch(offset, _BULK_BYTES, wait_seconds=1)
            offset = fetched.next_offset
            yield fetched

    async def records(self, end: int) -> AsyncIterator[Record]:
        """The committed records from the log's start, at least up to `end`."""
        async for batch in self.batches(await self.start(), end):
            for record in batch.records():
                yield record

    async def last_record(self) -> Record | None:
        """The newest committed one. Any number of markers and aborted records may follow it."""
        start, end = await self.start(), await self.committed_end()
        newest, reach = None, 2
        while newest is None and end > start:
            offset = max(start, end - reach)
            async for batch in self.batches(offset, end):
                for record in batch.records():
                    newest = record
            end, reach = offset, 2 * reach
        return newest

    async def start(self) -> int:
        return await self._offset(_EARLIEST, _UNCOMMITTED)

    async def end(self) -> int:
        """The offset after the last record, be its transaction committed, aborted or open."""
        return await self._offset(_LATEST, _UNCOMMITTED)

    async def committed_end(self) -> int:
        """How far a fetch can get now: to the first transaction that is still open."""
        self.last_seen_end = await self._offset(_LATEST, _COMMITTED)
        return self.last_seen_end

    async def is_held_up(self) -> bool:
        """Whether an open transaction keeps readers from the end."""
        return await self.committed_end() < await self.end()

    async def delete_before(self, offset: int) -> None:
        leader = await self._client.leader(self.topic, self.partition)
        wanted = [(self.topic, [(self.partition, offset)])]
        response = await leader.ask(DeleteRecordsRequest(wanted, REQUEST_TIMEOUT_MS))
        raise_for(response.to_object()["topics"][0]["partitions"][0]["error_code"], self.topic)

    async def _offset(self, which: int, isolation: int) -> int:
        request = OffsetRequest(_CONSUMER, isolation, [(self.topic, [(self.partition, which)])])

        async def attempt() -> int:
            leader = await self._client.leader(self.topic, self.partition)
            ((_, ((_, code, _, offset),)),) = (await leader.ask(request)).topics
            raise_for(code, self.topic)
            return int(offset)

        return await self._client.retrying(attempt)
