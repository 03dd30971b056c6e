"""Times a sampler from when it begins to read until its committed snapshots count every event.

With keys on several partitions, that is later than its last commit of input. To read the output
meanwhile would take much of a core. So only offsets are polled: those that the group has committed,
and those up to which the output is readable. Once the sampler is at rest, its output is read. The
run ended at the first poll at which every snapshot that raised a count was readable. No wait of
the sampler's is left out.
"""

import time

import numpy as np

from benchmarks.harness.counts import require_count, tally
from benchmarks.harness.report import progress
from benchmarks.harness.timing import POLL_SECONDS, Run, longest_gap, longest_partition_gap

_RESOLUTION = 0.01  # of the time so far: polls cost the broker and us some CPU
_SLOWEST_POLL = 0.1
_OUTPUT_EVERY = 5  # polls, while input is left: until then the output cannot be complete
_REST_SECONDS, _LONG_REST_SECONDS = 1.5, 15
_RESTING_CORES = 0.15
_PATIENCE = 300


class _Watch:
    """Polls, as columns."""

    def __init__(self, lab, app, backlog, process, reading):
        self._lab, self._app, self._backlog, self._process = lab, app, backlog, process
        self._started = process.wait_for(lambda: reading in process.output(), every=0.005)
        self._cpu_before = process.cpu_seconds()
        self.times, self.cpu_seconds = [0.0], [0.0]
        self.inputs = [[0] * backlog.partitions]
        self.outputs = [[0] * len(lab.ends(app.output))]
        self._moved_at = 0.0

    def until_at_rest(self, seconds):
        """Until all input is committed, and the sampler has then been idle for so long."""
        while True:
            time.sleep(min(max(POLL_SECONDS, self.times[-1] * _RESOLUTION), _SLOWEST_POLL))
            self._poll()
            now = self.times[-1]
            if self._has_read_all and now - self._moved_at > seconds:
                since = np.searchsorted(self.times, now - seconds) - 1
                if self.cpu_seconds[-1] - self.cpu_seconds[since] < _RESTING_CORES * seconds:
                    return
            if now - self._moved_at > _PATIENCE:
                raise TimeoutError(f"no commit for {_PATIENCE} s:\n{self._process.output()}")

    @property
    def _has_read_all(self):
        return sum(self.inputs[-1]) == self._backlog.events

    def _poll(self):
        self._process.check_running()
        lab, app, backlog = self._lab, self._app, self._backlog
        inputs, outputs = before = self.inputs[-1], self.outputs[-1]
        if not self._has_read_all:
            inputs = lab.committed(app, backlog.topic, backlog.partitions)
        self.inputs.append(inputs)
        if self._has_read_all or len(self.times) % _OUTPUT_EVERY == 0:
            outputs = lab.ends(app.output, len(outputs))
        self.outputs.append(outputs)
        self.times.append(time.monotonic() - self._started)
        self.cpu_seconds.append(self._process.cpu_seconds() - self._cpu_before)
        if (inputs, outputs) != before:
            self._moved_at = self.times[-1]


def time_to_last_snapshot(lab, app, backlog, process, reading, check=True):
    """Without `check` the output is not read, and its last commit is taken as the end."""
    input_ends = lab.ends(backlog.topic)
    watch = _Watch(lab, app, backlog, process, reading)
    watch.until_at_rest(_REST_SECONDS)
    needed = _completing_offsets(lab, app, backlog, watch) if check else watch.outputs[-1]
    peak_bytes = process.peak_bytes()

    inputs = np.array(watch.inputs)
    # As a transaction opens, the broker can for a moment report too high a stable offset.
    outputs = np.minimum.accumulate(watch.outputs[::-1])[::-1]
    is_done = (inputs == input_ends).all(axis=1) & (outputs >= needed).all(axis=1)
    end = np.flatnonzero(is_done)[0]
    times, inputs, outputs = np.array(watch.times[: end + 1]), inputs[: end + 1], outputs[: end + 1]
    commits = np.diff(inputs, axis=0) > 0
    busy_seconds = times[(inputs < input_ends).sum(axis=0)]
    return Run(
        rate=backlog.events / times[-1],
        cpu_per_event=watch.cpu_seconds[end] / backlog.events,
        peak_bytes=peak_bytes,
        commit_seconds=busy_seconds.sum() / commits.sum(),
        worker_gap=longest_gap(times, np.hstack([inputs, outputs])),
        partition_gap=longest_partition_gap(times, inputs, input_ends),
    )


def _completing_offsets(lab, app, backlog, watch):
    """How far each partition of the output must be readable for it to count every event."""
    for is_last_try in (False, True):
        counted, last_news = tally(lab, app.output)
        needed = [last_news.get(number, -1) + 1 for number in range(len(watch.outputs[-1]))]
        was_seen = all(np.less_equal(needed, watch.outputs[-1]))
        if is_last_try or (was_seen and counted >= backlog.events):
            break
        progress(
            "The sampler paused before it had finished. Reading its output may count as its time"
        )
        watch.until_at_rest(_LONG_REST_SECONDS)
    require_count(app.output, counted, backlog.events)
    return needed
