"""How well the mirror has kept up with its source."""

import time
from dataclasses import dataclass
from typing import Literal

State = Literal["loading", "live", "stale", "file"]

STALE_SECONDS = 15


@dataclass
class Freshness:
    is_file: bool = False
    current_at: float | None = None
    """When the source last had nothing that the mirror lacks, by the system's monotonic clock."""
    problem: str | None = None
    """What keeps it from reading on."""
    skipped_records: int = 0
    last_skipped: str | None = None

    @property
    def age_seconds(self) -> float | None:
        return None if self.current_at is None else round(time.monotonic() - self.current_at, 3)

    @property
    def state(self) -> State:
        if (age := self.age_seconds) is None:
            return "loading"
        if self.is_file:
            return "file"
        return "stale" if self.problem or age > STALE_SECONDS else "live"
