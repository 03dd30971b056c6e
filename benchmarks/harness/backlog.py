"""The events that a topic holds before a run: how many, of which keys, and how they are packed."""

import time
from dataclasses import dataclass, fields
from itertools import zip_longest

import numpy as np

from benchmarks.harness.events import Source, compress

SPAN_SECONDS = 3600
"""The timestamps of a backlog cover this span evenly, up to the present."""

_HOT_SHARE = 0.9
_SKEWS = {
    "zipf": lambda keys: 1 / np.arange(1, keys + 1),
    "hot": lambda keys: np.array([_HOT_SHARE / (1 - _HOT_SHARE) * (keys - 1), *[1] * (keys - 1)]),
}


@dataclass(frozen=True)
class Backlog:
    events: int
    keys: int = 1000
    partitions: int = 4
    batch_events: int = 1000  # 150 kB, as from a producer that is tuned for throughput
    codec: str | None = None
    skew: str | None = None
    """Without one, keys are equally busy, and each comes at least once."""
    partitioner: str = "murmur2"
    shape: str = "narrow"

    def __post_init__(self):
        if self.events % (self.partitions * self.batch_events):
            raise SystemExit(f"events must be a multiple of {self.partitions * self.batch_events}")

    @property
    def topic(self):
        """It names all that decides the contents, so that a filled topic can be used again."""
        values = ((getattr(self, each.name), each.default) for each in fields(self))
        named = (value for value, usual in values if isinstance(value, int) or value != usual)
        return "-".join(["events", *map(str, named)])

    def rounds(self):
        """Lists of one batch for each partition, or None for a partition that has no more."""
        source = Source(self.keys, self.partitions, self.partitioner, self.shape)
        first = (time.time() - SPAN_SECONDS) * 1000
        if self.skew:
            drawn = source.draw_skewed(self.events, _SKEWS[self.skew](self.keys))
            rounds = zip_longest(*(self._batches_of(source, keys, first) for keys in drawn))
        else:
            rounds = self._even_rounds(source, first)
        for batches in rounds:
            yield [batch and compress(batch, self.codec) for batch in batches]

    def _even_rounds(self, source, first):
        rounds = self.events // (self.partitions * self.batch_events)
        step = SPAN_SECONDS * 1000 / rounds
        for number in range(rounds):
            timestamp = int(first + number * step)
            yield [source.batch(keys, timestamp, step) for keys in source.draw(self.batch_events)]

    def _batches_of(self, source, keys, first):
        starts = range(0, len(keys), self.batch_events)
        for number, start in enumerate(starts):
            step = SPAN_SECONDS * 1000 / len(starts)
            timestamp = int(first + number * step)
            yield source.batch(keys[start : start + self.batch_events], timestamp, step)
