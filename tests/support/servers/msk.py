"""Stands in for Amazon MSK: a proxy that checks AWS's signature, in front of a real Kafka.

It swaps a well-signed token for one that the broker takes, and leaves any other to be refused.
"""

import base64
import hashlib
import hmac
import re
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from tests.support.servers.relay import Relay

REGION = "eu-west-1"
MADE_UP_KEYS = {
    "AWS_ACCESS_KEY_ID": "AKIAMADEUPFORTESTS00",
    "AWS_SECRET_ACCESS_KEY": "made-up-secret-key",
    "AWS_SESSION_TOKEN": "made-up-session-token",
}
_SASL_AUTHENTICATE = 36


class MskGateway(Relay):
    def __init__(self, port, broker_port, issuer):
        super().__init__(port, broker_port)
        self.issuer = issuer
        self.seen = set()

    def next_request(self, stream):
        request = stream.read(int.from_bytes(stream.read(4)))
        return request and _framed(self._translate(request))

    def _translate(self, request):
        found = re.search(rb"n,,\x01auth=Bearer (.+)\x01\x01", request)
        if int.from_bytes(request[:2]) != _SASL_AUTHENTICATE or not found:
            return request
        self.seen.add(token := found[1].decode())
        if not _is_well_signed(token):
            return request
        message = found[0].replace(found[1], self.issuer.token().encode())
        return request[: found.start() - 4] + _framed(message)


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
