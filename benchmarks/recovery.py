"""How long a restore from the changelog takes, and how long a rolling restart pauses a partition.

    make bench-recovery
    make bench-recovery BENCH_ARGS="--only rolling --workers 2"

A restore runs from the launch of a worker with an empty store until it is ready. A pause is the
time between two commits of one partition, so even a calm one lasts a snapshot interval.
"""

import argparse
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import numpy as np

from benchmarks.harness.backlog import Backlog
from benchmarks.harness.counts import check_count
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, Worker
from benchmarks.harness.producer import Feed
from benchmarks.harness.report import print_hardware, print_table, progress, verdict

RESTORE_TARGET, PAUSE_TARGET = 30, 5
_CALM_SECONDS = 4


def restore(lab, options):
    backlog = Backlog(options.events, options.keys)
    lab.fill(backlog)
    with lab.app() as app:
        progress("Building the state")
        with Worker(lab, app, backlog.topic, name="first") as first:
            first.wait_until_counted(backlog.events)
            written = first.metrics()["ladle_written_bytes_total", "changelog"]
            first.stop()
        progress("Restoring it")
        with Worker(lab, app, backlog.topic, name="second") as second:
            seconds = second.wait_until_ready() - second.launched
            metrics, peak_bytes = second.metrics(), second.peak_bytes()
    if (metrics["ladle_keys"], metrics["ladle_events_total"]) != (backlog.keys, 0):
        raise RuntimeError(f"the restore did not bring back {backlog.keys:,} keys: {metrics}")
    print_table(
        f"A restore of {backlog.keys:,} keys, of size 100, that saw {backlog.events:,} events:",
        ["changelog MiB written", "records replayed", "peak MiB", "seconds", "target", ""],
        [
            [
                f"{written / MIB:,.0f}",
                f"{metrics['ladle_restored_records_total']:,.0f}",
                f"{peak_bytes / MIB:,.0f}",
                *(f"{seconds:.1f}", RESTORE_TARGET, verdict(seconds < RESTORE_TARGET)),
            ]
        ],
    )


@contextmanager
def watching_pauses(lab, app, topic, partitions):
    """Yields a future of the longest time without a commit in any partition, within the block."""
    done = threading.Event()

    def watch():
        offsets = np.array(lab.committed(app, topic, partitions))
        moved_at, longest = np.full(partitions, time.monotonic()), 0.0
        while not done.wait(0.05):
            before, offsets = offsets, np.array(lab.committed(app, topic, partitions))
            now = time.monotonic()
            longest = max(longest, now - moved_at.min())
            moved_at[offsets > before] = now
        return longest

    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(watch)
        finally:
            done.set()


def wait_until_settled(workers, partitions):
    """Until every worker is ready and has partitions, and a little longer."""

    def is_settled():
        for worker in workers:
            worker.check_running()
        states = [worker.metrics() for worker in workers]
        owned = [state["ladle_partitions"] * state["ladle_ready"] for state in states]
        return all(owned) and sum(owned) == partitions

    workers[0].wait_for(is_settled, every=0.25)
    time.sleep(_CALM_SECONDS)


def roll(lab, options, is_static):
    """Stop each worker in turn, and start it again on its own store."""
    partitions = options.partitions
    with lab.app() as app, ExitStack() as running:
        topic = lab.create(f"{app.id}-events", partitions)

        def start(number):
            name = f"worker-{number}"
            flags = ["--instance-id", name] if is_static else []
            return running.enter_context(Worker(lab, app, topic, *flags, name=name))

        workers = [start(number) for number in range(options.workers)]
        wait_until_settled(workers, partitions)
        with Feed(lab.address, topic, options.rate, options.rolling_keys, partitions) as feed:
            time.sleep(_CALM_SECONDS)
            with watching_pauses(lab, app, topic, partitions) as calm:
                time.sleep(_CALM_SECONDS)
            with watching_pauses(lab, app, topic, partitions) as rolling:
                for number in range(options.workers):
                    progress(f"Restarting worker {number}")
                    workers[number].stop()
                    workers[number] = start(number)
                    wait_until_settled(workers, partitions)
        workers[0].wait_for(lambda: sum(lab.committed(app, topic, partitions)) == feed.events)
        check_count(lab, app.output, feed.events)
    return [
        "With `--instance-id`" if is_static else "Without",
        *(f"{feed.rate:,.0f}", f"{calm.result():.1f}", f"{rolling.result():.1f}"),
        *(PAUSE_TARGET, verdict(rolling.result() < PAUSE_TARGET)),
    ]


def rolling(lab, options):
    print_table(
        f"The longest time between a partition's commits, in seconds, with {options.workers} "
        f"workers, {options.partitions} partitions, {options.rolling_keys:,} keys and a checkpoint "
        "each second:",
        ["", "events/s", "calm", "rolling restart", "target", ""],
        [roll(lab, options, is_static) for is_static in (True, False)],
    )


def main():
    parts = {"restore": restore, "rolling": rolling}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--only", choices=parts)
    option("--keys", type=int, default=100_000, help="to restore")
    option("--events", type=int, default=2_000_000, help="that those keys saw")
    option("--workers", type=int, default=3)
    option("--partitions", type=int, default=6)
    option("--rolling-keys", type=int, default=1000)
    option("--rate", type=int, default=20_000, help="events a second during the restarts")
    add_lab_options(parser)
    options = parser.parse_args()
    if options.workers > options.partitions:
        parser.error("each worker needs a partition")
    with open_lab(options) as lab:
        for name in [options.only] if options.only else parts:
            parts[name](lab, options)
    print_hardware()


if __name__ == "__main__":
    main()
