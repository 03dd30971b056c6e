"""Batches on their way to the leaders of a topic's partitions, in few requests."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.protocol.api import Request
from aiokafka.protocol.produce import (
    ProduceRequest,
    ProduceRequest_v5,
    ProduceRequest_v7,
    ProduceRequest_v8,
)

from ladle.formats.records.packing import BATCH_BYTES, PackedBatch, ProducerRecord, pack
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.connection import REQUEST_TIMEOUT_MS
from ladle.kafka.wire.limits import LearnedLimits
from ladle.kafka.wire.pool import Node
from ladle.kafka.wire.responses import only

_ALL_REPLICAS = -1
_IN_FLIGHT = 5  # a broker recognises a repeat of a producer's last five batches
_WINDOW_BYTES = 4 * BATCH_BYTES
_NOT_WORTH_A_THREAD = 16 * 2**10  # bytes, which compress sooner than a thread wakes
_LENGTH_BYTES = 4
_TOO_LARGE = (errors.MessageSizeTooLargeError.errno, errors.RecordListTooLargeError.errno)


class SinkPartition(NamedTuple):
    """A partition to write to, its topic's `max.message.bytes`, and the codec for it."""

    topic: str
    partition: int
    max_bytes: int
    compression: str = "none"


Window = list[tuple[SinkPartition, PackedBatch]]
"""Batches that may be in flight together."""


@dataclass
class BuiltBatch:
    target: SinkPartition
    pieces: list[bytes]
    nbytes: int
    records: int
    is_first: bool
    """Of its producer in that partition."""
    end_offset: int | None = None
    """Where the partition ends after it, once the broker has taken it."""


class BatchTooLargeError(errors.MessageSizeTooLargeError):  # type: ignore[misc]
    def __init__(self, batch: BuiltBatch) -> None:
        super().__init__(batch.target.topic)
        self.nbytes, self.records = batch.nbytes, batch.records


def windows_of(
    records: Mapping[SinkPartition, Iterable[ProducerRecord]], limits: LearnedLimits
) -> Iterator[Window]:
    """Takes the records as they are needed, partition after partition."""
    window: Window = []
    size, counts = 0, Counter[SinkPartition]()
    for target, each in records.items():
        for batch in pack(each, min(target.max_bytes, limits.of(target.topic).batch_bytes)):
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
    client: KafkaClient, transactional_id: str | None, batches: list[BuiltBatch]
) -> None:
    """One attempt at a window of one topic. The next sends only what this did not get through."""
    unsent = [batch for batch in batches if batch.end_offset is None]
    # A broker takes any sequence number as a producer's first, so none may overtake the real one.
    await _produce(client, transactional_id, [each for each in unsent if each.is_first])
    await _produce(client, transactional_id, [each for each in unsent if not each.is_first])


async def _produce(
    client: KafkaClient, transactional_id: str | None, batches: list[BuiltBatch]
) -> None:
    leaders = {
        target: await client.leader(target.topic, target.partition)
        for target in dict.fromkeys(batch.target for batch in batches)
    }
    by_leader: defaultdict[Node, list[BuiltBatch]] = defaultdict(list)
    for batch in batches:
        by_leader[leaders[batch.target]].append(batch)

    async def send_to(leader: Node) -> None:
        loads = list(_loads(by_leader[leader]))
        responses = await leader.ask_in_order([_Produce(transactional_id, each) for each in loads])
        refusals: dict[SinkPartition, errors.KafkaError] = {}
        for load, response in zip(loads, responses, strict=True):
            answers = {answer[0]: answer for answer in only(response.topics)[1]}
            for batch in load:
                try:
                    answer = answers.get(batch.target.partition)
                    batch.end_offset = _base_offset(batch, answer, client.limits) + batch.records
                except errors.KafkaError as refusal:
                    refusals.setdefault(batch.target, refusal)  # the cause of any later ones
        if refusals:
            raise _retriable_first(refusals.values())

    # Nothing of this attempt may still be under way when the next begins.
    outcomes = await asyncio.gather(*map(send_to, by_leader), return_exceptions=True)
    if failures := [each for each in outcomes if each]:
        raise _retriable_first(failures)


def _retriable_first(failures: Iterable[BaseException]) -> BaseException:
    """So that attempts go on until each batch is known to be written or refused."""
    return max(failures, key=lambda each: getattr(each, "retriable", False))


def _base_offset(batch: BuiltBatch, answer: Any, limits: LearnedLimits) -> int:
    """Where the broker has put the batch. A refusal is learned from, and raised."""
    topic = batch.target.topic
    if answer is None:
        raise errors.KafkaProtocolError(f"the answer to a write left out part of '{topic}'")
    _, code, base_offset, _, _, *details = answer
    record_errors, summary = details or ((), None)
    reason = (record_errors[0][1] if record_errors else summary) or ""
    if code in _TOO_LARGE:
        limits.note_too_large(topic, batch.nbytes, batch.records)
        raise BatchTooLargeError(batch)
    if code == errors.InvalidTimestampError.errno:
        limits.note_bad_time(topic, reason)
    raise_for(code, f"{topic}: {reason}" if record_errors else topic)
    return int(base_offset)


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


class _Produce(Request[ProduceRequest_v5 | ProduceRequest_v7 | ProduceRequest_v8]):  # type: ignore[misc]
    """Appends batches to the encoded request. aiokafka would copy them at each level of nesting."""

    API_KEY = ProduceRequest.API_KEY

    def __init__(self, transactional_id: str | None, batches: list[BuiltBatch]) -> None:
        self._transactional_id = transactional_id
        self._batches = batches

    def build(self, request_struct_class: Any) -> Any:
        no_partitions: list[Any] = [(self._batches[0].target.topic, [])]
        request = request_struct_class(
            self._transactional_id, _ALL_REPLICAS, REQUEST_TIMEOUT_MS, no_partitions
        )
        pieces = [request.encode()[:-_LENGTH_BYTES], len(self._batches).to_bytes(_LENGTH_BYTES)]
        for batch in self._batches:
            numbers = (batch.target.partition, batch.nbytes)
            pieces += [*(number.to_bytes(_LENGTH_BYTES) for number in numbers), *batch.pieces]
        request.encode = lambda: b"".join(pieces)
        return request
