"""An OAuth token service on loopback, whose signed tokens a real Kafka checks."""

import base64
import json
import math
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl
from uuid import uuid4

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from ladle.local.ports import LOOPBACK, free_port

AUDIENCE = "kafka"
ISSUER = "https://issuer.test"
CLIENT_SECRET = "tr0ub4dor+3/&="


class Issuer:
    """Signs JSON Web Tokens."""

    def __init__(self):
        self._key = rsa.generate_private_key(public_exponent=65537, key_size=2048)

    def jwks(self):
        numbers = self._key.public_key().public_numbers()
        key = {"n": _base64(numbers.n.to_bytes(256)), "e": _base64(numbers.e.to_bytes(3))}
        return json.dumps({"keys": [{"kty": "RSA", "kid": "only", "alg": "RS256", **key}]})

    def token(self, user="admin", seconds=600):
        now = time.time()
        claims = {"sub": user, "aud": AUDIENCE, "iss": ISSUER, "jti": uuid4().hex}
        claims |= {"iat": int(now) - 3600, "exp": math.ceil(now + seconds)}
        parts = [{"alg": "RS256", "kid": "only"}, claims]
        signed = ".".join(_base64(json.dumps(part).encode()) for part in parts)
        signature = self._key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        return f"{signed}.{_base64(signature)}"


class TokenServer(ThreadingHTTPServer):
    """Gives any client with CLIENT_SECRET a token in its own name. A test may change attributes."""

    def __init__(self, issuer, seconds=600, tls=None):
        super().__init__((LOOPBACK, free_port()), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://{LOOPBACK}:{self.server_port}/{uuid4().hex}/token"
        self.issuer, self.seconds = issuer, seconds
        self.user = None
        """Another name for the tokens than the client's."""
        self.takes_secret_in = "header"
        self.answer = None
        """A status and a body, in place of a token."""
        self.is_answering = threading.Event()
        self.is_answering.set()
        self.forms, self.issued = [], []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.is_answering.set()
        self.shutdown()
        self.server_close()

    def settings(self):
        return {
            "oauth_token_url": self.url,
            "oauth_client_id": "admin",
            "oauth_client_secret": CLIENT_SECRET,
        }

    def answer_to(self, form, authorization):
        self.forms.append(form)
        self.is_answering.wait()
        if self.answer:
            return self.answer
        client, _, secret = base64.b64decode(authorization[6:]).decode().partition(":")
        if self.takes_secret_in == "form":
            client, secret = form.get("client_id"), form.get("client_secret")
        if secret != CLIENT_SECRET or form["grant_type"] != "client_credentials":
            return 401, {"error": "invalid_client", "error_description": f"no such secret {secret}"}
        self.issued.append(self.issuer.token(self.user or client, self.seconds))
        return 200, {"access_token": self.issued[-1], "expires_in": self.seconds}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        status, body = self.server.answer_to(form, self.headers.get("Authorization", ""))
        self.send_response(status)
        self.send_header("Location", self.server.url)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


def _base64(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
