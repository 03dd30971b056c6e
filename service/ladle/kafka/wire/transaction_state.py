"""Asks how a transactional id's last transaction ended, which aiokafka has no request for."""

from typing import Any

from aiokafka import errors
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import CompactArray, CompactString, Int16, Int32, Schema, TaggedFields

from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_if_retriable
from ladle.kafka.wire.responses import only

_TEXT = CompactString("utf-8")


async def last_was_committed(client: KafkaClient, transactional_id: str) -> bool:
    """False also where Kafka cannot say: before 3.0, or once a new writer has started."""

    async def attempt() -> bool:
        coordinator = await client.transaction_coordinator(transactional_id)
        code, _, state = only((await coordinator.ask(_Describe(transactional_id))).transactions)
        raise_if_retriable(code)
        return state in ("PrepareCommit", "CompleteCommit")

    try:
        return await client.retrying(attempt)
    except errors.IncompatibleBrokerVersion:
        return False


class _ResponseV0(Response):  # type: ignore[misc]
    """Only its start, which for one id is all that we need."""

    API_KEY = 65
    API_VERSION = 0
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("transactions", CompactArray(("error_code", Int16), ("id", _TEXT), ("state", _TEXT))),
    )


class _RequestV0(RequestStruct):  # type: ignore[misc]
    API_KEY = 65
    API_VERSION = 0
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _ResponseV0
    SCHEMA = Schema(("ids", CompactArray(_TEXT)), ("tags", TaggedFields))


class _Describe(Request[_RequestV0]):  # type: ignore[misc]
    API_KEY = 65

    def __init__(self, transactional_id: str) -> None:
        self._transactional_id = transactional_id

    def build(self, request_struct_class: Any) -> Any:
        return request_struct_class([self._transactional_id], {})
