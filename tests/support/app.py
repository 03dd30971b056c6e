"""An app with topics of its own, and its workers as real processes."""

import re
import sys
from functools import cached_property
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families

from tests.support.topics import Kafka, SnapshotTail, unique_name
from tests.support.waiting import wait_until

QUICK = {"snapshot_interval": "500ms", "session_timeout": "3s", "http": "127.0.0.1:0"}


class App:
    """Settings are keywords, as in `half_life="1m"`. Partitions 0 leaves the input uncreated."""

    def __init__(self, address, ladle, partitions=3, input_config=None, **settings):
        self.kafka = Kafka(address)
        self.id = unique_name("app")
        names = {"app_id": self.id, "input": f"{self.id}-in", "output": f"{self.id}-out"}
        self.settings = {"brokers": address, **names, **QUICK, **settings}
        self.input, self.output = self.settings["input"], self.settings["output"]
        self.workers = []
        self._ladle = ladle
        if partitions:
            self.kafka.create(self.input, partitions, input_config)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if "tail" in self.__dict__:
            self.tail.close()

    @cached_property
    def tail(self):
        return SnapshotTail(self.kafka, self.output)

    @property
    def snapshots(self):
        return self.tail.snapshots

    @property
    def counts(self):
        return {key: snapshot["events"] for key, snapshot in self.snapshots.items()}

    @property
    def events(self):
        return sum(self.counts.values())

    def send(self, records, **config):
        self.kafka.send(self.input, records, **config)

    def start(self, *arguments, program=("-m", "ladle"), python=sys.executable, **settings):
        """Start a worker, or the command that the arguments name."""
        environment = self._environment(settings)
        arguments = arguments or ["run"]
        process = self._ladle.start(*arguments, env=environment, program=program, python=python)
        self.workers.append(Worker(process))
        return self.workers[-1]

    def run(self, *arguments, stdin="", **settings):
        """Run a command that ends by itself."""
        return self._ladle.run(*arguments, stdin=stdin, env=self._environment(settings))

    def wait_for_events(self, count, timeout=90):
        """Wait until the snapshots cover this many events, and return them."""
        wait_until(lambda: self.events >= count, f"{count} events in the snapshots", timeout)
        assert self.events == count, f"{self.events} events in the snapshots, and not {count}"
        return self.snapshots

    def wait_for_progress(self, timeout=90):
        before = self.events
        wait_until(lambda: self.events > before, "another checkpoint", timeout)

    def dead_letters(self):
        return self.kafka.read(f"{self.id}-dead-letters")

    def _environment(self, settings):
        given = self.settings | settings
        return {f"LADLE_{name.rstrip('_').upper()}": value for name, value in given.items()}


class Worker:
    """A running process, with what it serves over HTTP."""

    def __init__(self, process):
        self._process = process

    def __getattr__(self, name):
        return getattr(self._process, name)

    def get(self, path):
        """The status and the text."""
        self.wait_for_output("Serving")
        port = re.search(r"http://127\.0\.0\.1:(\d+)", self.output)[1]
        connection = HTTPConnection("127.0.0.1", int(port), timeout=30)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def metric(self, name, **labels):
        """The sum of the series that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = [sample for family in families for sample in family.samples]
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )

    def wait_until_ready(self):
        wait_until(lambda: self.get("/readyz")[0] == 200, "a ready worker")
        return self

    def wait_until_unready(self, reason):
        def says_so():
            status, text = self.get("/readyz")
            return status == 503 and reason in text

        wait_until(says_so, f"/readyz to say {reason!r}")

    def wait_for_metric(self, name, value, **labels):
        wait_until(lambda: self.metric(name, **labels) == value, f"{name} to be {value}")

    def crash(self):
        self.kill()
        self.wait()
