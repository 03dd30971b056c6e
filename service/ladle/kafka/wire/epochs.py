"""Leader epochs, which tell a log that was cut and has grown again from the one that we read.

Each batch names the epoch of the leader that wrote it, and a broker knows where each epoch ends.
"""

from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Int16, Int32, Int64, Schema, String

from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.codes import raise_for
from ladle.kafka.wire.responses import only_partition

_TEXT = String("utf-8")
_CONSUMER = -1


class LeaderEpoch(NamedTuple):
    number: int
    first_offset: int
    """The first that we saw of it."""


async def end_of_epoch(
    client: KafkaClient, topic: str, partition: int, epoch: LeaderEpoch
) -> int | None:
    """How far the log agrees with one that was read into this epoch. None if nobody can tell."""

    async def attempt() -> tuple[int, int]:
        leader = await client.leader(topic, partition)
        current = client.leader_epoch(topic, partition)
        if 0 <= current < epoch.number:  # its log is shorter, but nothing is lost
            raise errors.LeaderNotAvailableError(
                f"{topic}, partition {partition}: the cluster names a leader of epoch {current}, "
                f"and records of epoch {epoch.number} have been read"
            )
        response = await leader.ask(_EndOfEpoch(topic, partition, current, epoch.number))
        code, _, nearest, end = only_partition(response.topics)
        raise_for(code, topic)
        return nearest, end

    try:
        nearest, end = await client.retrying(attempt)
    except (errors.IncompatibleBrokerVersion, errors.UnsupportedVersionError):
        return None
    if nearest < 0 or end < 0:
        return None
    if nearest < epoch.number:  # this leader has nothing of that epoch
        return min(end, epoch.first_offset)
    return end


class _ResponseV3(Response):  # type: ignore[misc]
    API_KEY = 23
    API_VERSION = 3
    _PARTITIONS = Array(
        ("error_code", Int16), ("partition", Int32), ("epoch", Int32), ("end_offset", Int64)
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("topics", Array(("topic", _TEXT), ("partitions", _PARTITIONS))),
    )


class _RequestV3(RequestStruct):  # type: ignore[misc]
    API_KEY = 23
    API_VERSION = 3
    RESPONSE_TYPE = _ResponseV3
    _PARTITIONS = Array(("partition", Int32), ("current_epoch", Int32), ("epoch", Int32))
    SCHEMA = Schema(
        ("replica_id", Int32), ("topics", Array(("topic", _TEXT), ("partitions", _PARTITIONS)))
    )


class _EndOfEpoch(Request[_RequestV3]):  # type: ignore[misc]
    """Kafka's OffsetForLeaderEpoch."""

    API_KEY = 23

    def __init__(self, topic: str, partition: int, current: int, epoch: int) -> None:
        self._topics = [(topic, [(partition, current, epoch)])]

    def build(self, request_struct_class: Any) -> Any:
        return request_struct_class(_CONSUMER, self._topics)
