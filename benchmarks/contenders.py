"""What `throughput` compares. Each takes a new app through the topic, and checks its count."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness.backlog import SPAN_SECONDS
from benchmarks.harness.completion import time_to_last_snapshot
from benchmarks.harness.counts import check_count
from benchmarks.harness.process import MIB, Measured, Worker
from benchmarks.harness.report import progress
from benchmarks.harness.schemas import REGISTERED
from benchmarks.harness.timing import Run, follow, summarize
from benchmarks.workloads import DROP_FIELDS, MAP, WHERE
from tests.support.servers.redis import RedisServer
from tests.support.servers.registry import StandIn

PEERS = Path(__file__).parent.absolute() / "peers"
_READING = "Reading for the clock"
_JAVA = 25  # as DataSketches demands


class Contender(NamedTuple):
    title: str
    run: Callable[..., Run]
    prepare: Callable[[], object] = lambda: None
    is_plain_only: bool = False
    shape: str | None = None
    """It reads the same events in this encoding, from a topic of their own."""

    def own(self, workload):
        backlog = replace(workload.backlog, shape=self.shape or workload.backlog.shape)
        return workload._replace(backlog=backlog)


def run_ladle(lab, app, workload, options, flags=(), env=None):
    flags = [*flags, *workload.flags, *options.ladle_args]
    with Worker(lab, app, workload.backlog.topic, *flags, env=env) as worker:
        return _time_sampler(lab, app, workload, worker, Worker.READING, options)


def run_ladle_on_redis(lab, app, workload, options):
    with RedisServer(app.folder) as redis:
        return run_ladle(lab, app, workload, options, ["--store", redis.url])


def run_ladle_with_map(lab, app, workload, options):
    folders = [str(Path(__file__).absolute().parents[1]), os.environ.get("PYTHONPATH")]
    env = {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
    return run_ladle(lab, app, workload, options, MAP, env)


def run_ladle_with_filter(lab, app, workload, options):
    """Its rate counts every event that is read, whether it passes or not."""
    backlog, flags = workload.backlog, [*WHERE, *workload.flags, *options.ladle_args]
    with Worker(lab, app, backlog.topic, *flags) as worker:

        def count(name):
            return worker.metrics()[f"ladle_{name}_total"]

        trace = follow(lab, app, backlog, worker, Worker.READING, options.limit)
        peak_bytes = worker.peak_bytes()
        worker.wait_for(
            lambda: count("events") + count("filtered_events") >= backlog.events, every=0.2
        )
        passed = backlog.events - int(count("filtered_events"))
        worker.stop()
    if abs(passed / backlog.events - 0.5) > 0.05:
        raise RuntimeError(f"{passed:,} of {backlog.events:,} events passed, and half should")
    check_count(lab, app.output, passed)
    return summarize(trace, backlog, peak_bytes)


def run_ladle_with_registry(lab, app, workload, options):
    """A stand-in will do, since the registry is asked once."""
    with StandIn() as registry:
        for schema in REGISTERED:
            registry.add(*schema)
        return run_ladle(lab, app, workload, options, ["--schema-registry", registry.url])


def run_streams(lab, app, workload, options):
    target, backlog, heap = PEERS / "streams" / "target", workload.backlog, workload.streams_heap
    for topic in (app.output, f"{app.id}-warm-samples"):
        config = {"cleanup.policy": "compact", "max.message.bytes": str(32 * MIB)}
        lab.create(topic, backlog.partitions, config)
    command = [_java_home() / "bin" / "java", f"-Xms{heap}", f"-Xmx{heap}", "-XX:+UseParallelGC"]
    command += [
        "--enable-native-access=ALL-UNNAMED",
        "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    ]
    command += ["-cp", f"{target}/classes:{target}/dependency/*", "Sampler"]
    command += [lab.address, backlog.topic, app.id, workload.size]
    command += [options.streams_threads, options.warm_up, backlog.events, workload.window_seconds]
    command += [workload.key_field] if workload.key_field else []
    with Measured(command, app.folder / "streams.log") as process:
        return _time_sampler(lab, app, workload, process, _READING, options)


def run_quix(lab, app, workload, options):
    backlog = workload.backlog
    command = [PEERS / ".venv" / "bin" / "python", PEERS / "quix_sampler.py"]
    command += [lab.address, backlog.topic, app.id, workload.size]
    changelog = f"changelog__{app.id}--{backlog.topic}--default"
    with Measured(command, app.folder / "quix.log") as process:
        return _time(lab, app, backlog, process, _READING, options.slow_limit, changelog)


def run_faust(lab, app, workload, options):
    backlog = workload.backlog
    command = [sys.executable, PEERS / "faust_sampler.py"]
    command += [lab.address, backlog.topic, app.id, workload.size, backlog.partitions]
    changelog = f"{app.id}-samples-changelog"
    with Measured(command, app.folder / "faust.log") as process:
        return _time(lab, app, backlog, process, _READING, options.slow_limit, changelog)


def run_bare(lab, app, workload, options, unit):
    """These commit nothing, so they time themselves."""
    backlog = workload.backlog
    command = [sys.executable, PEERS / "bare_reader.py", lab.address, backlog.topic]
    command += [backlog.partitions, backlog.events, options.limit, unit]
    with Measured(command, app.folder / "bare.log") as process:
        result = partial(re.search, r"(\d+) events in (\S+) s, with (\S+) s of CPU")
        process.wait_for(lambda: result(process.output()), every=0.1)
        events, seconds, cpu_seconds = map(float, result(process.output()).groups())
        return Run(events / seconds, cpu_seconds / events, process.peak_bytes())


def _time_sampler(lab, app, workload, process, reading, options):
    if workload.is_plain:
        return _time(lab, app, workload.backlog, process, reading, options.limit, app.output)
    return time_to_last_snapshot(lab, app, workload.backlog, process, reading, options.check)


def _time(lab, app, backlog, process, reading, limit, counts_topic):
    trace = follow(lab, app, backlog, process, reading, limit)
    peak_bytes = process.peak_bytes()
    process.stop()
    check_count(lab, counts_topic, sum(lab.committed(app, backlog.topic, backlog.partitions)))
    return summarize(trace, backlog, peak_bytes)


@cache
def _java_home():
    named = [Path(home)] if (home := os.environ.get("JAVA_HOME")) else []
    for home in (*named, *sorted(Path("/usr/lib/jvm").glob("*"))):
        if (home / "bin" / "javac").exists() and (home / "release").exists():
            version = re.search(r'JAVA_VERSION="(\d+)', (home / "release").read_text())
            if int(version[1]) >= _JAVA:
                return home
    raise SystemExit(f"Kafka Streams needs Maven, and JAVA_HOME set to a JDK {_JAVA} or later")


def _build_streams():
    folder = PEERS / "streams"
    built, sources = folder / "target" / "built", [folder / "pom.xml", *folder.rglob("*.java")]
    if built.exists() and all(each.stat().st_mtime < built.stat().st_mtime for each in sources):
        return
    progress("Building the Kafka Streams sampler")
    command = ["mvn", "--quiet", "--batch-mode", "compile", "dependency:copy-dependencies"]
    _set_up(command, cwd=folder, env=os.environ | {"JAVA_HOME": str(_java_home())})
    built.touch()


def _install_quix():
    progress("Installing Quix Streams")
    pip = PEERS / ".venv" / "bin" / "pip"
    if not pip.exists():
        _set_up([sys.executable, "-m", "venv", PEERS / ".venv"])
    _set_up([pip, "install", "--requirement", PEERS / "requirements.txt"])


def _set_up(command, **how):
    done = subprocess.run(command, capture_output=True, text=True, **how)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)


def _ladle_with(*flags, env=None):
    return partial(run_ladle, flags=flags, env=env)


CONTENDERS = {
    "ladle": Contender("ladle", run_ladle),
    "half-life": Contender(
        "ladle, half-life", _ladle_with("--half-life", f"{SPAN_SECONDS // 10}s")
    ),
    "successive": Contender("ladle, successive", _ladle_with("--method", "successive")),
    "key-field": Contender("ladle, key from a field", _ladle_with("--key", "user")),
    "where": Contender("ladle, --where", run_ladle_with_filter, is_plain_only=True),
    "drop-fields": Contender("ladle, --drop-fields", _ladle_with(*DROP_FIELDS)),
    "map": Contender("ladle, --map", run_ladle_with_map, is_plain_only=True),
    "avro": Contender("ladle, Avro", run_ladle_with_registry, is_plain_only=True, shape="avro"),
    "protobuf": Contender(
        "ladle, Protobuf", run_ladle_with_registry, is_plain_only=True, shape="protobuf"
    ),
    "redis": Contender("ladle, on Redis", run_ladle_on_redis),
    "no-kernel": Contender("ladle, not compiled", _ladle_with(env={"LADLE_NO_KERNEL": "1"})),
    "streams": Contender("Kafka Streams, warm", run_streams, _build_streams),
    "quix": Contender("Quix Streams", run_quix, _install_quix, is_plain_only=True),
    "faust": Contender("Faust, as in its tutorial", run_faust, is_plain_only=True),
    "getmany": Contender(
        "aiokafka, bare getmany", partial(run_bare, unit="records"), is_plain_only=True
    ),
    "fetch": Contender(
        "aiokafka, bare fetch", partial(run_bare, unit="batches"), is_plain_only=True
    ),
}
