"""Events a second of one worker, against its peers, on one topic of one real broker.

    make bench
    make bench BENCH_ARGS="--only ladle,redis --repeats 1 --data-dir /tmp/topics"

harness/timing.py says what is timed.
"""

import argparse
from pathlib import Path
from statistics import median

from benchmarks.contenders import CONTENDERS
from benchmarks.harness.events import Backlog
from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, Worker
from benchmarks.harness.report import print_hardware, print_table, progress, verdict
from benchmarks.harness.timing import follow

CHART = Path(__file__).parents[1] / "docs" / "img" / "throughput.svg"
COLUMNS = ["", "events/s", "range", "with the last wait", "s/commit"]
COLUMNS += ["CPU µs/event", "cores", "peak MiB"]
TARGETS = [
    ("ladle", "streams", 2),
    ("ladle", "getmany", 1.2),
    *((name, "ladle", 0.7) for name in ("half-life", "successive", "key-field", "spread", "redis")),
]


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    option = parser.add_argument
    option("--only", default=",".join(CONTENDERS), help="some of: %(default)s")
    option("--repeats", type=int, default=3)
    option("--events", type=int, default=20_000_000)
    option("--keys", type=int, default=1000)
    option("--partitions", type=int, default=4)
    option("--batch-events", type=int, default=Backlog.batch_events)
    option("--size", type=int, default=100)
    option("--limit", type=float, default=30, help="seconds after which a run is cut short")
    option("--slow-limit", type=float, default=6, help="the same for Quix Streams and Faust")
    option("--warm-up", type=int, default=20, help="seconds of untimed work for Kafka Streams")
    option("--streams-threads", type=int, default=1)
    option("--chart", type=Path, help="by default docs/img/throughput.svg, if all contenders ran")
    add_lab_options(parser)
    options = parser.parse_args()
    options.only = options.only.split(",")
    if unknown := set(options.only) - set(CONTENDERS):
        parser.error(f"--only: unknown: {', '.join(sorted(unknown))}")
    return options


def measure(options, backlog):
    runs = {name: [] for name in options.only}
    for name in runs:
        CONTENDERS[name].prepare()
    with open_lab(options) as lab:
        lab.fill(backlog)
        progress("Warming the broker up")
        with lab.app() as app, Worker(lab, app, backlog.topic) as worker:
            follow(lab, app, backlog, worker, Worker.READING, limit=5)
        for repeat in range(1, options.repeats + 1):
            progress("Reading the topic into the page cache")
            with lab.app() as app:
                CONTENDERS["fetch"].run(lab, app, backlog, options)
            for name in runs:
                with lab.app() as app:
                    runs[name].append(CONTENDERS[name].run(lab, app, backlog, options))
                progress(f"{repeat}/{options.repeats} {name}: {runs[name][-1].rate:,.0f} events/s")
    return runs


def row(name, runs):
    rates = [run.rate for run in runs]
    to_end = [run.rate_to_end for run in runs]
    periods = [run.commit_seconds for run in runs]
    cpu_per_event = median(run.cpu_per_event for run in runs)
    return [
        CONTENDERS[name].title,
        rounded(median(rates)),
        f"{rounded(min(rates))} to {rounded(max(rates))}",
        rounded(median(to_end)) if all(to_end) else "",
        f"{median(periods):.1f}" if all(periods) else "",
        f"{cpu_per_event * 1e6:.2f}",
        f"{median(run.cpu_per_event * run.rate for run in runs):.2f}",
        f"{max(run.peak_bytes for run in runs) / MIB:,.0f}",
    ]


def rounded(rate):
    return f"{float(f'{rate:.3g}'):,.0f}"


def print_targets(runs):
    rates = {name: [run.rate for run in each] for name, each in runs.items()}
    rows = []
    for name, base, least in TARGETS:
        if name in runs and base in runs:
            ratio, of_fastest = (pick(rates[name]) / pick(rates[base]) for pick in (median, max))
            pair = CONTENDERS[name].title, CONTENDERS[base].title
            rows.append(
                [*pair, f"{of_fastest:.2f}", f"{ratio:.2f}", least, verdict(ratio >= least)]
            )
    if rows:
        print_table("Ratios:", ["", "against", "fastest runs", "medians", "target", ""], rows)


def draw(runs, path):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rates = {name: [run.rate / 1e6 for run in each] for name, each in runs.items()}
    figure = Figure(figsize=(8, 0.9 + 0.32 * len(rates)), layout="constrained")
    axes = figure.subplots()
    for name in sorted(rates, key=lambda name: median(rates[name])):
        title, each = CONTENDERS[name].title, rates[name]
        colour = {"ladle": "#1f6feb", "aiokafka": "#d0d7de"}.get(title.split(",")[0], "#8c959f")
        axes.barh(title, median(each), color=colour)
        axes.hlines(title, min(each), max(each), color="#24292f")
        label = rounded(median(each) * 1e6)
        axes.annotate(label, (max(each), title), (4, 0), textcoords="offset points", va="center")
    axes.set_xlabel("million events a second: the median, and the range of the runs")
    axes.margins(x=0.14, y=0.02)
    axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.hashsalt": "ladle"}):
        figure.savefig(path, metadata={"Date": None})


def main():
    options = parse_options()
    backlog = Backlog(options.events, options.keys, options.partitions, options.batch_events)
    runs = measure(options, backlog)
    print_table(
        f"{backlog.events:,} events of 130 bytes in batches of {backlog.batch_events:,}, "
        f"{backlog.partitions} partitions, {backlog.keys:,} keys, size {options.size}, "
        f"a checkpoint each second. Medians of {options.repeats} runs:",
        COLUMNS,
        [row(name, each) for name, each in runs.items()],
    )
    print_targets(runs)
    print_hardware()
    if chart := options.chart or (len(runs) == len(CONTENDERS) and CHART):
        draw(runs, chart)


if __name__ == "__main__":
    main()
