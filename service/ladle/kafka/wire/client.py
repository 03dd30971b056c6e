"""Sends Kafka requests to the right broker. All of a worker's partitions share one client.

It retries only for a while, so an outage surfaces as an error, and cancelling a call really ends
its work. Every failure is one of aiokafka's KafkaErrors.
"""

import asyncio
import math
import random
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

from aiokafka import errors
from aiokafka.client import CoordinationType
from aiokafka.conn import collect_hosts
from aiokafka.protocol.coordination import FindCoordinatorRequest

from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.connection import Server
from ladle.kafka.wire.fetch import Fetcher
from ladle.kafka.wire.limits import LearnedLimits
from ladle.kafka.wire.metadata import MetadataRequest, Topic, read_metadata
from ladle.kafka.wire.pool import ConnectionPool, Node
from ladle.kafka.wire.quotas import Quota, WriterQueue

T = TypeVar("T")

_PATIENCE_SECONDS = 15  # a cluster takes about ten to replace a leader that died


class KafkaClient:
    def __init__(
        self,
        client_options: dict[str, Any],
        on_throttle: Callable[[Quota, float], None] = lambda quota, seconds: None,
        patience: float = _PATIENCE_SECONDS,
    ) -> None:
        options = dict(client_options)
        bootstrap = collect_hosts(options.pop("bootstrap_servers"))
        self._bootstrap: list[Server] = [(host, port) for host, port, _ in bootstrap]
        self._pool = pool = ConnectionPool(options, on_throttle)
        self._patience = patience
        self._brokers: Mapping[int, Server] = {}
        self._controller = -1
        self._topics: dict[str, Topic] = {}
        self._asked_at: dict[str, float] = {}  # about each topic, since the last failure
        self._refreshing = asyncio.Lock()
        self._coordinators: dict[tuple[int, str], Server] = {}
        self.cluster_id = ""
        self.limits = LearnedLimits()
        self.fetcher = Fetcher()
        self.writers = WriterQueue(
            lambda: (node.throttles[Quota.PRODUCE] for node in pool.nodes.values())
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.fetcher.close()
        self._pool.close()

    async def retrying(self, attempt: Callable[[], Awaitable[T]]) -> T:
        """Call `attempt` until it succeeds, fails for good, or has failed for too long."""
        deadline, pause = math.inf, 0.01
        while True:
            try:
                return await attempt()
            except errors.KafkaError as error:
                busy = isinstance(error, errors.ConcurrentTransactions)
                if error.retriable:
                    self._asked_at.clear()
                    self._coordinators.clear()
                # From the first failure, as a quota may have held the attempt up for any time.
                deadline = min(deadline, time.monotonic() + self._patience)
                if not (busy or error.retriable) or time.monotonic() >= deadline:
                    raise
            await asyncio.sleep(pause)
            pause = min(2 * pause, 0.5)

    async def find_topic(self, name: str) -> Topic | None:
        """Ask the cluster about a topic. None means that there is no such topic."""
        return (await self.find_topics(name))[0]

    async def topic(self, name: str) -> Topic:
        """Like `find_topic`, but a missing topic is an error that is worth a retry."""
        if topic := await self.find_topic(name):
            return topic
        raise errors.UnknownTopicOrPartitionError(name)

    async def find_topics(self, *names: str) -> list[Topic | None]:
        """Also learns the cluster's id and brokers."""
        asked_at = time.monotonic()
        metadata = read_metadata(await self.ask_any(MetadataRequest(names)))
        if not metadata.brokers:  # from a broker that is starting
            raise errors.MetadataEmptyBrokerList
        self.cluster_id, self._controller = metadata.cluster_id, metadata.controller
        self._brokers = metadata.brokers
        for name in names:
            if name not in metadata.codes:
                raise errors.KafkaProtocolError(f"the metadata left out '{name}'")
            if metadata.codes[name] != errors.UnknownTopicOrPartitionError.errno:
                raise_for(metadata.codes[name], name)
        self._asked_at |= dict.fromkeys(names, asked_at)
        return [self._remember(name, metadata.topics.get(name)) for name in names]

    async def recent_topics(self, names: Sequence[str], max_age: float) -> list[Topic | None]:
        """Like `find_topics`, from a request that went out at most `max_age` seconds ago.

        Callers share requests. Each partition asks, and each answer lists all partitions.
        """
        since = time.monotonic() - max_age
        async with self._refreshing:
            if any(self._asked_at.get(name, -math.inf) <= since for name in names):
                return await self.find_topics(*names)
        return [self._topics.get(name) for name in names]

    async def ask_any(self, request: Any) -> Any:
        """Ask whichever broker answers. The bootstrap servers stay in the running."""
        nodes = [self._pool.node(each) for each in {*self._brokers.values(), *self._bootstrap}]
        nodes.sort(key=lambda node: (not node.is_answering, random.random()))
        for node in nodes[:-1]:
            try:
                return await node.ask(request)
            except errors.KafkaConnectionError:
                continue
        return await nodes[-1].ask(request)

    async def controller(self) -> Node:
        await self.find_topics()
        if self._controller not in self._brokers:
            raise errors.NotControllerError
        return self._pool.node(self._brokers[self._controller])

    async def leader(self, topic: str, partition: int) -> Node:
        if topic not in self._asked_at or topic not in self._topics:
            await self.topic(topic)
        server = self._brokers.get(self._topics[topic].leaders.get(partition, -1))
        if server is None:
            raise errors.LeaderNotAvailableError(f"{topic}, partition {partition}")
        return self._pool.node(server)

    def leader_epoch(self, topic: str, partition: int) -> int:
        """Of the broker that `leader` has just named, or -1 if the cluster does not tell."""
        return self._topics[topic].leader_epochs.get(partition, -1)

    async def group_coordinator(self, group: str) -> Node:
        return await self._coordinator(CoordinationType.GROUP, group)

    async def transaction_coordinator(self, transactional_id: str) -> Node:
        return await self._coordinator(CoordinationType.TRANSACTION, transactional_id)

    def _remember(self, name: str, topic: Topic | None) -> Topic | None:
        if topic is None:
            self._topics.pop(name, None)
            return None
        self._topics[name] = self._topics.get(name, topic).updated(topic)
        return self._topics[name]

    async def _coordinator(self, kind: int, name: str) -> Node:
        server = self._coordinators.get((kind, name))
        if server is None:
            response = await self.ask_any(FindCoordinatorRequest(name, kind))
            raise_for(response.error_code, name)
            self._coordinators[kind, name] = server = (response.host, response.port)
        return self._pool.node(server)
