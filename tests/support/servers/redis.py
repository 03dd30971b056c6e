"""A real Redis on loopback. With LADLE_TEST_REDIS=valkey it is a Valkey."""

import os

import redis

from ladle.local.child import Child
from ladle.local.ports import LOOPBACK, free_port
from tests.support.servers.programs import find_program
from tests.support.waiting import wait_until

PROGRAM = f"{os.environ.get('LADLE_TEST_REDIS') or 'redis'}-server"


class RedisServer:
    """It saves only when told to (SAVE), so it restarts empty or with what it held then."""

    def __init__(self, folder, password=None, options=()):
        self.folder = folder
        self.password = password
        self.port = free_port()
        self.client = redis.Redis(LOOPBACK, self.port, password=password, retry=None)
        self._options = [*options, *(["--requirepass", password] if password else [])]
        self._process = None

    @property
    def url(self):
        credentials = f":{self.password}@" if self.password else ""
        return f"redis://{credentials}{LOOPBACK}:{self.port}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        command = [find_program(PROGRAM), "--bind", LOOPBACK, "--port", str(self.port)]
        command += ["--save", ""]
        self._process = process = Child([*command, *self._options], self.folder / "redis.log")
        wait_until(lambda: "Ready to accept" in process.output() or not process.running, "Redis")
        assert process.running, process.output()

    def kill(self):
        self.client.close()
        self._process.kill()

    def restart(self):
        self.kill()
        self.start()
