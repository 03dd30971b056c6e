"""Fetch requests: in sizes that a quota lets through, and few long polls for many partitions."""

import asyncio
import time
from collections.abc import Collection, Sequence
from typing import NamedTuple

from aiokafka import errors
from aiokafka.protocol.fetch import FetchRequest

from ladle.formats.records.batches import Data
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.connection import throttle_seconds
from ladle.kafka.wire.pool import Node
from ladle.kafka.wire.quotas import Quota

_READ_COMMITTED = 1
_LEAST_BYTES, _MOST_BYTES = 32 * 2**10, 32 * 2**20
_OWN_POLLS = 48
_LEAST_LINGER, _LINGER_PER_POLL = 0.1, 0.005  # seconds


class Wanted(NamedTuple):
    partition: int
    offset: int
    max_bytes: int


class Answer(NamedTuple):
    code: int
    high_watermark: int
    last_stable_offset: int
    aborted: Sequence[tuple[int, int]]
    data: Data


class _SharedPoll(NamedTuple):
    wanted: dict[int, Wanted]
    answers: asyncio.Task[dict[int, Answer]]


class Fetcher:
    """A long poll takes up a connection. Once there are many, further ones go out together.

    So do all while a broker grudges us the time that our requests take.
    """

    def __init__(self) -> None:
        self._polls = 0
        self._gathering: dict[tuple[Node, str], _SharedPoll] = {}
        self._shared: set[asyncio.Task[dict[int, Answer]]] = set()
        self._most_bytes: dict[Node, int] = {}

    async def fetch(self, leader: Node, topic: str, wanted: Wanted, wait: float) -> Answer | None:
        """None if a quota has held the answer back. The next fetch waits as long as it must."""
        is_sparing = self._polls >= _OWN_POLLS or leader.throttles[Quota.OTHER].was_imposed_lately
        if not wait or not is_sparing:
            return (await self._ask(leader, topic, [wanted], wait)).get(wanted.partition)
        deadline = time.monotonic() + wait
        while answer := await self._join(leader, topic, wanted, wait):
            has_news = answer.code or answer.last_stable_offset > wanted.offset
            if has_news or time.monotonic() > deadline:
                break
        return answer

    def close(self) -> None:
        for task in self._shared:
            task.cancel()

    async def _join(self, leader: Node, topic: str, wanted: Wanted, wait: float) -> Answer | None:
        if (leader, topic) not in self._gathering:
            task = asyncio.create_task(self._poll_together(leader, topic, wait))
            self._gathering[leader, topic] = _SharedPoll({}, task)
            self._shared.add(task)
            task.add_done_callback(self._forget)
        poll = self._gathering[leader, topic]
        if poll.wanted.setdefault(wanted.partition, wanted) == wanted:
            answers = await asyncio.shield(poll.answers)
        else:  # a request can name a partition only once
            answers = await self._ask(leader, topic, [wanted], wait)
        return answers.get(wanted.partition)

    async def _poll_together(self, leader: Node, topic: str, wait: float) -> dict[int, Answer]:
        await asyncio.sleep(max(_LEAST_LINGER, (self._polls - _OWN_POLLS) * _LINGER_PER_POLL))
        wanted = self._gathering.pop((leader, topic)).wanted
        return await self._ask(leader, topic, wanted.values(), wait)

    def _forget(self, task: asyncio.Task[dict[int, Answer]]) -> None:
        self._shared.remove(task)
        if not task.cancelled():
            task.exception()  # all who waited for it may have left

    async def _ask(
        self, leader: Node, topic: str, wanted: Collection[Wanted], wait: float
    ) -> dict[int, Answer]:
        most = self._most_bytes.get(leader, _MOST_BYTES)
        size = min(most, sum(each.max_bytes for each in wanted))
        request = FetchRequest(int(wait * 1000), 1, size, _READ_COMMITTED, [(topic, list(wanted))])
        self._polls += bool(wait)
        try:
            response = await (leader.poll(request) if wait else leader.ask(request))
        finally:
            self._polls -= bool(wait)
        raise_for(response.error_code, topic)
        answers = {
            partition: Answer(code, top, stable, aborted or (), data or b"")
            for _, partitions in response.topics
            for partition, code, top, stable, _, aborted, *_, data in partitions
        }
        if throttle_seconds(response):
            # A broker sends nothing of an answer that exceeds the quota, so a large one may starve.
            self._most_bytes[leader] = max(_LEAST_BYTES, size // 2)
        elif len(answers) < len(wanted):
            raise errors.KafkaProtocolError(f"the answer to a fetch left out part of '{topic}'")
        elif leader in self._most_bytes and any(each.data for each in answers.values()):
            self._most_bytes[leader] = min(_MOST_BYTES, self._most_bytes[leader] * 5 // 4)
        return answers
