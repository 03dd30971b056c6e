"""Events a second of one worker, against its peers, on several streams of one real broker.

    make bench
    make bench BENCH_ARGS="--streams others"
    make bench BENCH_ARGS="--streams zipf --only ladle --repeats 1 --data-dir topics"

For many short runs, leave `--serve --data-dir topics` running, and give its address as --brokers.
workloads.py has the streams. harness/timing.py says what is timed on the plain one, and
harness/completion.py on the others.
"""

import argparse
import shlex
import signal
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from benchmarks.comparison import draw, print_runs, print_targets
from benchmarks.contenders import CONTENDERS
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import Worker
from benchmarks.harness.report import print_hardware, progress
from benchmarks.harness.timing import follow
from benchmarks.workloads import MAIN, OTHERS, WORKLOADS

CHART = Path(__file__).parents[1] / "docs" / "img" / "throughput.svg"
STREAM_GROUPS = {"main": list(MAIN), "others": list(OTHERS)}
CONTENDER_GROUPS = {"slow": ["quix", "faust"], "bare": ["getmany", "fetch"]}
CONTENDER_GROUPS |= {"shaping": ["where", "drop-fields", "map"], "schemas": ["avro", "protobuf"]}
PAIR = ["ladle", "streams"]
BACKLOG_OPTIONS = ("events", "keys", "partitions", "batch_events")


def names_of(known, groups):
    """Arguments for an option that takes some of these names, or of their groups."""
    listed = ", ".join([*known, *(f"{name} ({','.join(each)})" for name, each in groups.items())])

    def parse(text):
        names = [name for word in text.split(",") for name in groups.get(word, [word])]
        if unknown := set(names) - set(known):
            raise argparse.ArgumentTypeError(f"unknown: {', '.join(sorted(unknown))}")
        return list(dict.fromkeys(names))

    return {"type": parse, "metavar": "NAME,...", "help": f"of: {listed}"}


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--streams", default="main", **names_of(WORKLOADS, STREAM_GROUPS))
    option("--only", **names_of(CONTENDERS, CONTENDER_GROUPS))
    option("--skip", default=[], **names_of(CONTENDERS, CONTENDER_GROUPS))
    option("--repeats", type=int, default=3, help="with 0, the topics are only filled")
    for name in (*BACKLOG_OPTIONS, "size"):
        option(f"--{name.replace('_', '-')}", type=int, help="in place of each stream's own")
    option("--limit", type=float, default=30, help="seconds after which a plain run is cut short")
    option("--slow-limit", type=float, default=6, help="the same for Quix Streams and Faust")
    option("--warm-up", type=int, default=20, help="most seconds of untimed work for Kafka Streams")
    option("--streams-threads", type=int, default=1)
    option("--ladle-args", type=shlex.split, default=[], help="as in --ladle-args='--memory 1GiB'")
    option(
        "--no-check",
        dest="check",
        action="store_false",
        help="for tuning: take the output's last commit as the end, and do not read it",
    )
    option("--serve", action="store_true", help="fill the topics, and keep the broker running")
    option("--chart", type=Path, help="by default docs/img/throughput.svg, if no option is given")
    add_lab_options(parser)
    options, usual = parser.parse_args(), parser.parse_args([])
    if vars(options) | {"data_dir": None, "brokers": None} == vars(usual):
        options.chart = CHART
    return options


def workload_of(stream, options):
    workload = WORKLOADS[stream]
    changes = {name: value for name in BACKLOG_OPTIONS if (value := getattr(options, name))}
    backlog = replace(workload.backlog, **changes)
    return workload._replace(backlog=backlog, size=options.size or workload.size)


def contenders_on(workload, options):
    """Unless told otherwise, all on the plain stream, and ladle and Kafka Streams on the others."""
    has_all = workload.is_plain and not workload.window_seconds
    names = options.only or (CONTENDERS if has_all else PAIR)
    able = (name for name in names if has_all or not CONTENDERS[name].is_plain_only)
    return [name for name in able if name not in options.skip]


def warm_broker_up(lab, backlog):
    progress("Warming the broker up")
    with lab.app() as app, Worker(lab, app, backlog.topic) as worker:
        follow(lab, app, backlog, worker, Worker.READING, limit=5)


def measure(lab, stream, workload, options):
    """Contenders take turns, so that a slow minute of the machine does not fall on one alone."""
    runs = {name: [] for name in contenders_on(workload, options)}
    for repeat in range(1, options.repeats + 1):
        for name, each in runs.items():
            own = CONTENDERS[name].own(workload)
            lab.bring_into_cache(own.backlog.topic)
            with lab.app() as app:
                each.append(CONTENDERS[name].run(lab, app, own, options))
            progress(f"{stream} {repeat}/{options.repeats} {name}: {each[-1].rate:,.0f} events/s")
    return runs


def compare(lab, workloads, options):
    results = {}
    for stream, workload in workloads.items():
        if runs := measure(lab, stream, workload, options):
            print_runs(workload, runs)
            results[workload] = runs
    print_targets(results)
    print_hardware()
    if options.chart and results:
        draw(results, options.chart)


def main():
    options = parse_options()
    workloads = {stream: workload_of(stream, options) for stream in options.streams}
    if options.repeats and not options.serve:
        for name in {name for each in workloads.values() for name in contenders_on(each, options)}:
            CONTENDERS[name].prepare()
    with open_lab(options) as lab:
        for workload in workloads.values():
            lab.fill(workload.backlog)
            for name in contenders_on(workload, options):
                lab.fill(CONTENDERS[name].own(workload).backlog)
        if options.repeats and not options.brokers:
            warm_broker_up(lab, workloads[options.streams[0]].backlog)
        if options.serve:
            for workload in workloads.values():
                lab.bring_into_cache(workload.backlog.topic)
            progress(f"Serving until interrupted. Use --brokers {lab.address}")
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with suppress(KeyboardInterrupt):
                signal.pause()
        elif options.repeats:
            compare(lab, workloads, options)


if __name__ == "__main__":
    main()
