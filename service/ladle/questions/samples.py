"""What is kept of each snapshot while the next are read, and how those of one key add up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple, Self

from ladle.errors import LadleError
from ladle.formats.records.rejects import excerpt
from ladle.formats.snapshots.model import Snapshot
from ladle.questions.query import Window
from ladle.questions.selection import show_moment, window_of
from ladle.sampling import HalfLife
from ladle.sampling.estimates.stratum import Outline


class Sample(NamedTuple):
    """A snapshot without its events."""

    key: str
    window: Window | None
    half_life: str | None
    as_of: datetime | None
    outline: Outline
    first_row: int
    """How many items came before its own."""

    @classmethod
    def of(cls, snapshot: Snapshot, first_row: int) -> Self:
        window, outline = window_of(snapshot), snapshot.stratum().outline()
        return cls(snapshot.key, window, snapshot.half_life, snapshot.as_of, outline, first_row)

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + len(self.outline.items))


def check_disjoint(samples: Sequence[Sample]) -> None:
    """Raises LadleError if an event may be in two of them, as in the joined files of two apps."""
    for of_key in _windows_by_key(samples):
        for earlier, later in pairwise(of_key):
            if later.window and (not earlier.window or earlier.window[1] > later.window[0]):
                raise LadleError(
                    f"two samples of the key '{excerpt(later.key)}' both cover "
                    f"{show_moment(later.window[0])}, so they cannot be added up: "
                    "they were taken with different settings of --window"
                )


def aged_together(samples: Sequence[Sample]) -> list[Outline]:
    """Their outlines, with ages counted from each key's newest event in any of these windows.

    A window's own ages count from its own newest event, as if none had come later.
    """
    halvings: dict[int, float] = {}
    for of_key in _windows_by_key(samples):
        newest, later_events = of_key[-1].as_of, 0
        for sample in reversed(of_key):
            if sample.window and sample.half_life and sample.as_of and newest:
                life = _half_life_of(sample.half_life)
                age = (newest - sample.as_of) // timedelta(microseconds=1)
                halvings[id(sample)] = (later_events if life.by_count else age) / life.ticks
            later_events += sample.outline.events
    return [each.outline.faded(0.5 ** max(halvings.get(id(each), 0), 0)) for each in samples]


def _windows_by_key(samples: Sequence[Sample]) -> Iterator[list[Sample]]:
    """The samples of each key that has several, the oldest first."""
    by_key = defaultdict(list)
    for sample in samples:
        by_key[sample.key].append(sample)
    for of_key in by_key.values():
        if len(of_key) > 1:
            yield sorted(of_key, key=lambda sample: sample.window or ())


def _half_life_of(text: str) -> HalfLife:
    try:
        return HalfLife.parse(text)
    except ValueError as error:
        raise LadleError(f"a snapshot's half_life is '{excerpt(text)}': {error}") from None
