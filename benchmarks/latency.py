"""The time from an event to its snapshot under load, and the CPU share of an idle worker.

    make bench-latency
    make bench-latency BENCH_ARGS="--rate 100000"

An event's latency runs from when it was due to be sent until a read_committed reader holds the
first snapshot that counts it. Every event is measured, from the first on.
"""

import argparse
import time
from collections import defaultdict

import numpy as np

from benchmarks.harness.backlog import Backlog
from benchmarks.harness.counts import events_in
from benchmarks.harness.events import key_number
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import Worker
from benchmarks.harness.producer import Feed
from benchmarks.harness.report import print_hardware, print_table, progress, verdict
from benchmarks.harness.timing import follow, summarize

IDLE_TARGET = 0.03
FILLING_SECONDS = 10  # at first, all samples fill at once


class Sightings:
    """For each key, when each of its snapshots was read, and how many events that counted."""

    def __init__(self, consumer):
        self.counted = 0
        self._consumer = consumer
        self._of_key = defaultdict(lambda: [(0.0, 0)])

    def read(self):
        records = self._consumer.consume(1000, 0.01)
        now = time.time()
        for record in records:
            if not record.error():
                seen = self._of_key[key_number(record.key())]
                seen.append((now, events_in(record.value())))
                self.counted += seen[-1][1] - seen[-2][1]

    def latencies(self, sent):
        """For each event, its time into the run and its latency."""
        rounds = [np.concatenate(keys).astype(np.int32) for _, keys in sent]
        due = np.repeat([stamp / 1000 for stamp, _ in sent], len(rounds[0]))
        due_by_key = due[np.argsort(np.concatenate(rounds), kind="stable")]
        seen_by_key = []
        for _, seen in sorted(self._of_key.items()):
            times, counts = zip(*seen, strict=True)
            seen_by_key.append(np.repeat(times[1:], np.diff(counts)))
        return due_by_key - due.min(), np.concatenate(seen_by_key) - due_by_key


def full_load(lab, options):
    """As `throughput` measures it. The first run warms the broker up."""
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


def measure(lab, app, rate, options):
    topic = lab.create(f"{app.id}-events", options.partitions)
    with Worker(lab, app, topic, interval=f"{options.interval}s") as worker:
        worker.wait_until_ready()
        with lab.reader(app.output) as consumer:
            sightings = Sightings(consumer)

            def read_until(condition):
                worker.wait_for(lambda: sightings.read() or condition(), every=0)

            with Feed(lab.address, topic, rate, options.keys, options.partitions) as feed:
                end = time.monotonic() + options.seconds
                busy = cpu_share(worker, lambda: read_until(lambda: time.monotonic() > end))
            read_until(lambda: sightings.counted >= feed.events)
        time.sleep(options.interval)
        idle = cpu_share(worker, lambda: time.sleep(options.idle_seconds))
    return feed, sightings.latencies(feed.sent), busy, idle


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--rate", type=int, help="events a second; by default half of the full load")
    option("--events", type=int, default=6_000_000, help="the backlog that measures full load")
    option("--seconds", type=float, default=30)
    option("--idle-seconds", type=float, default=20)
    option("--interval", type=float, default=1, help="seconds between snapshots")
    option("--keys", type=int, default=1000)
    option("--partitions", type=int, default=4)
    add_lab_options(parser)
    options = parser.parse_args()

    with open_lab(options) as lab, lab.app() as app:
        rate = options.rate or full_load(lab, options) / 2
        progress(f"Sending {rate:,.0f} events/s for {options.seconds:g} s")
        feed, (sent_at, latencies), busy, idle = measure(lab, app, rate, options)

    median, p99, longest = np.percentile(latencies, [50, 99, 100])
    later = np.percentile(latencies[sent_at > FILLING_SECONDS], 99)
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
            ["Share of a core under this load", f"{busy:.0%}", "", ""],
            ["When idle", f"{idle:.1%}", f"{IDLE_TARGET:.0%}", verdict(idle < IDLE_TARGET)],
        ],
    )
    print_hardware()


if __name__ == "__main__":
    main()
