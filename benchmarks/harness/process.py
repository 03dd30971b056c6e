"""A process under measurement, and ladle's worker as one."""

import os
import re
import time
from collections import Counter
from http.client import HTTPConnection
from pathlib import Path

import psutil
from prometheus_client.parser import text_string_to_metric_families

from ladle.local.child import Child
from ladle.local.ports import LOOPBACK, free_port

MIB = 2**20
PEAK_TARGET = 640 * MIB
"""With the default --memory."""


class Measured(Child):
    def __init__(self, command, log, env=None):
        # A user's own LADLE_ settings must not change what is measured.
        inherited = {name: text for name, text in os.environ.items() if "LADLE_" not in name}
        super().__init__([str(word) for word in command], log, inherited | (env or {}))
        self.launched = time.monotonic()
        self._usage = psutil.Process(self.pid)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def cpu_seconds(self):
        return sum(self._usage.cpu_times()[:4])

    def peak_bytes(self):
        """The most that was ever resident."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024

    def resident_bytes(self):
        return self._usage.memory_info().rss

    def check_running(self):
        if not self.running:
            raise RuntimeError(f"the process ended with status {self.wait()}:\n{self.output()}")

    def wait_for(self, condition, patience=300, every=0.01):
        """Return the time at which the condition first held."""
        deadline = time.monotonic() + patience
        while not condition():
            if not self.running and condition():
                break
            self.check_running()
            if time.monotonic() > deadline:
                raise TimeoutError(f"still waiting after {patience} s:\n{self.output()}")
            time.sleep(every)
        return time.monotonic()


class Worker(Measured):
    """`ladle run`, with a checkpoint each `interval`, or as by default if that is None."""

    READING = "Took partition"
    """It logs this just before it fetches a partition's first events."""

    def __init__(self, lab, app, topic, *flags, name="worker", env=None, interval="1s"):
        self._port = free_port()
        self.store = app.folder / f"{name}-state"
        command = [lab.ladle, "run", "--brokers", lab.address]
        command += ["--app-id", app.id, "--input", topic, "--output", app.output]
        command += ["--store", f"rocksdb://{self.store}", "--http", f"{LOOPBACK}:{self._port}"]
        command += ["--snapshot-interval", interval, *flags] if interval else flags
        super().__init__(command, app.folder / f"{name}.log", env)

    def metrics(self):
        """Each metric's total, and under (name, label value) each of its series."""
        values = Counter()
        for family in text_string_to_metric_families(self._get("/metrics")):
            for sample in family.samples:
                values[sample.name] += sample.value
                for label in sample.labels.values():
                    values[sample.name, label] += sample.value
        return values

    def wait_until_ready(self):
        return self.wait_for(lambda: self._get("/readyz") == "ok\n", every=0.05)

    def wait_until_counted(self, events, patience=900):
        def has_counted():
            return self.metrics()["ladle_events_total"] >= events

        return self.wait_for(has_counted, patience, every=0.2)  # each look costs the worker time

    def _get(self, path):
        """Empty until the worker listens."""
        connection = HTTPConnection(LOOPBACK, self._port, timeout=60)
        try:
            connection.request("GET", path)
            return connection.getresponse().read().decode()
        except ConnectionError:
            return ""
        finally:
            connection.close()
