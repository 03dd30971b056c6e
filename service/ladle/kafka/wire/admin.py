"""Administers topics and groups.

aiokafka's admin client creates the topics that it is asked about, and cannot leave the
replication factor to the cluster.
"""

from collections.abc import Mapping
from typing import Any

from aiokafka import errors
from aiokafka.protocol.admin import (
    CreatePartitionsRequest,
    CreateTopicsRequest,
    DeleteGroupsRequest,
    DeleteTopicsRequest,
    DescribeConfigsRequest,
    DescribeGroupsRequest,
)
from aiokafka.protocol.commit import OffsetFetchRequest

from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.connection import REQUEST_TIMEOUT_MS
from ladle.kafka.wire.responses import only, only_partition

_TOPIC_RESOURCE = 2
_CLUSTER_DEFAULT = -1
_WILL_NOT_TELL = (
    errors.TopicAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.PolicyViolationError,
    errors.InvalidRequestError,
    errors.UnsupportedVersionError,
    errors.IncompatibleBrokerVersion,
)


class Admin:
    """Each change succeeds also when somebody else has just made it."""

    def __init__(self, client: KafkaClient) -> None:
        self._client = client

    async def create_topic(
        self, name: str, partitions: int, replicas: int | None, config: Mapping[str, str]
    ) -> None:
        topic: Any = (name, partitions, replicas or _CLUSTER_DEFAULT, [], list(config.items()))
        request = CreateTopicsRequest([topic], REQUEST_TIMEOUT_MS, validate_only=False)
        await self._change(request, done=errors.TopicAlreadyExistsError)

    async def grow_topic(self, name: str, partitions: int) -> None:
        request = CreatePartitionsRequest([(name, (partitions, None))], REQUEST_TIMEOUT_MS, False)
        await self._change(request, done=errors.InvalidPartitionsError)

    async def delete_topic(self, name: str) -> None:
        request = DeleteTopicsRequest([name], REQUEST_TIMEOUT_MS)
        await self._change(request, done=errors.UnknownTopicOrPartitionError)

    async def topic_config(self, name: str) -> dict[str, str]:
        """The settings that the cluster shows us. A hosted one may show some, or none."""

        async def attempt() -> dict[str, str]:
            request = DescribeConfigsRequest([(_TOPIC_RESOURCE, name, None)])
            code, *_, entries = only((await self._client.ask_any(request)).resources)
            raise_for(code, name)
            return {setting: value for setting, value, *_ in entries if value is not None}

        try:
            return await self._client.retrying(attempt)
        except _WILL_NOT_TELL:
            return {}

    async def group_size(self, group: str) -> int:
        async def attempt() -> int:
            coordinator = await self._client.group_coordinator(group)
            response = await coordinator.ask(DescribeGroupsRequest([group]))
            described = only(response.to_object()["groups"])
            raise_for(described["error_code"], group)
            return len(described["members"])

        return await self._client.retrying(attempt)

    async def group_offset(self, group: str, topic: str, partition: int) -> int | None:
        async def attempt() -> int | None:
            coordinator = await self._client.group_coordinator(group)
            response = await coordinator.ask(OffsetFetchRequest(group, [(topic, [partition])]))
            raise_for(response.error_code, group)
            _, offset, _, code = only_partition(response.topics)
            raise_for(code, topic)
            return offset if offset >= 0 else None

        return await self._client.retrying(attempt)

    async def delete_group(self, group: str) -> None:
        async def attempt() -> None:
            coordinator = await self._client.group_coordinator(group)
            _, code = only((await coordinator.ask(DeleteGroupsRequest([group]))).results)
            if code != errors.GroupIdNotFound.errno:
                raise_for(code, group)

        await self._client.retrying(attempt)

    async def _change(self, request: Any, done: Any) -> None:
        async def attempt() -> None:
            response = await (await self._client.controller()).ask(request)
            name, code, *message = only(response.get_item(response.SCHEMA.names[-1]))
            if code != done.errno:
                raise_for(code, message[0] if message and message[0] else name)
            elif done is errors.TopicAlreadyExistsError:
                await self._client.topic(name)  # ZooKeeper says so also of one that it is deleting

        await self._client.retrying(attempt)
