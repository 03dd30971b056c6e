"""Waits as a broker's quotas tell. They count a client's requests on all of its connections."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from enum import StrEnum
from typing import Any

from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.produce import ProduceRequest

_LONG_SECONDS = 1  # the most that a quota on request time ever imposes
_LATELY_SECONDS = 60


class Quota(StrEnum):
    """A kind of request, which a broker throttles apart from the others."""

    FETCH = "fetch"
    PRODUCE = "produce"
    OTHER = "other"

    @classmethod
    def of(cls, request: Any) -> "Quota":
        by_key = {FetchRequest.API_KEY: cls.FETCH, ProduceRequest.API_KEY: cls.PRODUCE}
        return by_key.get(request.API_KEY, cls.OTHER)


class Throttle:
    """Of one kind of request at one broker."""

    def __init__(self) -> None:
        self._until = self._long_until = -math.inf

    @property
    def was_imposed_lately(self) -> bool:
        return time.monotonic() < self._until + _LATELY_SECONDS

    @property
    def was_long_lately(self) -> bool:
        return time.monotonic() < self._long_until + _LATELY_SECONDS

    def impose(self, seconds: float) -> float:
        """Returns by how much this lengthens the wait."""
        now = time.monotonic()
        before = max(now, self._until)
        self._until = max(before, now + seconds)
        if seconds > _LONG_SECONDS:
            self._long_until = self._until
        return self._until - before

    async def wait(self) -> None:
        while (seconds := self._until - time.monotonic()) > 0:
            await asyncio.sleep(seconds)


class WriterQueue:
    """Under a tight quota, transactions begin one after another.

    Side by side they would all take as long as their sum, and all time out.
    """

    def __init__(self, throttles: Callable[[], Iterable[Throttle]]) -> None:
        self._throttles = throttles
        self._queue = asyncio.Lock()
        self._writers = 0
        self._nobody_writes = asyncio.Event()

    @asynccontextmanager
    async def turn(self, *, has_begun: bool) -> AsyncIterator[None]:
        """A transaction that has begun is on the clock, and so never waits here."""
        if not has_begun and any(each.was_long_lately for each in self._throttles()):
            async with self._queue:
                while self._writers:
                    await self._nobody_writes.wait()
                for throttle in list(self._throttles()):
                    await throttle.wait()
        self._writers += 1
        self._nobody_writes.clear()
        try:
            yield
        finally:
            self._writers -= 1
            if not self._writers:
                self._nobody_writes.set()
