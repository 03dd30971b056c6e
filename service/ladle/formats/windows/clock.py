"""A partition's clock: the highest median so far of 101 accepted times in a row.

It depends on the partition's input alone, so every replay finds the same events late. A wrong time
moves it only in the company of 50 others.
"""

import cython
import msgspec
import numpy as np

from ladle.formats.events.columns import Ints
from ladle.formats.events.times import MAX_TIME, MIN_TIME, NO_TIME
from ladle.formats.windows.tumbling import Windows

if not cython.compiled:
    from ladle.compiled.native import Int, ints

MAJORITY = 51
_RECENT = 2 * MAJORITY - 1


class Clock(msgspec.Struct, frozen=True):
    """It is stored. All that matters of the time that it shows is which windows that keeps."""

    kept_from: int = MIN_TIME
    """An event before this is late. It never goes back, even if --keep-windows is raised."""
    recent: tuple[int, ...] = (NO_TIME,) * _RECENT
    """The last accepted times, oldest first."""


def advance(clock: Clock, windows: Windows, times: Ints) -> tuple[Clock, dict[int, int]]:
    """The clock after these times, and the rows that were late, each with its `kept_from`."""
    ring, column = np.array(clock.recent, np.int64), np.ascontiguousarray(times)
    recent, source = ints(ring), ints(column)
    size: Int = _RECENT
    majority: Int = MAJORITY
    kept_from: Int = clock.kept_from
    edge: Int = _next_edge(windows, kept_from)
    past_edge: Int = int((ring >= edge).sum())
    oldest: Int = 0
    late = {}
    for row in range(len(column)):
        time: Int = source[row]
        if time < kept_from:
            late[row] = kept_from
            continue
        past_edge += (time >= edge) - (recent[oldest] >= edge)
        recent[oldest] = time
        oldest = oldest + 1 if oldest + 1 < size else 0
        if past_edge >= majority:
            kept_from = windows.oldest_kept(int(np.sort(ring)[-majority]))
            edge = _next_edge(windows, kept_from)
            past_edge = int((ring >= edge).sum())
    return Clock(kept_from, tuple(np.roll(ring, -oldest).tolist())), late


def _next_edge(windows: Windows, kept_from: int) -> int:
    """What the median must reach for one more window to go."""
    assert windows.keep is not None
    return min(windows.start_of(kept_from) + windows.length + windows.keep, MAX_TIME + 1)
