"""A bare connection to one server, whose errors are left as they are for a diagnosis."""

from collections.abc import Sequence
from typing import Any

from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest


async def connect(server: tuple[str, int], timeout_ms: int, options: dict[str, Any]) -> Any:
    return await create_conn(*server, request_timeout_ms=timeout_ms, **options)


async def ask_metadata(connection: Any, topics: Sequence[str]) -> dict[str, Any]:
    response = await connection.send(MetadataRequest(topics, allow_auto_topic_creation=False))
    return dict(response.to_object())
