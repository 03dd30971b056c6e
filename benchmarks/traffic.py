"""The bytes that the broker stores in an app's topics, for each byte of a live input.

    make bench-traffic
    make bench-traffic BENCH_ARGS="--only spread --seconds 300"

A worker with default settings first fills its samples from a backlog, and comes to rest. Then come
the live events. All that it writes for them counts, the checkpoints after the last event too, so a
short stretch gives a higher figure than a long one. Both sides are measured as the growth of the
broker's log segments, before any is compacted or deleted, and without replication.
"""

import argparse
import time
from typing import NamedTuple

from benchmarks.harness.backlog import Backlog
from benchmarks.harness.counts import require_count, tally
from benchmarks.harness.lab import add_ladle_option, open_lab
from benchmarks.harness.process import Worker
from benchmarks.harness.producer import Feed
from benchmarks.harness.report import print_hardware, print_table, progress, verdict
from benchmarks.harness.segments import Segments

INPUT = "events"
_LOOK_SECONDS = 0.1
_REST_SECONDS = 7  # longer than the default interval
_MOST_RESTS = 10
_PATIENCE = 900


class Case(NamedTuple):
    title: str
    partitions: int
    flags: list[str]
    target: float


CASES = {
    "home": Case("Keys on their home partition, of 4", 4, [], 3.5),
    "spread": Case("Keys from a field, on all of 12 partitions", 12, ["--key", "path"], 6),
}


def wait_for_rest(worker, segments):
    stored, since = None, None

    def is_at_rest():
        nonlocal stored, since
        if (now := segments.look()) != stored:
            stored, since = now, time.monotonic()
        return time.monotonic() - since > _REST_SECONDS

    worker.wait_for(is_at_rest, patience=_PATIENCE, every=_LOOK_SECONDS)


def measure(lab, app, case, options):
    """The rate reached, and each topic's growth until the input ends and until all is out."""
    topic = lab.create(f"{app.id}-{INPUT}", case.partitions)
    lab.write(Backlog(options.events, options.keys, case.partitions), topic)
    with (
        Segments(lab.log_dir, app) as segments,
        Worker(lab, app, topic, *case.flags, interval=None) as worker,
    ):

        def look_until(condition, patience=_PATIENCE):
            worker.wait_for(lambda: segments.look() and condition(), patience, _LOOK_SECONDS)

        def finish(events):
            look_until(lambda: sum(lab.committed(app, topic, case.partitions)) == events)
            for _ in range(_MOST_RESTS):
                wait_for_rest(worker, segments)
                if (counted := tally(lab, app.output).events) >= events:
                    break
            require_count(app.output, counted, events)
            return segments.look()

        worker.wait_until_ready()
        before = finish(options.events)
        progress(f"Sending {options.rate:,} events/s for {options.seconds:g} s")
        with Feed(lab.address, topic, options.rate, options.keys, case.partitions) as feed:
            end = time.monotonic() + options.seconds
            look_until(lambda: time.monotonic() > end, options.seconds + _PATIENCE)
        meanwhile = segments.look() - before
        return feed.rate, meanwhile, finish(options.events + feed.events) - before


def print_traffic(measured, options):
    topics = sorted({topic for *_, grown in measured for topic in grown} - {INPUT})
    rows = []
    for case, rate, meanwhile, grown in measured:
        read = grown[INPUT]
        early, total = (sum(each[topic] for topic in topics) / read for each in (meanwhile, grown))
        row = [case.title, f"{rate:,.0f}", f"{read / 1e6:.1f}"]
        row += [f"{grown[topic] / read:.2f}" for topic in topics]
        row += [f"{early:.2f}", f"{total:.2f}", case.target, verdict(total <= case.target)]
        rows.append(row)
    print_table(
        f"Bytes stored for each byte of input, for {options.seconds:g} s of {options.rate:,} "
        f"uncompressed events/s over {options.keys:,} keys, after {options.events:,} such events. "
        "Default settings:",
        ["", "events/s", "input MB", *topics, "all, when the input ends", "all", "at most", ""],
        rows,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--only", choices=CASES)
    option("--seconds", type=float, default=30, help="the length of the live stretch")
    option("--rate", type=int, default=3000, help="events a second in it")
    option("--events", type=int, default=1_500_000, help="the backlog before it")
    option("--keys", type=int, default=1000)
    add_ladle_option(parser)
    parser.set_defaults(
        brokers=None, data_dir=None
    )  # it needs the broker's files, and no old topic
    options = parser.parse_args()
    measured = []
    with open_lab(options) as lab:
        for case in [CASES[options.only]] if options.only else CASES.values():
            with lab.app() as app:
                measured.append((case, *measure(lab, app, case, options)))
    print_traffic(measured, options)
    print_hardware()


if __name__ == "__main__":
    main()
