"""The time from an event to its snapshot under load, and the CPU share of an idle worker.

    make bench-latency
    make bench-latency BENCH_ARGS="--rate 100000"

An event's latency runs from when it was due to be sent until a read_committed reader can fetch the
first snapshot that counts it. Every event is measured, from the first on. Reading the output would
take a quarter of a core from the worker, so only its end is polled, and it is read afterwards.
"""

import argparse
import time
from collections import defaultdict

import numpy as np

from benchmarks.harness.backlog import Backlog
from benchmarks.harness.counts import events_in
from benchmarks.harness.events import key_number
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, Worker
from benchmarks.harness.producer import Feed
from benchmarks.harness.report import print_hardware, print_table, progress, verdict
from benchmarks.harness.timing import POLL_SECONDS, follow, summarize

IDLE_TARGET = 0.03
FILLING_SECONDS = 10  # at first, all samples fill at once
# A log that grows keeps the broker busy with the disk, or with touching new memory, which is slow
# in a virtual machine. So the warm-up fills the input, which then frees memory as it takes more.
INPUT_CONFIG = {
    "segment.bytes": str(16 * MIB),
    "retention.bytes": str(256 * MIB),
    "max.message.bytes": str(8 * MIB),  # batches grow with the rate
}
PROMPT_RETENTION = {"log.retention.check.interval.ms": 100}


class Sightings:
    """How far each partition of the output was readable, and when."""

    def __init__(self, lab, output):
        self._lab, self._output = lab, output
        self._times, self._ends = [time.time()], [lab.ends(output)]

    def poll(self):
        self._ends.append(self._lab.ends(self._output, len(self._ends[0])))
        self._times.append(time.time())

    def poll_until(self, worker, condition):
        worker.wait_for(lambda: self.poll() or condition(), every=POLL_SECONDS)

    def poll_for(self, worker, seconds):
        end = time.monotonic() + seconds
        self.poll_until(worker, lambda: time.monotonic() > end)

    def by_key(self):
        """For each key, when each of its snapshots was readable, and how many events it counts."""
        # As a transaction opens, the broker can for a moment report too high a stable offset.
        ends = np.minimum.accumulate(self._ends[::-1])[::-1].T
        seen = defaultdict(lambda: [(0.0, 0)])
        for record in self._lab.read(self._output):
            poll = np.searchsorted(ends[record.partition()], record.offset(), side="right")
            seen[key_number(record.key())].append((self._times[poll], events_in(record.value())))
        return seen

    def latencies(self, sent):
        """For each event, its time into the run and its latency."""
        rounds = [np.concatenate(keys) for _, keys in sent]
        due = np.repeat([stamp / 1000 for stamp, _ in sent], len(rounds[0]))
        due_by_key = due[np.argsort(np.concatenate(rounds), kind="stable")]
        seen_by_key = []
        for _, seen in sorted(self.by_key().items()):
            times, counts = zip(*seen, strict=True)
            seen_by_key.append(np.repeat(times[1:], np.diff(counts)))
        return due_by_key - due.min(), np.concatenate(seen_by_key) - due_by_key


def full_load(lab, options):
    """As `throughput` measures it."""
    backlog = Backlog(options.events, options.keys, options.partitions)
    lab.fill(backlog)
    for limit in (5, 30):
        with lab.app() as app, Worker(lab, app, backlog.topic) as worker:
            trace = follow(lab, app, backlog, worker, Worker.READING, limit)
    return summarize(trace, backlog, peak_bytes=0).rate


def cpu_share(worker, meanwhile):
    started, cpu_before = time.monotonic(), worker.cpu_seconds()
    meanwhile()
    return (worker.cpu_seconds() - cpu_before) / (time.monotonic() - started)


def new_worker(lab, app, topic, options):
    return Worker(lab, app, topic, "--start-from", "latest", interval=f"{options.interval}s")


def warm_broker_up(lab, topic, rate, options):
    """Until Java has compiled what this load runs, the broker cannot take the input in time."""
    with lab.app() as app, new_worker(lab, app, topic, options) as worker:
        worker.wait_until_ready()
        with Feed(lab.address, topic, rate, options.keys, options.partitions):
            Sightings(lab, app.output).poll_for(worker, options.warm_up)


def measure(lab, app, topic, rate, options):
    feed = Feed(lab.address, topic, rate, options.keys, options.partitions, options.seconds)
    with new_worker(lab, app, topic, options) as worker:
        worker.wait_until_ready()
        sightings = Sightings(lab, app.output)
        with feed:
            busy = cpu_share(worker, lambda: sightings.poll_for(worker, options.seconds))
        ends = lab.ends(topic)
        sightings.poll_until(worker, lambda: lab.committed(app, topic, options.partitions) == ends)
        sightings.poll_for(worker, options.interval)
        idle = cpu_share(worker, lambda: time.sleep(options.idle_seconds))
    return feed, sightings.latencies(feed.sent), busy, idle


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--rate", type=int, help="events a second; by default half of the full load")
    option("--events", type=int, default=20_000_000, help="the backlog that measures full load")
    option("--seconds", type=float, default=30)
    option("--warm-up", type=float, default=60, help="seconds of this load on another app first")
    option("--idle-seconds", type=float, default=20)
    option("--interval", type=float, default=1, help="seconds between snapshots")
    option("--keys", type=int, default=1000)
    option("--partitions", type=int, default=4)
    add_lab_options(parser)
    options = parser.parse_args()

    with open_lab(options, PROMPT_RETENTION) as lab, lab.app() as app:
        full = full_load(lab, options)
        rate = options.rate or full / 2
        progress(f"Full load is {full:,.0f} events/s. Sending {rate:,.0f} a second")
        topic = lab.create(f"{app.id}-events", options.partitions, INPUT_CONFIG)
        warm_broker_up(lab, topic, rate, options)
        feed, (sent_at, latencies), busy, idle = measure(lab, app, topic, rate, options)

    median, p99, longest = np.percentile(latencies, [50, 99, 100])
    later = np.percentile(latencies[sent_at > FILLING_SECONDS], 99)
    rounds = np.searchsorted(np.unique(sent_at), sent_at)
    once_sent = np.percentile(latencies - np.take(feed.lateness, rounds), 99)
    bound = 2 * options.interval
    print_table(
        f"{feed.events:,} events at {feed.rate:,.0f} a second "
        f"({'asked for' if options.rate else 'half of full load'}: {rate:,.0f}), "
        f"{options.partitions} partitions, {options.keys:,} keys, "
        f"a snapshot every {options.interval:g} s:",
        ["", "measured", "target", ""],
        [
            ["Event to snapshot, median", f"{median:.2f} s", "", ""],
            ["99th percentile", f"{p99:.2f} s", f"{bound:g} s", verdict(p99 <= bound)],
            [
                f"The same, after the first {FILLING_SECONDS} s",
                f"{later:.2f} s",
                f"{bound:g} s",
                verdict(later <= bound),
            ],
            ["Longest", f"{longest:.2f} s", "", ""],
            ["Longest that the sender was late", f"{max(feed.lateness):.2f} s", "", ""],
            ["99th percentile without that lateness", f"{once_sent:.2f} s", "", ""],
            ["Share of a core under this load", f"{busy:.0%}", "", ""],
            ["When idle", f"{idle:.1%}", f"{IDLE_TARGET:.0%}", verdict(idle < IDLE_TARGET)],
        ],
    )
    print_hardware()


if __name__ == "__main__":
    main()
