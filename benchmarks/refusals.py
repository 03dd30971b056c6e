"""What a worker must refuse, tried under a cap on its memory and time.

    make bench-refusals

Each bad record is followed by a good event, which the worker must go on to count.
"""

import argparse
import time

import psutil
from aiokafka.record.default_records import DefaultRecordBatch

from benchmarks.harness.events import pack
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, Worker
from benchmarks.harness.producer import Producer
from benchmarks.harness.report import print_hardware, print_table, verdict
from ladle.formats import Reason

_KEY, _GOOD = b"key", b'{"weight":1}'
_HUGE_SIZE = 10**12
_MEMORY_CAP = 1024 * MIB


def event_with(field):
    return b'{"weight":1,"field":%s}' % field


def batch_of(records, codec=DefaultRecordBatch.CODEC_NONE):
    return pack(records, [int(time.time() * 1000)] * len(records), codec)


def bad_batches(bomb_megabytes):
    """(title, the reason that is expected, a batch)"""
    large = event_with(b'"%s"' % (b"x" * 20_000_000))
    yield "An event of 20 MB", Reason.TOO_LARGE, batch_of([(_KEY, large)])
    deep = event_with(b"[" * 400_000 + b"]" * 400_000)
    yield "Nesting 400,000 deep", Reason.TOO_DEEP, batch_of([(_KEY, deep)])
    yield "A key of 900 kB", Reason.KEY_TOO_LONG, batch_of([(b"k" * 900_000, _GOOD)])
    filler = event_with(b'"%s"' % (b"x" * 500_000))
    bomb = batch_of([(_KEY, filler)] * (2 * bomb_megabytes), DefaultRecordBatch.CODEC_ZSTD)
    yield f"{len(bomb) // 1000} kB of zstd that hold {bomb_megabytes} MB", Reason.BAD_BATCH, bomb


def capped_worker(lab, app, *flags):
    topic = lab.create(f"{app.id}-events", 1, {"max.message.bytes": str(32 * MIB)})
    worker = Worker(lab, app, topic, *flags)
    psutil.Process(worker.pid).rlimit(psutil.RLIMIT_DATA, (_MEMORY_CAP, _MEMORY_CAP))
    return topic, worker


def try_batch(lab, title, reason, batch, patience):
    with lab.app() as app:
        topic, worker = capped_worker(lab, app)
        with worker, Producer(lab.address, topic) as producer:
            worker.wait_until_ready()
            producer.send([batch])
            sent = time.monotonic()
            producer.send([batch_of([(_KEY, _GOOD)])])
            worker.wait_for(lambda: lab.committed(app, topic, 1) == [lab.records(topic)], patience)
            seconds = worker.wait_until_counted(1, patience) - sent
            metrics, peak_bytes = worker.metrics(), worker.peak_bytes()
    given = [each for each in Reason if metrics["ladle_rejected_events_total", each]]
    return [
        title,
        ", ".join(f"dead letter: `{each}`" for each in given) or "accepted",
        *(f"{seconds:.1f}", f"{peak_bytes / MIB:,.0f}"),
        verdict(given == [reason] and metrics["ladle_events_total"] == 1),
    ]


def try_huge_size(lab, patience):
    with lab.app() as app:
        _, worker = capped_worker(lab, app, "--size", _HUGE_SIZE)
        with worker:
            seconds = worker.wait_for(lambda: not worker.running, patience) - worker.launched
            status, message = worker.wait(), worker.output().strip().splitlines()[-1]
    outcome = f"status {status}: `{message}`"
    return [f"`--size {_HUGE_SIZE}`", outcome, f"{seconds:.1f}", "", verdict(status == 2)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patience", type=float, default=10, help="the cap on time, in seconds")
    parser.add_argument("--bomb-megabytes", type=int, default=1200)
    add_lab_options(parser)
    options = parser.parse_args()
    with open_lab(options) as lab:
        cases = bad_batches(options.bomb_megabytes)
        rows = [try_batch(lab, *case, options.patience) for case in cases]
        rows.append(try_huge_size(lab, options.patience))
    print_table(
        f"Under caps of 1 GiB and {options.patience:g} s. The seconds run to the next commit:",
        ["", "outcome", "seconds", "peak MiB", ""],
        rows,
    )
    print_hardware()


if __name__ == "__main__":
    main()
