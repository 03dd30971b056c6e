"""Times the requests of `ladle serve` on many keys, and measures its memory and that of exports."""

import argparse
import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from http.client import HTTPConnection
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.harness.lab import add_lab_options, open_lab
from benchmarks.harness.process import MIB, Measured
from benchmarks.harness.report import print_hardware, print_table, progress, verdict
from ladle.local.ports import LOOPBACK, free_port
from tests.support.data.snapshots import snapshot_lines
from tests.support.topics import Kafka

TARGET_SECONDS, TARGET_BYTES = 0.1, 512 * MIB
PARTITIONS = 4
DISTINCT_SAMPLES = 1000
SLOW_QUESTION = "/api/estimate?sum=total&quantile=total&by=country&where=status=paid"
QUESTION_TIMEOUT = "20s"  # it would take minutes, and is only there to be in the way


class Work(NamedTuple):
    name: str
    seconds: float
    answer: str
    peak_bytes: int


def key_of(number):
    return f"customer-{number:07d}@example.org"


def records(keys, items):
    """Real samples of orders, each published under many keys."""
    draw, lines = random.Random(1), []
    for seed in range(DISTINCT_SAMPLES):
        orders = [
            {
                "id": draw.getrandbits(63),
                "total": round(draw.lognormvariate(3, 1), 2),
                "country": f"country-{draw.randrange(30)}",
                "status": draw.choice(["paid", "paid", "open"]),
            }
            for _ in range(3 * items)
        ]
        weights = [order["total"] for order in orders]
        lines += snapshot_lines("KEY", orders, weights, size=items, seed=seed)
    for number in draw.sample(range(keys), keys):
        yield key_of(number), draw.choice(lines).replace("KEY", key_of(number), 1)


class Reader(Measured):
    """A command on the output topic, whose memory is looked at every 50 ms."""

    def __init__(self, lab, app, name, *flags):
        command = [lab.ladle, name, "--brokers", lab.address, "--output", app.output, *flags]
        super().__init__(command, app.folder / f"{name}.log", {"TMPDIR": str(app.folder)})
        self._peak = 0
        threading.Thread(target=self._watch_memory, daemon=True).start()

    def take_peak(self):
        """The most that all its processes had resident together, since the last call."""
        peak, self._peak = self._peak, 0
        return peak

    def _watch_memory(self):
        while self.running:
            with suppress(psutil.NoSuchProcess):
                processes = [self._usage, *self._usage.children()]
                self._peak = max(self._peak, sum(each.memory_info().rss for each in processes))
            time.sleep(0.05)


class Server(Reader):
    def __init__(self, lab, app):
        self._port = free_port()
        flags = ["--http", f"{LOOPBACK}:{self._port}", "--question-timeout", QUESTION_TIMEOUT]
        super().__init__(lab, app, "serve", *flags, "--question-items", 10**9)

    def get(self, path):
        """Over a new connection. Returns the size of the answer, and its last piece."""
        with closing(HTTPConnection(LOOPBACK, self._port, timeout=600)) as connection:
            connection.request("GET", path)
            response, size, last = connection.getresponse(), 0, b""
            while piece := response.read(MIB):
                size, last = size + len(piece), piece
        if response.status != 200:
            raise ConnectionError(f"{path}: {response.status} {last.decode()}")
        return size, last

    def is_ready(self):
        with suppress(ConnectionError):
            return bool(self.get("/readyz"))


def lookups(keys):
    draw = random.Random(2)
    return {
        "a page of keys": lambda: f"/api/keys?after={key_of(draw.randrange(keys))}",
        "the busiest keys": lambda: "/api/keys?order=events",
        "a search with many matches": lambda: f"/api/keys?search={draw.randrange(100)}",
        "a search with one match": lambda: f"/api/keys?search={draw.randrange(keys):07d}",
        "one snapshot": lambda: f"/api/snapshot?key={key_of(draw.randrange(keys))}",
    }


