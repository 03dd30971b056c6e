"""Stands in for Amazon MSK: a proxy that checks AWS's signature, in front of a real Kafka.

It swaps a well-signed token for one that the broker takes, and leaves any other to be refused.
"""

import base64
import hashlib
import hmac
import re
import socket
import threading
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from ladle.local.ports import LOOPBACK

REGION = "eu-west-1"
MADE_UP_KEYS = {
    "AWS_ACCESS_KEY_ID": "AKIAMADEUPFORTESTS00",
    "AWS_SECRET_ACCESS_KEY": "made-up-secret-key",
    "AWS_SESSION_TOKEN": "made-up-session-token",
}
_SASL_AUTHENTICATE = 36


class MskGateway(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True

    def __init__(self, port, broker_port, issuer):
        super().__init__((LOOPBACK, port), _Relay)
        self.broker_port, self.issuer = broker_port, issuer
        self.seen = set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def translate(self, request):
        found = re.search(rb"n,,\x01auth=Bearer (.+)\x01\x01", request)
        if int.from_bytes(request[:2]) != _SASL_AUTHENTICATE or not found:
            return request
        self.seen.add(token := found[1].decode())
        if not _is_well_signed(token):
            return request
        message = found[0].replace(found[1], self.issuer.token().encode())
        return request[: found.start() - 4] + _framed(message)


class _Relay(BaseRequestHandler):
    def handle(self):
        broker = socket.create_connection((LOOPBACK, self.server.broker_port))
        threading.Thread(target=self._answer, args=[broker], daemon=True).start()
        with broker, suppress(OSError), self.request.makefile("rb") as requests:
            while request := requests.read(int.from_bytes(requests.read(4))):
                broker.sendall(_framed(self.server.translate(request)))
            broker.shutdown(socket.SHUT_RDWR)

    def _answer(self, broker):
        with suppress(OSError):
            while data := broker.recv(2**16):
                self.request.sendall(data)
            self.request.shutdown(socket.SHUT_RDWR)


def _framed(data):
    return len(data).to_bytes(4) + data


def _is_well_signed(token):
    """The token is a URL, presigned by Signature Version 4."""
    url = urlsplit(base64.urlsafe_b64decode(token + "==").decode())
    query = dict(parse_qsl(url.query))
    signature, time = query.pop("X-Amz-Signature"), query["X-Amz-Date"]
    del query["User-Agent"]
    canonical = urlencode(sorted(query.items()), quote_via=quote)
    request = f"GET\n/\n{canonical}\nhost:kafka.{REGION}.amazonaws.com\n\nhost\n{_sha256('')}"
    scope = [time[:8], REGION, "kafka-cluster", "aws4_request"]
    key = f"AWS4{MADE_UP_KEYS['AWS_SECRET_ACCESS_KEY']}".encode()
    for part in [*scope, f"AWS4-HMAC-SHA256\n{time}\n{'/'.join(scope)}\n{_sha256(request)}"]:
        key = hmac.digest(key, part.encode(), "sha256")
    return signature == key.hex() and query["Action"] == "kafka-cluster:Connect"


def _sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()
