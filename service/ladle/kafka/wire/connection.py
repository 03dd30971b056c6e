"""One connection to a broker, on which requests are answered in the order of their sending."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any, Self

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.fetch import FetchRequest

from ladle.kafka.wire.frames import FrameReader, FrameReceiver

Server = tuple[str, int]

REQUEST_TIMEOUT_MS = 20_000
_CONNECT_SECONDS = 5
_CORRELATION_ID_BYTES = 4
_NEVER_MS = 2**31  # aiokafka's timeout would run on while a quota holds a request back


class Connection:
    def __init__(self, server: Server, connection: Any) -> None:
        self.muted_until = 0.0
        """A broker that throttles answers at once, and then reads nothing for the time it names."""
        self._server = server
        self._connection = connection
        self._deadlines: set[asyncio.Timeout] = set()
        receiver = FrameReceiver(connection._protocol, partial(_handle_frame, connection))
        connection._writer.transport.set_protocol(receiver)

    @classmethod
    async def open(cls, server: Server, options: dict[str, Any]) -> Self:
        with _as_kafka_error(server):
            async with asyncio.timeout(_CONNECT_SECONDS):
                opened = await create_conn(
                    *server, client_id="ladle", request_timeout_ms=_NEVER_MS, **options
                )
            if not opened.connected():
                raise ConnectionResetError("the connection was closed")
        return cls(server, opened)

    @property
    def is_open(self) -> bool:
        return bool(self._connection.connected())

    async def ask(self, request: Any) -> Any:
        """After an error or a cancellation, the connection must be closed."""
        with _as_kafka_error(self._server):
            async with asyncio.timeout(REQUEST_TIMEOUT_MS / 1000) as deadline:
                self._deadlines.add(deadline)
                try:
                    response = await self._connection.send(request)
                finally:
                    self._deadlines.remove(deadline)
        self._note_answer(throttle_seconds(response))
        return response

    def close(self) -> None:
        """What is not yet sent is dropped, lest it arrive long after we gave up on it."""
        if self._connection._requests and self._connection._writer:
            self._connection._writer.transport.abort()
        self._connection.close()

    def _note_answer(self, throttle: float) -> None:
        """The time of the requests behind this one starts only now."""
        self.muted_until = time.monotonic() + throttle
        for deadline in self._deadlines:
            if not deadline.expired():
                now = asyncio.get_running_loop().time()
                deadline.reschedule(now + throttle + REQUEST_TIMEOUT_MS / 1000)


def throttle_seconds(response: Any) -> float:
    return max(0, getattr(response, "throttle_time_ms", 0)) / 1000


def _handle_frame(connection: Any, frame: memoryview) -> None:
    """aiokafka copies what it is given twice, so of a fetch it gets only the header."""
    if not connection._requests:  # it was closed with an answer on its way
        return
    _, request, _ = connection._requests[0]
    if request.API_KEY == FetchRequest.API_KEY:
        frame, body = frame[:_CORRELATION_ID_BYTES], FrameReader(frame[_CORRELATION_ID_BYTES:])
        decode = request.RESPONSE_TYPE.decode
        request.RESPONSE_TYPE = SimpleNamespace(decode=lambda _: decode(body))
    connection._handle_frame(frame)


@contextmanager
def _as_kafka_error(server: Server) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = str(error) or "no answer"
        raise errors.KafkaConnectionError(f"{server[0]}:{server[1]}: {reason}") from error
    except NotImplementedError as error:  # aiokafka's word for no version in common
        raise errors.IncompatibleBrokerVersion(str(error)) from error
