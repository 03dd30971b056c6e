"""Sets the quotas of a client id. librdkafka has no call for that."""

import asyncio
from contextlib import contextmanager

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, Float64, Int16, Int32, Schema, String

from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for

_TEXT = String("utf-8")
_ENTITY = ("entity", Array(("type", _TEXT), ("name", _TEXT)))


@contextmanager
def quotas(address, client_id="ladle", **rates):
    """Keywords are Kafka's names, such as consumer_byte_rate."""
    set_quotas(address, client_id, **rates)
    try:
        yield
    finally:
        set_quotas(address, client_id, **dict.fromkeys(rates))


def set_quotas(address, client_id="ladle", **rates):
    """None removes one."""
    request = _AlterClientQuotas(client_id, rates)

    async def alter():
        with KafkaClient({"bootstrap_servers": address}, patience=90) as client:

            async def attempt():
                ((code, reason, _),) = (await client.ask_any(request)).entries
                raise_for(code, reason)

            await client.retrying(attempt)

    asyncio.run(alter())


class _Response(Response):
    API_KEY, API_VERSION = 49, 0
    SCHEMA = Schema(
        ("throttle_time_ms", Int32), ("entries", Array(("code", Int16), ("why", _TEXT), _ENTITY))
    )


class _Request(RequestStruct):
    API_KEY, API_VERSION, RESPONSE_TYPE = 49, 0, _Response
    _CHANGES = ("changes", Array(("key", _TEXT), ("value", Float64), ("remove", Boolean)))
    SCHEMA = Schema(("entries", Array(_ENTITY, _CHANGES)), ("validate_only", Boolean))


class _AlterClientQuotas(Request[_Request]):
    API_KEY = 49

    def __init__(self, client_id, rates):
        self._entity = [("client-id", client_id)]
        self._changes = [(name, rate or 0, rate is None) for name, rate in rates.items()]

    def build(self, request_struct_class):
        return request_struct_class([(self._entity, self._changes)], False)
