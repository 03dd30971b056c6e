"""A running `ladle serve`, seen as its clients see it."""

import json
import re
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode

import psutil

from tests.support.waiting import wait_until


class Reply(NamedTuple):
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Server:
    def __init__(self, ladle, *arguments, env=None, ready=True):
        env = {"TMPDIR": ladle.folder, "LADLE_SERVE_HTTP": "127.0.0.1:0"} | (env or {})
        self.process = ladle.start("serve", *arguments, env=env)
        self.process.wait_for_output("Serving the samples at")
        self.url, self.port = re.search(r"at (http://\S+:(\d+))", self.process.output).groups()
        if ready:
            self.wait_until_ready()

    def send(self, path, headers=None, method="GET", **parameters):
        """Make a request, and return its connection. A list is a parameter that repeats."""
        connection = HTTPConnection("127.0.0.1", int(self.port), timeout=120)
        query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
        connection.request(method, path + query, headers=headers or {})
        return connection

    def get(self, path, headers=None, **parameters):
        return reply_on(self.send(path, headers, **parameters))

    def api(self, route, **parameters):
        """The JSON of an answer that must come."""
        reply = self.get(f"/api/{route}", **parameters)
        assert reply.status == 200, reply.body
        return reply.json

    def events_by_key(self):
        return {each["key"]: each["events"] for each in self.api("keys", limit=1000)["keys"]}

    def children(self):
        return psutil.Process(self.process.pid).children()

    def wait_until_ready(self):
        wait_until(lambda: self.get("/readyz").status == 200, "the server to catch up")

    def wait_for_keys(self, events_by_key):
        wait_until(lambda: self.events_by_key() == events_by_key, f"the keys {events_by_key}")

    def wait_for_problem(self, text):
        """Returns the status."""

        def status():
            found = self.api("status")
            return text in (found["problem"] or "") and found

        return wait_until(status, f"the problem {text!r}")


def reply_on(connection):
    try:
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())
    finally:
        connection.close()