def time_lookups(server, keys, goes_on):
    """Each kind in turn, for as long as `goes_on(rounds)`. Returns the seconds by kind."""
    paths, rounds = lookups(keys), 0
    seconds = {kind: [] for kind in paths}
    while goes_on(rounds):
        rounds += 1
        for kind, path in paths.items():
            began = time.perf_counter()
            server.get(path())
            seconds[kind].append(time.perf_counter() - began)
    return seconds


def in_mib(size):
    return f"{size / MIB:.1f}"


def request(server, name, path):
    progress(f"Asking for {name}")
    began = time.monotonic()
    try:
        answer = in_mib(server.get(path)[0])
    except ConnectionError as error:
        progress(str(error))
        answer = "refused"
    return Work(name, time.monotonic() - began, answer, server.take_peak())


def measure_server(server, options):
    """Returns the lookups' seconds by what went on beside them, and the larger pieces of work."""
    ready = server.wait_for(server.is_ready, patience=3600, every=0.1)
    work = [Work("catching up", ready - server.launched, "", server.take_peak())]
    assert json.loads(server.get("/api/status")[1])["keys"] == options.keys
    phases = {"nothing": time_lookups(server, options.keys, lambda done: done < options.requests)}
    with ThreadPoolExecutor() as beside:
        question = beside.submit(request, server, "a question about all keys", SLOW_QUESTION)
        phases["the question"] = time_lookups(server, options.keys, lambda _: not question.done())
    work.append(question.result())
    for form in options.formats:
        work.append(request(server, f"/api/export, {form}", f"/api/export?format={form}"))
    return phases, work


def measure_command(lab, app, form):
    progress(f"Running ladle export to {form}")
    path = app.folder / f"rows.{form}"
    with Reader(lab, app, "export", "--to", path) as export:
        assert export.wait() == 0, export.output()
        seconds = time.monotonic() - export.launched
    return Work(f"ladle export, {form}", seconds, in_mib(path.stat().st_size), export.take_peak())


def report(phases, work, options):
    rows = [
        [kind, beside, len(times), f"{1000 * median:.1f}", f"{1000 * p99:.1f}", verdict(is_met)]
        for beside, by_kind in phases.items()
        for kind, times in by_kind.items()
        for median, p99 in [np.quantile(times, [0.5, 0.99])]
        for is_met in [p99 <= TARGET_SECONDS]
    ]
    title = f"{options.keys:,} keys of {options.items} items"
    print_table(title, ["request", "beside", "requests", "median, ms", "p99, ms", "100 ms"], rows)
    rows = [
        [name, f"{seconds:.1f}", answer, peak // MIB, verdict(is_met)]
        for name, seconds, answer, peak in work
        for is_met in [peak < TARGET_BYTES and not ("export" in name and answer == "refused")]
    ]
    print_table("All processes", ["work", "seconds", "answer, MiB", "peak, MiB", "512 MiB"], rows)
    print_hardware()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_lab_options(parser)
    parser.add_argument("--keys", type=int, default=100_000)
    parser.add_argument("--items", type=int, default=10, help="in each key's sample")
    parser.add_argument("--requests", type=int, default=500, help="of each kind")
    parser.add_argument("--formats", nargs="*", default=["csv", "jsonl", "parquet"])
    options = parser.parse_args()
    with open_lab(options) as lab, lab.app() as app:
        progress(f"Writing {options.keys:,} snapshots")
        lab.create(app.output, PARTITIONS)
        roomy = {"queue_buffering_max_messages": 0, "queue_buffering_max_kbytes": 2**23}
        snapshots = records(options.keys, options.items)
        Kafka(lab.address).send(app.output, snapshots, compression_type="gzip", **roomy)
        with Server(lab, app) as server:
            phases, work = measure_server(server, options)
        work += [measure_command(lab, app, form) for form in options.formats]
    report(phases, work, options)


if __name__ == "__main__":
    main()
