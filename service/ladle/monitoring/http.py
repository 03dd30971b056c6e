"""Serves /metrics, /healthz and /readyz, on a thread, so that a busy worker still answers."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from ladle.errors import LadleError
from ladle.monitoring.probes import Probes
from ladle.settings.values import Address

log = logging.getLogger(__name__)

_TEXT = "text/plain; charset=utf-8"


@contextmanager
def serving(address: Address, probes: Probes, registry: CollectorRegistry) -> Iterator[None]:
    try:
        server = _Server(address, probes, registry)
    except OSError as error:
        raise LadleError(f"--http: cannot listen on {address}: {error.strerror}") from None
    with server:
        threading.Thread(target=server.serve_forever, name="http", daemon=True).start()
        bound = address._replace(port=server.socket.getsockname()[1])
        log.info("Serving /metrics, /healthz and /readyz at http://%s", bound)
        try:
            yield
        finally:
            server.shutdown()


class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, address: Address, probes: Probes, registry: CollectorRegistry) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self.probes = probes
        self.registry = registry
        super().__init__(address, _Handler)

    def handle_error(self, request: object, client_address: object) -> None:
        log.debug("An HTTP request failed", exc_info=True)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        match self.path.partition("?")[0]:
            case "/metrics":
                encode, content_type = choose_encoder(self.headers.get("Accept", ""))
                self._answer(HTTPStatus.OK, encode(self.server.registry), content_type)
            case "/healthz":
                self._judge(self.server.probes.stalls())
            case "/readyz":
                self._judge(self.server.probes.problems())
            case _:
                self._answer(HTTPStatus.NOT_FOUND, b"try /metrics, /healthz or /readyz\n")

    do_HEAD = do_GET  # noqa: N815 (the base class sets the name)

    def log_message(self, *_: object, **__: object) -> None:
        """Probes would fill the log."""

    def _judge(self, problems: list[str]) -> None:
        status = HTTPStatus.SERVICE_UNAVAILABLE if problems else HTTPStatus.OK
        self._answer(status, "".join(f"{line}\n" for line in problems or ["ok"]).encode())

    def _answer(self, status: HTTPStatus, body: bytes, content_type: str = _TEXT) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)
