"""Time and peak memory of `ladle sample` on a CSV file, against pandas' read_csv and sample.

    python benchmarks/csv_sample.py                  # 1 GB; needs pandas, and about 5 GB of memory
    python benchmarks/csv_sample.py --megabytes 50

ladle also runs on a file a tenth as long, to show how its time and memory grow with the length.
Then it gets input that it must refuse, under a cap on memory and time. Last, it makes snapshots of
tables of 10 and 100 columns.
"""

import argparse
import csv
import gzip
import io
import os
import random
import resource
import statistics
import subprocess
import sys
import time
from datetime import datetime, timedelta
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

SIZE = 1000
HEADER = "pickup,dropoff,passengers,distance,fare,tip,total,payment,origin,destination,region"
PANDAS = f"""
import sys, pandas
pandas.read_csv(sys.argv[1]).sample({SIZE}, weights="total").to_csv(sys.stdout, index=False)
"""
QUOTING = {"minimal": csv.QUOTE_MINIMAL, "all": csv.QUOTE_ALL}
CAPS = {resource.RLIMIT_AS: 2**30, resource.RLIMIT_CPU: 20}
# How a file starts, what it repeats for how many megabytes, and what ladle must say of it.
REFUSALS = {
    "endless line": (b"", b"x", 4000, "longer than the limit"),
    "endless quote": (b'id,total\n1,"', b"2,3\n", 4000, "never closed"),
    "endless header": (b"", b"a,", 10, "columns"),
    "binary": (b"", b"\0\1\2", 4000, "binary"),
    "endless JSON value": (b'[{"a": [', b"1,\n", 4000, "longer than the limit"),
    "deep JSON": (b'{"total": 1, "a": ', b"[", 0.9, "cut short"),
    "huge row": (b"id,total\n1,", b"1", 15, "--max-event-size"),
    "ambiguous numbers": (b"id;total\n", b"1;1,234\n", 4000, "--decimal"),
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_megabytes: float


def trip(rng):
    """A row like those of a taxi company, where some places have a comma in their name."""
    pickup = datetime(2024, 1, 1) + timedelta(seconds=rng.randrange(30_000_000))
    fare, tip = round(rng.lognormvariate(2.5, 0.8), 2), round(rng.expovariate(0.5), 2)
    origin, destination = (
        f"District {number} North" if number % 10 else f"Terminal {number}, Airport"
        for number in rng.sample(range(250), 2)
    )
    return [
        *(pickup, pickup + timedelta(seconds=rng.randrange(3600))),
        *(rng.randint(1, 6), round(fare / 3, 2), fare, tip, round(fare + tip, 2)),
        *(rng.choice(["cash", "credit card"]), origin, destination, f"region {rng.randrange(5)}"),
    ]


def write_file(path, megabytes, quoting):
    """A few megabytes of distinct rows, over and over."""
    rng, text = random.Random(1), io.StringIO()
    writer = csv.writer(text, quoting=quoting, lineterminator="\n")
    writer.writerows(trip(rng) for _ in range(20_000))
    rows = text.getvalue().encode()
    with path.open("wb") as file:
        file.write(HEADER.encode() + b"\n")
        while file.tell() < megabytes * 1e6:
            file.write(rows)
        os.fsync(file.fileno())  # or the writing would go on beside the first runs


def write_endless(path, start, unit, megabytes):
    """A small gzip file that unpacks to a large one."""
    tenth = gzip.compress(unit * (100_000 // len(unit)))
    with path.open("wb") as file:
        file.write(gzip.compress(start))
        file.writelines(tenth for _ in range(round(megabytes * 10)))


def run(command, **options):
    """The exit status, the lines printed and the cost."""
    started = time.perf_counter()
    with TemporaryFile() as output:
        streams = {"stdout": output, "stderr": output}
        with subprocess.Popen([sys.executable, *command], **streams, **options) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        lines = output.read().decode().splitlines()
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    cost = Cost(seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
    return os.waitstatus_to_exitcode(status), lines, cost


def measure(command):
    status, lines, cost = run(command)
    if status or len(lines) != SIZE + 1:
        sys.exit(f"{command} ended with status {status} after {len(lines)} lines: {lines[-1:]}")
    return cost


def median(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def show(name, cost):
    print(f"{name:28}{cost.seconds:10.2f}{cost.cpu_seconds:10.2f}{cost.peak_megabytes:10.0f}")


def report(name, command, repeats):
    """Print and return the median cost."""
    cost = median([measure(command) for _ in range(repeats)])
    show(name, cost)
    return cost


def compare_widths(ladle, path, repeats):
    """Every row is kept, so that every cell becomes JSON."""
    rng, costs = random.Random(1), []
    for width in (10, 100):
        rows = ([rng.randrange(10**6) for _ in range(width)] for _ in range(10_000))
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([["total", *(f"c{n}" for n in range(1, width))], *rows])
        runs = [run([*ladle, "--size", "all", "--snapshots", path]) for _ in range(repeats)]
        if any(status for status, _, _ in runs):
            sys.exit(f"{width} columns: {runs[0][1][-1:]}")
        costs.append(median([cost for _, _, cost in runs]))
        show(f"ladle, {width} columns", costs[-1])
    compare("ladle, wide / narrow", costs[1], costs[0])


def apply_caps():
    for kind, cap in CAPS.items():
        resource.setrlimit(kind, (cap, cap))


def try_refusals(ladle, path):
    # OpenBLAS reserves address space for each core, which would count against the cap.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    for name, (*content, cause) in REFUSALS.items():
        write_endless(path, *content)
        status, lines, cost = run([*ladle, path], preexec_fn=apply_caps, env=environment)
        said = "\n".join(lines)
        if status not in (1, 2) or cause not in said or "Traceback" in said:
            sys.exit(f"{name}: status {status}, and no refusal for its cause: {said[-500:]}")
        show(f"refused: {name}", cost)


def compare(name, cost, base):
    print(f"{name:28}" + "".join(f"{a / b:10.2f}" for a, b in zip(cost, base, strict=True)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quoting", choices=QUOTING, default="minimal")
    options = parser.parse_args()
    if not find_spec("pandas"):
        sys.exit("this comparison needs pandas: pip install pandas")
    # pandas draws rows one after another by weight, which is what `successive` does.
    ladle = f"-m ladle sample --method successive --weight total --size {SIZE}".split()
    with TemporaryDirectory() as folder:
        short, full = Path(folder, "short.csv"), Path(folder, "full.csv")
        write_file(short, options.megabytes / 10, QUOTING[options.quoting])
        write_file(full, options.megabytes, QUOTING[options.quoting])
        short_size, full_size = (f"{path.stat().st_size / 1e6:.0f} MB" for path in (short, full))
        print(f"{'':28}{'seconds':>10}{'CPU s':>10}{'peak MB':>10}")
        tenth = report(f"ladle, {short_size}", [*ladle, short], options.repeats)
        ours = report(f"ladle, {full_size}", [*ladle, full], options.repeats)
        theirs = report(f"pandas, {full_size}", ["-c", PANDAS, full], options.repeats)
        compare("ladle, long / short", ours, tenth)
        compare("ladle / pandas", ours, theirs)
        try_refusals(ladle, Path(folder, "refused.csv.gz"))
        # Last, because its large output would raise the peak memory of later children.
        compare_widths(ladle, Path(folder, "wide.csv"), options.repeats)


if __name__ == "__main__":
    main()
