"""A topic's limits as a broker's refusals have shown them, where its settings do not."""

import re
import time
from dataclasses import dataclass, field, replace

NO_LIMIT = 2**63 - 1

_MEMORY_SECONDS = 600  # somebody may raise a limit
_TIME_RANGE = re.compile(r"within \[(-?\d+), (-?\d+)\]")
_FIRST_GUESS_MS = 3_600_000


@dataclass(frozen=True)
class Limits:
    record_bytes: int = NO_LIMIT
    """Of a batch with one record."""
    batch_bytes: int = NO_LIMIT
    age_ms: int = NO_LIMIT
    lead_ms: int = NO_LIMIT
    learned_at: float = field(default_factory=time.monotonic)


class LearnedLimits:
    """Each refusal tightens them, so that the next attempt does not meet the same one."""

    def __init__(self) -> None:
        self.transaction_ms = NO_LIMIT
        self._topics: dict[str, Limits] = {}

    def of(self, topic: str) -> Limits:
        known = self._topics.get(topic)
        is_fresh = known and time.monotonic() < known.learned_at + _MEMORY_SECONDS
        return known if known and is_fresh else Limits()

    def note_too_large(self, topic: str, nbytes: int, records: int) -> None:
        if records == 1:
            self._tighten(topic, record_bytes=nbytes - 1, batch_bytes=nbytes - 1)
        else:
            self._tighten(topic, batch_bytes=nbytes // 4)

    def note_bad_time(self, topic: str, reason: str) -> None:
        """Kafka names the range that it takes. Of a server that does not, we assume ever less."""
        if found := _TIME_RANGE.search(reason):
            now = int(time.time() * 1000)
            earliest, latest = map(int, found.groups())
            # A bound on the wrong side of now has overflowed, and stands for none.
            age, lead = (ms if ms > 0 else NO_LIMIT for ms in (now - earliest, latest - now))
        else:
            age = lead = min(_FIRST_GUESS_MS, self.of(topic).age_ms // 2)
        self._tighten(topic, age_ms=age, lead_ms=lead)

    def _tighten(self, topic: str, **limits: int) -> None:
        known = self.of(topic)
        tighter = {name: min(limit, getattr(known, name)) for name, limit in limits.items()}
        self._topics[topic] = replace(known, **tighter, learned_at=time.monotonic())
