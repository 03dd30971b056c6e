"""Signs a connection in, and signs it in again before the broker ends its session (KIP-368).

aiokafka never does the second, and takes the broker's refusal of a token for a success.
"""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiokafka import errors
from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.protocol.admin import SaslAuthenticateRequest, SaslHandShakeRequest

from ladle.kafka.sign_in.credentials import Credentials, TokenDeniedError

log = logging.getLogger(__name__)

Send = Callable[..., Awaitable[Any]]

_SECONDS_BETWEEN_RENEWALS = 1.05  # a broker refuses two within a second
_SEPARATOR = "\x01"


def install() -> None:
    """Take over the sign-in of each connection that has our Credentials, and leave the others."""
    plain_send, plain_sign_in = AIOKafkaConnection.send, AIOKafkaConnection._do_sasl_handshake

    async def sign_in(connection: Any) -> None:
        if not isinstance(connection._sasl_oauth_token_provider, Credentials):
            return await plain_sign_in(connection)  # type: ignore[no-any-return]
        session = _Session(connection._sasl_oauth_token_provider, plain_send)
        await session.sign_in(connection)
        connection._session = session
        return None

    def send(connection: Any, request: Any, expect_response: bool = True) -> Any:
        sender = connection._session.send if connection._session else plain_send
        return sender(connection, request, expect_response)

    AIOKafkaConnection._session = None
    AIOKafkaConnection._do_sasl_handshake = sign_in
    AIOKafkaConnection.send = send


class _Session:
    """Renews when half of its time is over, which leaves the rest for requests that are queued.

    A broker ends a session only when a request comes too late, so an idle one needs no renewal.
    """

    def __init__(self, credentials: Credentials, send: Send) -> None:
        self._credentials = credentials
        self._send = send
        self._renew_at = math.inf
        self._renewed_at = -math.inf
        self._renewal: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()  # first come, first served: batches must keep their order

    async def send(self, connection: Any, request: Any, expect_response: bool) -> Any:
        self._credentials.keep_fresh()
        async with self._turn:
            if not self._renewal and time.monotonic() >= self._renew_at:
                self._renewal = asyncio.create_task(self._renew(connection))
            if self._renewal:
                await asyncio.shield(self._renewal)  # one caller's end must not break it off
            answer = self._send(connection, request, expect_response)
        return await answer

    async def sign_in(self, connection: Any) -> None:
        credentials, secret = self._credentials, ""
        try:
            secret = await credentials.token()
            await self._ask(connection, SaslHandShakeRequest(connection._sasl_mechanism))
            if connection._sasl_mechanism == "OAUTHBEARER":
                await self._present_token(connection, secret)
            else:
                await self._prove_password(connection, secret)
        except (errors.SaslAuthenticationFailed, TokenDeniedError) as refusal:
            credentials.is_refused = True
            if secret:
                credentials.discard(secret)
                refusal.args = (refusal.args[0].replace(secret, "***"),)
            raise
        credentials.is_refused = False
        log.debug("Signed in to %s:%d", connection.host, connection.port)

    async def _renew(self, connection: Any) -> None:
        await asyncio.sleep(self._renewed_at + _SECONDS_BETWEEN_RENEWALS - time.monotonic())
        try:
            await self.sign_in(connection)
        except Exception as error:
            # A new connection may be let in, as after a change of principal, or learns why not.
            log.debug("Closing a connection whose session could not be renewed: %s", error)
            connection.close(CloseReason.AUTH_FAILURE)
        self._renewal, self._renewed_at = None, time.monotonic()

    async def _present_token(self, connection: Any, token: str) -> None:
        """RFC 7628. Any answer is a refusal, and the broker gives its reason once we confirm it."""
        fields = ["n,,", f"auth=Bearer {token}", *self._credentials.extension_pairs, "", ""]
        if refusal := await self._authenticate(connection, _SEPARATOR.join(fields).encode()):
            with suppress(errors.KafkaConnectionError):
                await self._authenticate(connection, _SEPARATOR.encode())
            raise errors.SaslAuthenticationFailed(refusal.decode(errors="replace"))

    async def _prove_password(self, connection: Any, password: str) -> None:
        connection._sasl_plain_password = password
        is_plain = connection._sasl_mechanism == "PLAIN"
        steps = connection.authenticator_plain() if is_plain else connection.authenticator_scram()
        challenge = None
        while step := await steps.step(challenge):
            challenge = await self._authenticate(connection, step[0])

    async def _authenticate(self, connection: Any, message: bytes) -> bytes:
        started = time.monotonic()
        response = await self._ask(connection, SaslAuthenticateRequest(message))
        lifetime = getattr(response, "session_lifetime_ms", 0) / 1000
        self._renew_at = started + lifetime / 2 if lifetime else math.inf
        return bytes(response.sasl_auth_bytes or b"")

    async def _ask(self, connection: Any, request: Any) -> Any:
        response = await self._send(connection, request)
        if response.error_code:
            reason = getattr(response, "error_message", None) or ""
            raise errors.for_code(response.error_code)(reason)
        return response
