"""Sends Kafka requests to the right broker, over aiokafka's connections.

It has no background tasks and retries only for a while, so closing it really ends its work, and
an outage surfaces as an error. Every failure is one of aiokafka's KafkaErrors.
"""

import asyncio
import random
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any, Self, TypeVar

from aiokafka import errors
from aiokafka.client import CoordinationType
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.coordination import FindCoordinatorRequest
from aiokafka.protocol.fetch import FetchRequest

from ladle.kafka.wire.frames import FrameReader, FrameReceiver
from ladle.kafka.wire.metadata import MetadataRequest, Topic

T = TypeVar("T")
Server = tuple[str, int]

REQUEST_TIMEOUT_MS = 20_000
_CONNECT_SECONDS = 5
_CORRELATION_ID_BYTES = 4
_PATIENCE_SECONDS = 15  # a cluster takes about ten to replace a leader that died


def raise_for(code: int, subject: str | None = None) -> None:
    """Raise the error that a response's code stands for, if it stands for one."""
    if code:
        kind = errors.for_code(code)
        raise kind(f"code {code}") if kind is errors.UnknownError else kind(subject or "")


class Connection:
    """One connection, on which requests are answered in the order in which they were sent."""

    def __init__(self, server: Server, connection: Any) -> None:
        self._server = server
        self._connection = connection
        receiver = FrameReceiver(connection._protocol, partial(_handle_frame, connection))
        connection._writer.transport.set_protocol(receiver)

    @property
    def is_open(self) -> bool:
        return bool(self._connection.connected())

    async def ask(self, request: Any) -> Any:
        try:
            with _as_kafka_error(self._server):
                return await self._connection.send(request)
        except errors.KafkaConnectionError:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()


def _handle_frame(connection: Any, frame: memoryview) -> None:
    """aiokafka copies what it is given twice, so of a fetch it gets only the header."""
    _, request, _ = connection._requests[0]
    if request.API_KEY == FetchRequest.API_KEY:
        frame, body = frame[:_CORRELATION_ID_BYTES], FrameReader(frame[_CORRELATION_ID_BYTES:])
        decode = request.RESPONSE_TYPE.decode
        request.RESPONSE_TYPE = SimpleNamespace(decode=lambda _: decode(body))
    connection._handle_frame(frame)


class KafkaClient:
    def __init__(self, client_options: dict[str, Any]) -> None:
        self.cluster_id = ""
        self._options = {**client_options, "request_timeout_ms": REQUEST_TIMEOUT_MS}
        bootstrap = collect_hosts(self._options.pop("bootstrap_servers"))
        self._bootstrap: list[Server] = [(host, port) for host, port, _ in bootstrap]
        self._brokers: dict[int, Server] = {}
        self._controller = -1
        self._topics: dict[str, Topic] = {}
        self._coordinators: dict[tuple[int, str], Server] = {}
        self._connections: dict[tuple[Server, str], Connection] = {}
        self._connecting: defaultdict[tuple[Server, str], asyncio.Lock] = defaultdict(asyncio.Lock)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for connection in self._connections.values():
            connection.close()

    async def retrying(self, attempt: Callable[[], Awaitable[T]]) -> T:
        """Call `attempt` until it succeeds, fails for good, or has failed for too long."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        pause = 0.01
        while True:
            try:
                return await attempt()
            except errors.KafkaError as error:
                busy = isinstance(error, errors.ConcurrentTransactions)
                if not (busy or error.retriable) or time.monotonic() > deadline:
                    raise
                if not busy:
                    self._topics.clear()
                    self._coordinators.clear()
            await asyncio.sleep(pause)
            pause = min(2 * pause, 0.5)

    async def find_topic(self, name: str) -> Topic | None:
        """Ask the cluster about a topic. None means that there is no such topic."""
        (found,) = await self.describe_cluster(name)
        if found["error_code"] == errors.UnknownTopicOrPartitionError.errno:
            return None
        raise_for(found["error_code"], name)
        self._topics[name] = topic = Topic.from_response(found)
        return topic

    async def topic(self, name: str) -> Topic:
        """Like `find_topic`, but a missing topic is an error that is worth a retry."""
        if topic := await self.find_topic(name):
            return topic
        raise errors.UnknownTopicOrPartitionError(name)

    async def describe_cluster(self, *topics: str) -> list[dict[str, Any]]:
        """Learn the cluster's id and brokers, and return what it says of these topics."""
        metadata = (await self.ask_any(MetadataRequest(topics))).to_object()
        self.cluster_id = metadata["cluster_id"] or ""
        self._controller = metadata["controller_id"]
        self._brokers = {
            each["node_id"]: (each["host"], each["port"]) for each in metadata["brokers"]
        }
        return list(metadata["topics"])

    async def ask_any(self, request: Any) -> Any:
        """Ask whichever broker answers. The bootstrap servers stay in the running."""
        servers = list({*self._brokers.values(), *self._bootstrap})
        servers.sort(key=lambda server: (not self._is_open((server, "")), random.random()))
        for server in servers[:-1]:
            try:
                return await (await self._connect(server)).ask(request)
            except errors.KafkaConnectionError:
                continue
        return await (await self._connect(servers[-1])).ask(request)

    async def controller(self) -> Connection:
        await self.describe_cluster()
        if self._controller not in self._brokers:
            raise errors.NotControllerError
        return await self._connect(self._brokers[self._controller])

    async def leader(self, topic: str, partition: int, lane: str = "") -> Connection:
        """A connection to a partition's leader. Each lane has its own, so none holds up another."""
        known = self._topics.get(topic) or await self.topic(topic)
        server = self._brokers.get(known.leaders.get(partition, -1))
        if server is None:
            raise errors.LeaderNotAvailableError(f"{topic}, partition {partition}")
        return await self._connect(server, lane)

    async def group_coordinator(self, group: str) -> Connection:
        return await self._coordinator(CoordinationType.GROUP, group)

    async def transaction_coordinator(self, transactional_id: str) -> Connection:
        return await self._coordinator(CoordinationType.TRANSACTION, transactional_id)

    async def _coordinator(self, kind: int, name: str) -> Connection:
        server = self._coordinators.get((kind, name))
        if server is None:
            response = await self.ask_any(FindCoordinatorRequest(name, kind))
            raise_for(response.error_code, name)
            self._coordinators[kind, name] = server = (response.host, response.port)
        return await self._connect(server, "coordinator")

    def _is_open(self, route: tuple[Server, str]) -> bool:
        return route in self._connections and self._connections[route].is_open

    async def _connect(self, server: Server, lane: str = "") -> Connection:
        route = (server, lane)
        if self._is_open(route):
            return self._connections[route]
        async with self._connecting[route]:
            if not self._is_open(route):
                with _as_kafka_error(server):
                    async with asyncio.timeout(_CONNECT_SECONDS):
                        opened = await create_conn(*server, client_id="ladle", **self._options)
                self._connections[route] = Connection(server, opened)
        return self._connections[route]


@contextmanager
def _as_kafka_error(server: Server) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = str(error) or "no answer"
        raise errors.KafkaConnectionError(f"{server[0]}:{server[1]}: {reason}") from error
