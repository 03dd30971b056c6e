"""Reads one partition as raw record batches.

aiokafka's consumer spends most of its time making an object of each record, and keeps a position
of its own. Here the caller names the offset each time, so no batch can come from a stale one.
"""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection

from aiokafka import errors
from aiokafka.protocol.admin import DeleteRecordsRequest
from aiokafka.protocol.offset import OffsetRequest

from ladle.formats.records import Fetched, Record
from ladle.formats.records.batches import leader_epochs
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.connection import REQUEST_TIMEOUT_MS
from ladle.kafka.wire.epochs import LeaderEpoch, end_of_epoch
from ladle.kafka.wire.fetch import Wanted
from ladle.kafka.wire.pool import Node
from ladle.kafka.wire.responses import only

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
        self._epochs: list[LeaderEpoch] | None = None
        self._came_empty = False

    async def fetch(self, offset: int, max_bytes: int, wait_seconds: float) -> Fetched:
        """Committed batches from `offset` on. Raises OffsetOutOfRangeError outside the log."""
        wanted = Wanted(self.partition, offset, max_bytes)
        # Records that exist may still take time, as when the broker has them in tiered storage.
        wait = 0 if offset < self.last_seen_end and not self._came_empty else wait_seconds

        async def attempt() -> Fetched | None:
            leader = await self._client.leader(self.topic, self.partition)
            answer = await self._client.fetcher.fetch(leader, self.topic, wanted, wait)
            if answer is None:
                return None
            raise_for(answer.code, self.topic)
            self.last_seen_end = answer.last_stable_offset
            self.last_seen_top = answer.high_watermark
            self._came_empty = not wait and not answer.data
            return Fetched(self.partition, answer.data, offset, answer.aborted)

        while (fetched := await self._client.retrying(attempt)) is None:
            pass  # throttled, which must not look like the end of the log
        await self._note_epochs(fetched)
        return fetched

    def watch_for_cuts(self, epoch: LeaderEpoch | None) -> None:
        """From now on each fetch follows on the last, and the first on a record of this epoch.

        One that finds the log cut below its offset raises OffsetOutOfRangeError.
        """
        self._epochs = [epoch] if epoch else []

    def epoch_before(self, offset: int) -> LeaderEpoch | None:
        """Of the last record that was fetched before this offset, since `watch_for_cuts`."""
        earlier = (each for each in reversed(self._epochs or ()) if each.first_offset < offset)
        return next(earlier, None)

    async def find_cut(self, offset: int, epoch: LeaderEpoch | None) -> int | None:
        """Where the log now differs from one that was read up to `offset`, if it does."""
        end = await end_of_epoch(self._client, self.topic, self.partition, epoch) if epoch else None
        if end is None:  # without epochs, a cut shows only while the log is shorter than it was
            end = await self.end()
        return end if end < offset else None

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
        answer = only(only(response.to_object()["topics"])["partitions"])
        raise_for(answer["error_code"], self.topic)

    async def _offset(self, which: int, isolation: int) -> int:
        offsets = await _offsets(self._client, self.topic, [self.partition], which, isolation)
        return offsets[self.partition]

    async def _note_epochs(self, fetched: Fetched) -> None:
        """Records that were written after a cut have a new epoch."""
        if (known := self._epochs) is None:
            return
        for epoch in map(LeaderEpoch._make, leader_epochs(fetched.data)):
            if known and known[-1].number == epoch.number:
                continue
            last = known[-1] if known and known[-1].first_offset < fetched.start else None
            if last and await self.find_cut(fetched.start, last) is not None:
                raise errors.OffsetOutOfRangeError(self.topic)
            known.append(epoch)


async def committed_ends(
    client: KafkaClient, topic: str, partitions: Collection[int]
) -> dict[int, int]:
    """`committed_end` of many partitions, in one request to each leader."""
    return await _offsets(client, topic, partitions, _LATEST, _COMMITTED)


async def _offsets(
    client: KafkaClient, topic: str, partitions: Collection[int], which: int, isolation: int
) -> dict[int, int]:
    async def attempt() -> dict[int, int]:
        by_leader: defaultdict[Node, list[tuple[int, int]]] = defaultdict(list)
        for partition in partitions:
            by_leader[await client.leader(topic, partition)].append((partition, which))
        offsets = {}
        for leader, wanted in by_leader.items():
            response = await leader.ask(OffsetRequest(_CONSUMER, isolation, [(topic, wanted)]))
            for partition, code, _, offset in only(response.topics)[1]:
                raise_for(code, topic)
                offsets[partition] = offset
        if any(offsets.get(partition, -1) < 0 for partition in partitions):
            raise errors.KafkaProtocolError(f"the broker named no offset in '{topic}'")
        return offsets

    return await client.retrying(attempt)
