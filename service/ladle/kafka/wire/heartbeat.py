"""Asks the group's coordinator what it thinks of a member."""

from typing import Any

from aiokafka.protocol.api import Request, RequestStruct
from aiokafka.protocol.group import HeartbeatRequest_v1, HeartbeatResponse_v1
from aiokafka.protocol.types import Schema, String

from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_if_retriable

FENCED_INSTANCE_ID = 82
"""Another member has joined with this one's instance id. aiokafka does not know the code."""


async def heartbeat(
    client: KafkaClient, group: str, generation: int, member_id: str, instance_id: str | None
) -> int:
    """The answer's error code: 0 for a member of the present generation."""
    request = _Heartbeat(group, generation, member_id, instance_id)

    async def attempt() -> int:
        code: int = (await (await client.group_coordinator(group)).ask(request)).error_code
        raise_if_retriable(code)
        return code

    return await client.retrying(attempt)


class _RequestV3(RequestStruct):  # type: ignore[misc]
    API_KEY = 12
    API_VERSION = 3
    RESPONSE_TYPE = HeartbeatResponse_v1  # later versions have the same fields
    SCHEMA = Schema(
        *zip(HeartbeatRequest_v1.SCHEMA.names, HeartbeatRequest_v1.SCHEMA.fields, strict=True),
        ("instance_id", String("utf-8")),
    )


class _Heartbeat(Request[_RequestV3]):  # type: ignore[misc]
    API_KEY = 12

    def __init__(self, *fields: object) -> None:
        self._fields = fields

    def build(self, request_struct_class: Any) -> Any:
        return request_struct_class(*self._fields)
