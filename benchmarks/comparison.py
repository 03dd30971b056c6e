"""The tables and the chart of `throughput`. Results are {workload: {contender: runs}}."""

from statistics import median

from benchmarks.contenders import CONTENDERS
from benchmarks.harness.process import MIB, PEAK_TARGET
from benchmarks.harness.report import print_table, verdict

GAP_TARGET = 3
COLUMNS = ["", "events/s", "range", "with the last wait", "s/commit", "longest gap, s"]
COLUMNS += ["of a partition", "CPU µs/event", "cores", "peak MiB"]
PLAIN_TARGETS = [
    ("ladle", "getmany", 1.2),
    *((name, "ladle", 0.7) for name in ("half-life", "successive", "key-field", "redis")),
    *((name, "ladle", 0.7) for name in ("where", "drop-fields")),
    *((name, "ladle", 0.5) for name in ("avro", "protobuf")),
    ("map", "ladle", None),
]


def print_runs(workload, runs):
    backlog, repeats = workload.backlog, len(next(iter(runs.values())))
    print_table(
        f"{workload.title}: {backlog.events:,} events in batches of {backlog.batch_events:,}, "
        f"{backlog.codec or 'uncompressed'}, {backlog.partitions} partitions, "
        f"{backlog.keys:,} keys, size {workload.size:,}, a checkpoint each second. "
        f"Medians of {repeats} runs, and the worst gap between commits and peak:",
        COLUMNS,
        [_row(name, each) for name, each in runs.items()],
    )


def print_targets(results):
    if rows := [_summary(workload, runs) for workload, runs in results.items() if "ladle" in runs]:
        header = ["", "ladle, events/s", "Kafka Streams", "ratio", "target"]
        header += [f"longest gap (at most {GAP_TARGET} s)", "of a partition", "CPU µs/event"]
        print_table("Each stream:", [*header, f"peak MiB (under {PEAK_TARGET // MIB})"], rows)
    rows = [
        _ratio_row(runs, *target)
        for workload, runs in results.items()
        for target in [("ladle", "streams", workload.target), *PLAIN_TARGETS]
        if workload.is_plain and not workload.window_seconds and set(target[:2]) <= set(runs)
    ]
    if rows:
        header = ["", "against", "fastest runs", "medians", "target", ""]
        print_table("Ratios on the plain stream:", header, rows)


def draw(results, path):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    heights = [len(runs) for runs in results.values()]
    figure = Figure(
        figsize=(8, 0.3 + 0.6 * len(heights) + 0.3 * sum(heights)), layout="constrained"
    )
    panels = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for axes, (workload, runs) in zip(panels, results.items(), strict=True):
        _draw_bars(axes, runs)
        axes.set_title(workload.title, loc="left", fontsize="medium", fontweight="bold")
    panels[-1].set_xlabel("million events a second: the median, and the range of the runs")
    with rc_context({"svg.hashsalt": "ladle"}):
        figure.savefig(path, metadata={"Date": None})


def _draw_bars(axes, runs):
    rates = {name: [run.rate / 1e6 for run in each] for name, each in runs.items()}
    for name in sorted(rates, key=lambda name: median(rates[name])):
        title, each = CONTENDERS[name].title, rates[name]
        colour = {"ladle": "#1f6feb", "aiokafka": "#d0d7de"}.get(title.split(",")[0], "#8c959f")
        axes.barh(title, median(each), color=colour)
        axes.hlines(title, min(each), max(each), color="#24292f")
        label = _rounded(median(each) * 1e6)
        axes.annotate(label, (max(each), title), (4, 0), textcoords="offset points", va="center")
    axes.margins(x=0.14, y=0.02)
    axes.spines[["top", "right"]].set_visible(False)


def _row(name, runs):
    return [
        CONTENDERS[name].title,
        _rounded(_of(runs, "rate")),
        f"{_rounded(_of(runs, 'rate', min))} to {_rounded(_of(runs, 'rate', max))}",
        _rounded(to_end) if (to_end := _of(runs, "rate_to_end")) else "",
        *(f"{each:.1f}" if each else "" for each in (_of(runs, "commit_seconds"), *_gaps(runs))),
        f"{_of(runs, 'cpu_per_event') * 1e6:.2f}",
        f"{median(run.cpu_per_event * run.rate for run in runs):.2f}",
        f"{_of(runs, 'peak_bytes', max) / MIB:,.0f}",
    ]


def _summary(workload, runs):
    ladle = runs["ladle"]
    rate, peak_bytes = _of(ladle, "rate"), _of(ladle, "peak_bytes", max)
    against = ["", ""]
    if "streams" in runs:
        peer = _of(runs["streams"], "rate")
        against = [_rounded(peer), f"{rate / peer:.2f}, {verdict(rate / peer >= workload.target)}"]
    return [
        *(workload.title, _rounded(rate), *against, workload.target),
        *(f"{gap:.1f}, {verdict(gap <= GAP_TARGET)}" for gap in _gaps(ladle)),
        f"{_of(ladle, 'cpu_per_event') * 1e6:.2f}",
        f"{peak_bytes / MIB:,.0f}, {verdict(peak_bytes < PEAK_TARGET)}",
    ]


def _ratio_row(runs, name, base, least):
    ratio, of_fastest = (
        _of(runs[name], "rate", pick) / _of(runs[base], "rate", pick) for pick in (median, max)
    )
    pair = CONTENDERS[name].title, CONTENDERS[base].title
    target = ["", ""] if least is None else [least, verdict(ratio >= least)]
    return [*pair, f"{of_fastest:.2f}", f"{ratio:.2f}", *target]


def _gaps(runs):
    return _of(runs, "worker_gap", max), _of(runs, "partition_gap", max)


def _of(runs, figure, pick=median):
    """None unless every run has the figure."""
    values = [getattr(run, figure) for run in runs]
    return None if None in values else pick(values)


def _rounded(rate):
    return f"{float(f'{rate:.3g}'):,.0f}"
