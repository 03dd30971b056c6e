"""Times a sampler from outside, by the offsets that its consumer group has committed.

The clock runs from when the sampler begins to read until the whole topic is committed, so it takes
in the filling of the samples and every commit. One thing is left out. A sampler that has read it
all sits idle until its next commit is due: up to a second, and much of a short run. So the stretch
after the last commit that left input unread counts as the time that its CPU work takes at the pace
seen until then, and never as more than it lasted. The rate without this is reported as well.

A run that is cut short ends at its last commit, and counts the events committed by then.
"""

import time
from typing import NamedTuple

import numpy as np

POLL_SECONDS = 0.02


class Run(NamedTuple):
    rate: float
    """Events a second."""
    cpu_per_event: float
    peak_bytes: int
    rate_to_end: float | None = None
    """With the idle wait for the last commit, if the topic was read to its end."""
    commit_seconds: float | None = None
    """The mean time between a partition's commits."""
    worker_gap: float | None = None
    """The longest time without any commit."""
    partition_gap: float | None = None
    """The longest time without a commit of one partition, while it had input left."""


class Trace(NamedTuple):
    """Polls from the start of reading on. `offsets` has a column for each partition."""

    times: np.ndarray
    cpu_seconds: np.ndarray
    offsets: np.ndarray


def follow(lab, app, backlog, process, reading, limit):
    """Poll from when the process prints `reading` until all is committed, or `limit` seconds."""
    started = process.wait_for(lambda: reading in process.output(), every=0.005)
    cpu_before = process.cpu_seconds()
    polls = [(0.0, 0.0, [0] * backlog.partitions)]
    while polls[-1][0] < limit and sum(polls[-1][2]) < backlog.events:
        time.sleep(POLL_SECONDS)
        process.check_running()
        offsets = lab.committed(app, backlog.topic, backlog.partitions)
        polls.append((time.monotonic() - started, process.cpu_seconds() - cpu_before, offsets))
    return Trace(*map(np.array, zip(*polls, strict=True)))


def summarize(trace, backlog, peak_bytes):
    times, cpu_seconds, offsets = trace
    has_moved = np.diff(offsets, axis=0, prepend=-1) > 0
    left_input = has_moved & (offsets < backlog.events // backlog.partitions)
    busy = np.flatnonzero(left_input.any(axis=1))[-1]
    if not busy:
        raise RuntimeError("no commit fell within the run: it needs more events or more time")
    period = times[busy] / has_moved[1 : busy + 1].sum(axis=0).mean()
    gaps = (
        longest_gap(times, offsets),
        longest_partition_gap(times, offsets, backlog.events // backlog.partitions),
    )
    if offsets[-1].sum() == backlog.events:
        events, cores = backlog.events, cpu_seconds[busy] / times[busy]
        seconds = min(times[-1], cpu_seconds[-1] / cores)
        to_end = events / times[-1]
        return Run(events / seconds, cpu_seconds[-1] / events, peak_bytes, to_end, period, *gaps)
    # Partitions may commit at different moments, so each is read off between its own commits.
    events = sum(
        np.interp(times[busy], times[moved], column[moved])
        for column, moved in zip(offsets.T, has_moved.T, strict=True)
    )
    return Run(events / times[busy], cpu_seconds[busy] / events, peak_bytes, None, period, *gaps)


def longest_gap(times, offsets):
    """The longest stretch, from the first poll to the last, in which no column moved."""
    moments = times[1:][np.diff(offsets, axis=0).any(axis=1)]
    return np.diff([times[0], *moments, times[-1]]).max()


def longest_partition_gap(times, offsets, ends):
    """The same for any one column, until it reached its end."""
    polls = (offsets < ends).sum(axis=0) + 1
    return max(longest_gap(times[:n], offsets[:n, [column]]) for column, n in enumerate(polls))
