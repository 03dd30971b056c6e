"""The connections of a client, each lent to one caller at a time.

A broker works on one request of a connection at a time, so sharing one would make a commit wait for
another's fetch. Lending keeps their number down to what is in use at once.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any

from aiokafka import errors

from ladle.kafka.wire.connection import Connection, Server, throttle_seconds
from ladle.kafka.wire.quotas import Quota, Throttle

_MOST_OF_A_KIND = 12  # requests at one broker
_MOST_REQUESTS = 128
_MOST_CONNECTIONS = 256
_IDLE_SECONDS = 120  # load balancers forget a quiet connection, and tell neither end


class ConnectionPool:
    def __init__(
        self, options: dict[str, Any], on_throttle: Callable[[Quota, float], None]
    ) -> None:
        self.on_throttle = on_throttle
        self.slots = asyncio.Semaphore(_MOST_REQUESTS)
        self.nodes: dict[Server, Node] = {}
        self._options = options
        self._lent: set[Connection] = set()
        self._idle: dict[Connection, tuple[Server, float]] = {}  # the longest unused first

    def node(self, server: Server) -> "Node":
        if server not in self.nodes:
            self.nodes[server] = Node(server, self)
        return self.nodes[server]

    async def borrow(self, server: Server) -> Connection:
        self._close_unused()
        connection = self._take_idle(server) or await Connection.open(server, self._options)
        self._lent.add(connection)
        return connection

    def give_back(self, server: Server, connection: Connection) -> None:
        self._lent.remove(connection)
        if connection.is_open:
            self._idle[connection] = (server, time.monotonic())

    def close_idle(self, server: Server) -> None:
        for connection, (its_server, _) in list(self._idle.items()):
            if its_server == server:
                del self._idle[connection]
                connection.close()

    def close(self) -> None:
        for connection in (*self._lent, *self._idle):
            connection.close()

    def _take_idle(self, server: Server) -> Connection | None:
        now = time.monotonic()
        for connection, (its_server, _) in reversed(self._idle.items()):
            if its_server == server and connection.is_open and connection.muted_until <= now:
                del self._idle[connection]
                return connection
        return None

    def _close_unused(self) -> None:
        while self._idle:
            connection, (_, since) = next(iter(self._idle.items()))
            is_crowded = len(self._idle) + len(self._lent) >= _MOST_CONNECTIONS
            if not is_crowded and time.monotonic() < since + _IDLE_SECONDS:
                return
            del self._idle[connection]
            connection.close()


class Node:
    """A broker. Requests wait here for its quotas, and for their turn."""

    def __init__(self, server: Server, pool: ConnectionPool) -> None:
        self.server = server
        self.throttles = {quota: Throttle() for quota in Quota}
        self.is_answering = False
        self._pool = pool
        self._slots = {quota: asyncio.Semaphore(_MOST_OF_A_KIND) for quota in Quota}
        self._last_failure = (0.0, "")

    async def ask(self, request: Any) -> Any:
        return (await self.ask_in_order([request]))[0]

    async def ask_in_order(self, requests: Sequence[Any]) -> list[Any]:
        """Requests of one kind, all in flight together."""
        quota, queued_at = Quota.of(requests[0]), time.monotonic()
        async with self._slots[quota]:
            await self.throttles[quota].wait()
            async with self._pool.slots:
                failed_at, reason = self._last_failure
                if failed_at > queued_at:  # else a long queue would time out one after another
                    raise errors.KafkaConnectionError(reason)
                return await self._exchange(requests, quota)

    async def poll(self, request: Any) -> Any:
        """A fetch that the broker holds until there are records. It takes nobody's turn."""
        await self.throttles[Quota.FETCH].wait()
        return (await self._exchange([request], Quota.FETCH))[0]

    async def _exchange(self, requests: Sequence[Any], quota: Quota) -> list[Any]:
        try:
            connection = await self._pool.borrow(self.server)
            try:
                return await self._ask_on(connection, requests, quota)
            except BaseException:
                connection.close()
                raise
            finally:
                self._pool.give_back(self.server, connection)
        except errors.KafkaConnectionError as error:
            self.is_answering = False
            if isinstance(error.__cause__, TimeoutError):
                self._last_failure = (time.monotonic(), error.args[0])
                self._pool.close_idle(self.server)
            raise

    async def _ask_on(
        self, connection: Connection, requests: Sequence[Any], quota: Quota
    ) -> list[Any]:
        async def ask(request: Any) -> Any:
            response = await connection.ask(request)
            self.is_answering = True
            if seconds := throttle_seconds(response):
                self._pool.on_throttle(quota, self.throttles[quota].impose(seconds))
            return response

        if len(requests) == 1:
            return [await ask(requests[0])]
        return await asyncio.gather(*map(ask, requests))
