"""An address on loopback that leads to a server's port."""

import socket
import threading
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from ladle.local.ports import LOOPBACK


class Relay(ThreadingTCPServer):
    """A new `target` holds for new connections only, as a change in the DNS does."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, port, target):
        super().__init__((LOOPBACK, port), _Handler)
        self.port, self.target = port, target

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def next_request(self, stream):
        """The next bytes to pass on to the server, and none at the end."""
        return stream.read1()


class _Handler(BaseRequestHandler):
    def handle(self):
        with (
            suppress(OSError),
            socket.create_connection((LOOPBACK, self.server.target)) as server,
            self.request.makefile("rb") as stream,
        ):
            for end in (server, self.request):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=self._answer, args=[server], daemon=True).start()
            while request := self.server.next_request(stream):
                server.sendall(request)
            server.shutdown(socket.SHUT_RDWR)

    def _answer(self, server):
        with suppress(OSError):
            while data := server.recv(2**16):
                self.request.sendall(data)
        with suppress(OSError):
            self.request.shutdown(socket.SHUT_RDWR)
