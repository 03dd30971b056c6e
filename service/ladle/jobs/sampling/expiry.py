"""Drops keys that have had no event for --expire-after, on any partition."""

import asyncio
import math
from collections.abc import AsyncIterator

from ladle.jobs.sampling import sharing
from ladle.jobs.sampling.publisher import Publisher
from ladle.jobs.sampling.state.key_state import KeyState
from ladle.jobs.sampling.state.rows import IDLE_PREFIX, put_idle_row
from ladle.jobs.sampling.watermark import Watermark, WatermarkTracker
from ladle.stores.table import TablePartition

_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.25, 600


def sweep_period(expire_after: float) -> float:
    return min(max(expire_after / 20, _SHORTEST_PERIOD), _LONGEST_PERIOD)


class Expiry:
    def __init__(
        self,
        after: float,
        watermarks: WatermarkTracker,
        table: TablePartition,
        publisher: Publisher,
    ) -> None:
        self.idle_since = -math.inf
        """A key whose last event was by then has been idle for long enough."""
        self._after = after
        self._awaited = Watermark()
        self._watermarks = watermarks
        self._table = table
        self._publisher = publisher

    def note_shares_read(self, until: float) -> None:
        """Follow the watermark, once the shares that came of the input before it are here too."""
        if until >= self._awaited.confirmed_at:
            self.idle_since = self._awaited.complete_until - self._after
            self._awaited = self._watermarks.current

    async def candidates(self) -> AsyncIterator[list[str]]:
        """For ever, pages of this home's keys that may be idle."""
        while True:
            await asyncio.sleep(sweep_period(self._after))
            if self.idle_since < 0:
                continue
            async for page in self._table.scan(IDLE_PREFIX):
                if idle := [row for row, since in page.items() if float(since) <= self.idle_since]:
                    yield [row.removeprefix(IDLE_PREFIX).decode() for row in idle]

    def consider(self, state: KeyState) -> bool:
        """Expire a candidate, or take the next step toward that. Returns whether it changed."""
        if state.is_empty():
            return False
        if state.last_event > self.idle_since:
            put_idle_row(state, self._publisher.output.rows)
            return False
        for ask in sharing.asks(state):
            self._publisher.send_to(ask.share[0], state, ask)
        return self.drop_if_released(state)

    def drop_if_released(self, state: KeyState) -> bool:
        if state.last_event > self.idle_since or sharing.asks(state) or not state.samples:
            return False
        self._publisher.expire(state)
        return True
