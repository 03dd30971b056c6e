"""What all the partitions of one worker have in common."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from ladle.apps.manifest import Manifest
from ladle.jobs.sampling.watermark import WatermarkTracker
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics
from ladle.monitoring.probes import Probes
from ladle.settings import ServiceSettings
from ladle.worker.app import BatchApp


@dataclass(frozen=True)
class Shared:
    settings: ServiceSettings
    client_options: dict[str, Any] = field(repr=False)
    manifest: Manifest
    app: BatchApp
    probes: Probes
    metrics: Metrics
    hints: RejectHints
    horizon: WatermarkTracker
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
