"""Carries a batch from its partition's task to the Faust agent, and any error back.

Faust would log an agent's error and go on with the next batch, which would lose events.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Generic, TypeVar

from ladle.formats import Fetched

T = TypeVar("T")


class Delivery(Generic[T]):
    def __init__(self, task: T, batch: Fetched) -> None:
        self.task = task
        self.batch = batch
        self._outcome: asyncio.Future[None] = asyncio.Future()
        self._deadline: asyncio.Timeout | None = None
        self._has_left_agent = asyncio.Event()

    @property
    def is_withdrawn(self) -> bool:
        return self._outcome.cancelled()

    async def send(self, channel: Any) -> None:
        """Return once the agent is done with the batch. Cancelling this stops its work on it."""
        try:
            await channel.put(self)
            await self._outcome
        finally:
            self._outcome.cancel()
            if self._deadline:
                self._deadline.reschedule(0)
                await self._has_left_agent.wait()
            del self.task, self.batch  # an idle stream holds on to its last value

    @asynccontextmanager
    async def reporting_back(self) -> AsyncIterator[None]:
        """The agent's side: the block's end, or its error, goes to the sender."""
        try:
            async with asyncio.timeout(None) as self._deadline:
                yield
        except Exception as error:
            if not self.is_withdrawn:
                self._outcome.set_exception(error)
        else:
            if not self.is_withdrawn:
                self._outcome.set_result(None)
        finally:
            self._deadline = None
            self._has_left_agent.set()
