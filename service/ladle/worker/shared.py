"""What all the partitions of one worker have in common."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from ladle.faustkit.app import BatchApp
from ladle.settings import ServiceSettings
from ladle.worker.health import Health
from ladle.worker.hints import RejectHints
from ladle.worker.horizon import Horizon
from ladle.worker.manifest import Manifest
from ladle.worker.metrics import Metrics


@dataclass(frozen=True)
class Shared:
    settings: ServiceSettings
    client_options: dict[str, Any] = field(repr=False)
    manifest: Manifest
    app: BatchApp
    health: Health
    metrics: Metrics
    hints: RejectHints
    horizon: Horizon
    stopping: asyncio.Event
    """Set by SIGTERM. Each partition commits what it has read."""
    input_committed: asyncio.Event = field(default_factory=asyncio.Event)
    """Set once all have. Each then merges the shares that the others have just sent."""

    @property
    def budget(self) -> int:
        """One partition's part of --memory."""
        return self.settings.memory // max(1, len(self.metrics.partitions))

    @property
    def encoding_seconds(self) -> float:
        """The time that the last checkpoints of all partitions took to encode their keys."""
        return sum(status.encoding_seconds for status in self.metrics.partitions.values())
