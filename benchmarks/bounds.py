"""A worker's time and memory at the usual size and at ten times it, and the cost of one key.

    make bench-bounds
    make bench-bounds BENCH_ARGS="--only keys --keys 10000"

The time runs from the first read to the last commit, so it includes up to a second of waiting.
All is seen from outside, by metrics and the sizes of records and files, whatever their format.
"""

import argparse
import time
from collections import Counter
from typing import NamedTuple

from benchmarks.harness.backlog import Backlog
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, PEAK_TARGET, Worker
from benchmarks.harness.report import print_hardware, print_table, progress, verdict

PARTS = ("events", "keys", "size", "costs")
TIMES = 10


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    resident_bytes: int
    disk_bytes: int
    metrics: Counter


def drain(lab, app, backlog, *flags):
    """Take a worker through the backlog, and check that it counted every event and key."""
    lab.fill(backlog)
    progress(f"Sampling {backlog.events:,} events of {backlog.keys:,} keys")
    with Worker(lab, app, backlog.topic, *flags) as worker:
        started = worker.wait_for(lambda: Worker.READING in worker.output())
        cpu_before = worker.cpu_seconds()
        seconds = worker.wait_until_counted(backlog.events) - started
        cpu_seconds, metrics = worker.cpu_seconds() - cpu_before, worker.metrics()
        time.sleep(0.5)  # the store is written after the commit
        memory = worker.peak_bytes(), worker.resident_bytes()
        worker.stop()
    if metrics["ladle_keys"] != backlog.keys:
        raise RuntimeError(f"{metrics['ladle_keys']:,.0f} keys were counted, of {backlog.keys:,}")
    disk_bytes = sum(path.stat().st_size for path in worker.store.rglob("*") if path.is_file())
    return Cost(seconds, cpu_seconds, *memory, disk_bytes, metrics)


def measure(lab, backlog, size):
    with lab.app() as app:
        return drain(lab, app, backlog, "--size", size)


def growth_rows(lab, case):
    """The case as usual, and at ten times that."""
    usual = None
    for backlog, size in (case(1), case(TIMES)):
        cost = measure(lab, backlog, size)
        growth = usual and cost.cpu_seconds / usual.cpu_seconds
        row = [
            *(f"{number:,}" for number in (backlog.events, backlog.keys, size)),
            *(f"{seconds:.1f}" for seconds in (cost.seconds, cost.cpu_seconds)),
            f"{growth:.1f}, {verdict(growth <= TIMES)}" if usual else "",
            f"{cost.disk_bytes / MIB:,.0f}",
            f"{cost.peak_bytes / MIB:,.0f}, {verdict(cost.peak_bytes < PEAK_TARGET)}",
        ]
        progress(" | ".join(row))
        yield row
        usual = cost


def print_growth(lab, options):
    events = options.events
    cases = {
        "events": lambda times: (Backlog(times * events), 100),
        "keys": lambda times: (Backlog(options.keys * 12, times * options.keys), 100),
        "size": lambda times: (Backlog(events, options.size_keys), times * options.size),
    }
    chosen = [case for name, case in cases.items() if name in options.only]
    if rows := [row for case in chosen for row in growth_rows(lab, case)]:
        header = ["events", "keys", "size", "seconds", "CPU s", f"times the CPU (at most {TIMES})"]
        print_table(
            "One worker on RocksDB, with the default `--memory` and a checkpoint each second:",
            [*header, "disk MiB", f"peak MiB (under {PEAK_TARGET // MIB})"],
            rows,
        )


def print_key_costs(lab, options):
    """Memory is the difference between two runs, in which every key stays cached."""
    many = Backlog(options.events // 2, keys=options.events // 400)
    few = Backlog(many.events, keys=many.keys // 10)
    with lab.app() as app:
        base = drain(lab, app, few, "--memory", "4GiB")
    with lab.app() as app:
        cost = drain(lab, app, many, "--memory", "4GiB")
        changelog, output = (
            sum(len(key) + len(value or b"") for key, value in lab.newest(topic).items())
            for topic in (f"{app.id}-changelog", app.output)
        )

    def changelog_traffic(run):
        written = run.metrics["ladle_written_bytes_total", "changelog"]
        return written / run.metrics["ladle_snapshots_total"]

    costs = {
        "Resident memory, while cached": (cost.resident_bytes - base.resident_bytes)
        / (many.keys - few.keys),
        "Of `--memory`, while cached": cost.metrics["ladle_cache_bytes"] / many.keys,
        "RocksDB on disk (these events compress well)": cost.disk_bytes / many.keys,
        "Changelog, once compacted, without its batches' compression": changelog / many.keys,
        "Changelog written for a snapshot, over a key's first 200 events": changelog_traffic(cost),
        "The same, over its first 2,000": changelog_traffic(base),
        "A snapshot in the output, uncompressed": output / many.keys,
    }
    print_table(
        f"The cost of a key with 100 events of 130 bytes in its sample, over {many.keys:,} keys:",
        ["", "kB"],
        [[name, f"{amount / 1000:.1f}"] for name, amount in costs.items()],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--only", nargs="+", choices=PARTS, default=PARTS)
    option("--events", type=int, default=2_000_000, help="the usual backlog")
    option("--keys", type=int, default=100_000, help="the usual number of keys")
    option("--size", type=int, default=1000, help="the usual --size")
    option("--size-keys", type=int, default=100, help="keys, while --size grows")
    add_lab_options(parser)
    options = parser.parse_args()
    with open_lab(options) as lab:
        print_growth(lab, options)
        if "costs" in options.only:
            print_key_costs(lab, options)
    print_hardware()


if __name__ == "__main__":
    main()
