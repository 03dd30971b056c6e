"""Batches on their way to the leaders of a topic's partitions, in few requests."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from aiokafka.protocol.produce import ProduceRequest

from ladle.formats.records.packing import BATCH_BYTES, PackedBatch, ProducerRecord, pack
from ladle.kafka.wire.client import REQUEST_TIMEOUT_MS, Connection, KafkaClient, raise_for

_ALL_REPLICAS = -1
_IN_FLIGHT = 5  # a broker recognises a repeat of a producer's last five batches
_WINDOW_BYTES = 4 * BATCH_BYTES
_NOT_WORTH_A_THREAD = 16 * 2**10  # bytes, which compress sooner than a thread wakes
_LENGTH_BYTES = 4


class SinkPartition(NamedTuple):
    """A partition to write to, its topic's `max.message.bytes`, and the codec for it."""

    topic: str
    partition: int
    max_bytes: int
    compression: str = "none"


Window = list[tuple[SinkPartition, PackedBatch]]
"""Batches that may be in flight together."""


class BuiltBatch(NamedTuple):
    target: SinkPartition
    pieces: list[bytes]
    nbytes: int
    records: int
    is_first: bool
    """Of its producer in that partition."""


def windows_of(records: Mapping[SinkPartition, Iterable[ProducerRecord]]) -> Iterator[Window]:
    """Takes the records as they are needed, partition after partition."""
    window: Window = []
    size, counts = 0, Counter[SinkPartition]()
    for target, each in records.items():
        for batch in pack(each, target.max_bytes):
            window.append((target, batch))
            size += batch.nbytes
            counts[target] += 1
            if size >= _WINDOW_BYTES or counts[target] == _IN_FLIGHT:
                yield window
                window, size, counts = [], 0, Counter()
    if window:
        yield window


async def next_compressed(windows: Iterator[Window]) -> Window:
    """The next window, or an empty one after the last."""
    window = next(windows, [])

    def compress() -> None:
        for target, batch in window:
            batch.compress(target.compression, target.max_bytes)

    if sum(batch.nbytes for _, batch in window) > _NOT_WORTH_A_THREAD:
        await asyncio.to_thread(compress)
    else:
        compress()
    return window


async def produce(
    client: KafkaClient, transactional_id: str, batches: list[BuiltBatch]
) -> dict[SinkPartition, int]:
    """One attempt at a window of one topic, which is safe to repeat as a whole.

    Returns where each partition now ends.
    """
    # A broker takes any sequence number as a producer's first, so none may overtake the real one.
    firsts = [batch for batch in batches if batch.is_first]
    others = [batch for batch in batches if not batch.is_first]
    ends = await _produce(client, transactional_id, firsts) if firsts else {}
    return ends | await _produce(client, transactional_id, others)


async def _produce(
    client: KafkaClient, transactional_id: str, batches: list[BuiltBatch]
) -> dict[SinkPartition, int]:
    leaders = {
        target: await client.leader(target.topic, target.partition)
        for target in dict.fromkeys(batch.target for batch in batches)
    }
    by_leader: defaultdict[Connection, list[BuiltBatch]] = defaultdict(list)
    for batch in batches:
        by_leader[leaders[batch.target]].append(batch)
    loads = [(leader, load) for leader, its in by_leader.items() for load in _loads(its)]
    asked = (leader.ask(_Produce(transactional_id, load)) for leader, load in loads)
    ends = {}
    # In order, since a partition's first error is the cause of its later ones.
    for (_, load), response in zip(loads, await asyncio.gather(*asked), strict=True):
        ((topic, answers),) = response.topics
        by_partition = {answer[0]: answer for answer in answers}
        for batch in load:
            _, code, base_offset, *_ = by_partition[batch.target.partition]
            raise_for(code, topic)
            ends[batch.target] = base_offset + batch.records
    return ends


def _loads(batches: list[BuiltBatch]) -> Iterator[list[BuiltBatch]]:
    """What goes into each request, which may have only one batch for a partition."""
    load: dict[int, BuiltBatch] = {}
    size = 0
    for batch in batches:
        if load and (batch.target.partition in load or size + batch.nbytes > BATCH_BYTES):
            yield list(load.values())
            load, size = {}, 0
        load[batch.target.partition] = batch
        size += batch.nbytes
    yield list(load.values())


class _Produce(ProduceRequest):  # type: ignore[misc]
    """Appends batches to the encoded request. aiokafka would copy them at each level of nesting."""

    def __init__(self, transactional_id: str, batches: list[BuiltBatch]) -> None:
        no_partitions: list[Any] = [(batches[0].target.topic, [])]
        super().__init__(transactional_id, _ALL_REPLICAS, REQUEST_TIMEOUT_MS, no_partitions)
        self._batches = batches

    def build(self, request_struct_class: Any) -> Any:
        request = super().build(request_struct_class)
        pieces = [request.encode()[:-_LENGTH_BYTES], len(self._batches).to_bytes(_LENGTH_BYTES)]
        for batch in self._batches:
            numbers = (batch.target.partition, batch.nbytes)
            pieces += [*(number.to_bytes(_LENGTH_BYTES) for number in numbers), *batch.pieces]
        request.encode = lambda: b"".join(pieces)
        return request
