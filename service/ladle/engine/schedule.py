"""When each of a worker's partitions works on its backlog, and how often it takes a checkpoint.

Partitions with a backlog take turns. A checkpoint costs the same for one event of a key as for a
thousand, and samples that stay unpacked are quick to feed, so long stretches of one partition beat
short ones of all. A partition that has caught up never waits.
"""

import asyncio
import time
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from ladle.engine.memory import MemoryBudget

_GOLDEN_RATIO = 0.618  # its multiples spread evenly, however many there are
_LONGEST_TURN, _LONGEST_ROUND = 1.0, 20.0  # seconds
_PATIENCE_SECONDS = 2.0  # then the next partition goes ahead, whatever this one is waiting for
_WORK_PER_FLUSH = 8
_LONGEST_DELAY = 10  # intervals
_SETTLING_SECONDS = 0.25  # for the shares of the last turn to arrive


class _Turn(NamedTuple):
    begun: asyncio.Future[None]
    prepare: Callable[[], None]


class Schedule:
    def __init__(self, interval: float, memory: MemoryBudget) -> None:
        self._memory = memory
        self.interval = interval
        self.flush_seconds = _LONGEST_TURN
        """The work of the checkpoint that last ended a turn."""
        self._turns: dict[int, _Turn] = {}  # in order, and the first is under way
        self._turn_began = self._backlog_ended = -_PATIENCE_SECONDS
        self._timer: asyncio.TimerHandle | None = None

    def head_start(self, partition: int) -> float:
        """Partitions that commit one after another each finish sooner than all together."""
        return partition * _GOLDEN_RATIO % 1 * self.interval

    def checkpoint_due_at(self, partition: int, last_checkpoint: float) -> float:
        if self.has_turn(partition):
            return max(last_checkpoint + self.interval, self._turn_began + _PATIENCE_SECONDS)
        return last_checkpoint + self.interval

    async def wait_for_lull(self, last_time: float) -> None:
        while (seconds := self.lull_at(last_time) - time.monotonic()) > 0:
            await asyncio.sleep(seconds)

    def lull_at(self, last_time: float) -> float:
        """Merging shares is costly, so while a backlog lasts it is done in few large rounds."""
        spent = self._memory.partitions * self.flush_seconds
        latest = last_time + min(_WORK_PER_FLUSH * spent, _LONGEST_DELAY * self.interval)
        backlog_ends = time.monotonic() if self._turns else self._backlog_ended
        return min(latest, backlog_ends + min(_SETTLING_SECONDS, self.interval / 2))

    def turn_of(
        self, partition: int, prepare: Callable[[], None] = lambda: None
    ) -> asyncio.Future[None]:
        """Join the queue. The future is done once it is this partition's turn."""
        if partition not in self._turns:
            self._turns[partition] = _Turn(asyncio.Future(), prepare)
            if len(self._turns) == 1:
                self._begin_turn()
        return self._turns[partition].begun

    def prepare_next_turn(self) -> None:
        """So that the next partition's input is read while this one flushes."""
        for turn in islice(self._turns.values(), 1, 2):
            turn.prepare()

    def has_turn(self, partition: int) -> bool:
        return next(iter(self._turns), None) == partition

    def is_turn_over(self) -> bool:
        longest = min(_LONGEST_TURN, _LONGEST_ROUND / len(self._turns))
        length = max(self.interval / len(self._turns), _WORK_PER_FLUSH * self.flush_seconds)
        return time.monotonic() > self._turn_began + min(length, longest)

    def end_turn(self, partition: int) -> None:
        had_turn = self.has_turn(partition)
        self._turns.pop(partition, None)
        if had_turn:
            self._begin_turn()

    def _begin_turn(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._turn_began = self._backlog_ended = time.monotonic()
        self._memory.favoured = next(iter(self._turns), None)
        if self._turns:
            partition, turn = next(iter(self._turns.items()))
            turn.begun.set_result(None)
            loop = turn.begun.get_loop()
            self._timer = loop.call_later(_PATIENCE_SECONDS, self.end_turn, partition)
