"""Who may ask, and what a browser may do with the answer."""

import hmac
import ipaddress
from collections.abc import Collection
from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ladle.formats.records.rejects import excerpt
from ladle.settings.serving import host_name
from ladle.web.refusals import RefusalError
from ladle.web.routes.errors import response_to

_FOR_MONITORING = ("/healthz", "/readyz", "/metrics")
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """Without a token it checks the Host header, or any website could make a name of its own
    stand for this server, and have its visitors' browsers read the samples.
    """

    def __init__(self, app: ASGIApp, token: str | None, allowed_hosts: Collection[str]) -> None:
        self._app = app
        self._token = token
        self._allowed_hosts = allowed_hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope["path"], Headers(scope=scope))
        await (response_to(refusal) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, path: str, headers: Headers) -> RefusalError | None:
        if self._token is None:
            return None if path in _FOR_MONITORING else self._check_host(headers.get("Host", ""))
        if not path.startswith("/api/"):
            return None
        scheme, _, given = headers.get("Authorization", "").partition(" ")
        is_right = hmac.compare_digest(given.strip().encode(), self._token.encode())
        if is_right and scheme.lower() == "bearer":
            return None
        problem = "the token is wrong" if given else "this server wants a token"
        return RefusalError(
            f"{problem}: send 'Authorization: Bearer TOKEN'", status=HTTPStatus.UNAUTHORIZED
        )

    def _check_host(self, header: str) -> RefusalError | None:
        name = host_name(header)
        if name and (is_loopback(name) or name in self._allowed_hosts):
            return None
        return RefusalError(
            f"the Host '{excerpt(header)}' is not known as a name of this server: "
            "start it with that name in --allow-host, or with a --token-file",
            status=HTTPStatus.BAD_REQUEST,
        )
