"""A real Prometheus on loopback."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode

import yaml

from ladle.local.child import Child
from ladle.local.ports import LOOPBACK, free_port
from tests.support.deployment import find_tool
from tests.support.waiting import wait_until


class Prometheus:
    def __init__(self, folder, config):
        self._port = free_port()
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        command = [find_tool("prometheus"), "--config.file=prometheus.yml"]
        command += ["--storage.tsdb.path=tsdb", f"--web.listen-address={LOOPBACK}:{self._port}"]
        self._process = Child(command, folder / "prometheus.log")

    def wait_until_ready(self):
        process = self._process
        wait_until(
            lambda: "Server is ready" in process.output() or not process.running, "Prometheus"
        )
        assert process.running, process.output()

    def close(self):
        self._process.kill()

    def get(self, path, **parameters):
        """The data of an answer from the HTTP API."""
        with closing(HTTPConnection(LOOPBACK, self._port, timeout=30)) as connection:
            connection.request("GET", f"/api/v1/{path}?{urlencode(parameters)}")
            answer = json.load(connection.getresponse())
        assert answer["status"] == "success", answer
        return answer["data"]

    def query(self, expression):
        """The series that have a number now, as (labels, number)."""
        found = self.get("query", query=expression)["result"]
        return [(s["metric"], float(s["value"][1])) for s in found if s["value"][1] != "NaN"]
