"""A real Redis on loopback. With LADLE_TEST_REDIS=valkey it is a Valkey."""

import os

import redis
import trustme

from ladle.local.child import Child
from ladle.local.ports import LOOPBACK, free_port
from tests.support.servers.programs import find_program
from tests.support.waiting import wait_until

PROGRAM = f"{os.environ.get('LADLE_TEST_REDIS') or 'redis'}-server"


class RedisServer:
    """It saves only when told to (SAVE), so it restarts empty or with what it held then.

    `tls` is a folder from `write_certificates`, with which it speaks nothing but TLS.
    """

    _READY = "Ready to accept"

    def __init__(self, folder, password=None, options=(), tls=None):
        self.folder = folder
        self.password = password
        self.port = free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self.tls = tls
        trust = {"ssl": True, "ssl_ca_certs": str(tls / "ca.pem")} if tls else {}
        self.client = redis.Redis(LOOPBACK, self.port, password=password, retry=None, **trust)
        self._options = [*options, *(["--requirepass", password] if password else [])]
        self._process = None

    @property
    def url(self):
        return self.url_of("", self.address)

    @property
    def running(self):
        return self._process.running

    @property
    def pid(self):
        return self._process.pid

    def url_of(self, topology, location):
        """A URL with this server's password and TLS."""
        credentials = f":{self.password}@" if self.password else ""
        if self.tls:
            return f"rediss{topology}://{credentials}{location}?ssl_ca_certs={self.tls}/ca.pem"
        return f"redis{topology}://{credentials}{location}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.folder.mkdir(exist_ok=True)
        command = [find_program(PROGRAM), *self._role(), "--bind", LOOPBACK, *self._listener()]
        self._process = process = Child([*command, *self._options], self.folder / "redis.log")
        wait_until(lambda: self._READY in process.output() or not process.running, "Redis")
        assert process.running, process.output()

    def kill(self):
        self.client.close()
        self._process.kill()

    def restart(self):
        self.kill()
        self.start()

    def _role(self):
        return ["--save", ""]

    def _listener(self):
        if not self.tls:
            return ["--port", str(self.port)]
        return [
            *("--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"),
            *("--tls-cert-file", self.tls / "redis.pem", "--tls-key-file", self.tls / "redis.pem"),
            *("--tls-ca-cert-file", self.tls / "ca.pem"),
            *("--tls-replication", "yes", "--tls-cluster", "yes"),
        ]


class SentinelServer(RedisServer):
    _READY = "Sentinel ID is"

    def _role(self):
        (self.folder / "sentinel.conf").touch()
        return ["sentinel.conf", "--sentinel"]


def write_certificates(folder):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(LOOPBACK).private_key_and_cert_chain_pem.write_to_path(
        folder / "redis.pem"
    )
    return folder
