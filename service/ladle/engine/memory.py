"""What a worker may spend on cached keys, and on output that awaits its commit."""

from dataclasses import dataclass


@dataclass
class MemoryBudget:
    limit: int
    partitions: int = 0

    @property
    def per_partition(self) -> int:
        return self.limit // max(1, self.partitions)
