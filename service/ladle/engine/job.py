"""The contract between a partition's task and what it does with the input."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator
from typing import Any, Protocol

from ladle.engine.collector import RecordCollector
from ladle.engine.memory import MemoryBudget
from ladle.formats import Fetched


class WriteAhead(Protocol):
    """All that a job may do with the transaction: put into it what no longer fits in memory."""

    async def write_records_ahead(self) -> None: ...
    async def write_ahead(self) -> None: ...


class Job(ABC):
    """Keeps its state in the table, and sends its records to the collector. Calls never overlap."""

    def __init__(self, collector: RecordCollector, memory: MemoryBudget) -> None:
        self._collector = collector
        self._memory = memory

    @abstractmethod
    def process(self, batch: Fetched) -> AsyncIterator[int]:
        """Work through the batch. Yields each offset at which a checkpoint may be taken."""

    def prepare(self, batch: Fetched) -> None:  # noqa: B027 (a job need not)
        """This batch is the next for `process`. What needs no state may begin on another thread."""

    async def flush(self) -> float:
        """Hand all changes to the table and the collector. Returns the seconds of work it took."""
        return 0.0

    async def start(self) -> None:  # noqa: B027 (this and the rest are for jobs that keep state)
        """Begin the work that `pending` waits for."""

    def close(self) -> None:  # noqa: B027
        """Undo `start`, but for what is `pending`, which the task cancels."""

    @property
    def pending(self) -> list[asyncio.Future[Any]]:
        """When one of these is done, `punctuate` has something to do."""
        return []

    async def punctuate(self) -> None:  # noqa: B027
        """Do one piece of the work that is not the input's."""

    async def finish(self) -> AsyncIterator[None]:
        """Do the last work before a clean stop. Yields wherever a checkpoint may be taken."""
        return
        yield

    @property
    def has_changes(self) -> bool:
        """Whether there is something to flush."""
        return False

    @property
    def is_full(self) -> bool:
        """Whether memory calls for a checkpoint."""
        return self._collector.nbytes > 2 * self._memory.for_output

    @property
    def is_overfull(self) -> bool:
        """Whether there is no room to go on beside that checkpoint."""
        return self._collector.nbytes > 4 * self._memory.for_output

    @property
    def crowds_others(self) -> bool:
        """Whether a checkpoint would free memory that the next partition to work needs."""
        return False

    @property
    def holds_input_back(self) -> bool:
        """Whether `punctuate` has a backlog, for which the input must wait."""
        return False
