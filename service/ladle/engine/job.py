"""What is done with a partition's input: `SamplingJob` and `ThinningJob` are the two kinds."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator
from typing import Any

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.holding import Holding
from ladle.formats import Fetched


class Job(ABC):
    """Puts its results into the ledger's draft. Only `on_stored` is called during another call."""

    def __init__(self, holding: Holding, ledger: Checkpointer) -> None:
        self._holding = holding
        self._ledger = ledger

    @abstractmethod
    def consume(self, batch: Fetched) -> AsyncIterator[int]:
        """Work through the batch. Yields each offset at which a checkpoint may be taken."""

    async def start(self) -> None:  # noqa: B027 (this and the rest are for jobs that keep state)
        """Begin the work that `pending` waits for."""

    @property
    def pending(self) -> list[asyncio.Future[Any]]:
        """When one of these is done, `attend` has something to do."""
        return []

    async def attend(self) -> None:  # noqa: B027
        """Do one piece of other work."""

    async def finish(self) -> AsyncIterator[None]:
        """Do the last work before a clean stop. Yields wherever a checkpoint may be taken."""
        return
        yield

    @property
    def has_changes(self) -> bool:
        """Whether `seal` would add to the draft."""
        return False

    @property
    def is_full(self) -> bool:
        """Whether memory calls for a checkpoint."""
        return False

    @property
    def is_behind(self) -> bool:
        """Whether `attend` has a backlog, for which the input must wait."""
        return False

    @property
    def is_urgent(self) -> bool:
        """Whether its changes take two checkpoints to be published."""
        return False

    async def seal(self) -> None:  # noqa: B027
        """Complete the draft."""

    def on_stored(self) -> None:  # noqa: B027
        """The sealed draft is committed, and in the table."""
