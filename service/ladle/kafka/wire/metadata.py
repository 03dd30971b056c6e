"""A metadata request that returns topic ids, which tell a recreated topic from its namesake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest_v5
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    TaggedFields,
)

_TEXT = CompactString("utf-8")
_NODES = CompactArray(Int32)
_TOPIC_ID = (("id_high", Int64), ("id_low", Int64))
_TAGS = ("tags", TaggedFields)


@dataclass(frozen=True)
class Topic:
    name: str
    id: str
    """Empty or all zeros before Kafka 2.8. Compare it by `may_be_same_topic`."""
    leaders: dict[int, int]
    leader_epochs: dict[int, int] = field(default_factory=dict)
    """Only of a topic with an id, as they start over when it is recreated."""

    @property
    def partitions(self) -> int:
        return len(self.leaders)

    @classmethod
    def from_response(cls, topic: dict[str, Any]) -> "Topic":
        halves = [topic[name] % 2**64 for name, _ in _TOPIC_ID if name in topic]
        partitions = {each["partition"]: each for each in topic["partitions"]}
        return cls(
            topic["topic"],
            "".join(f"{half:016x}" for half in halves),
            {number: each["leader"] for number, each in partitions.items()},
            {number: each["leader_epoch"] for number, each in partitions.items() if any(halves)},
        )

    def updated(self, told: "Topic") -> "Topic":
        """What a broker has just told of this name, but for what we know better."""
        if is_topic_id(self.id) and not is_topic_id(told.id):  # amid an upgrade
            return replace(told, id=self.id)
        if self.id != told.id or self.leader_epochs == told.leader_epochs:
            return told
        # A broker that was paused or cut off may still take itself for the leader.
        epochs = {
            number: epoch
            for number, epoch in self.leader_epochs.items()
            if 0 <= told.leader_epochs.get(number, -1) < epoch
        }
        leaders = {number: self.leaders[number] for number in epochs}
        return replace(
            told, leaders=told.leaders | leaders, leader_epochs=told.leader_epochs | epochs
        )


def is_topic_id(text: str) -> bool:
    return bool(text.strip("0"))


def may_be_same_topic(one_id: str, other_id: str) -> bool:
    """Of two ids for one name. An upgrade gives ids to topics that had none.

    >>> may_be_same_topic("", "7f"), may_be_same_topic("7f", "00"), may_be_same_topic("7f", "3a")
    (True, True, False)
    """
    return one_id == other_id or not (is_topic_id(one_id) and is_topic_id(other_id))


class Metadata(NamedTuple):
    cluster_id: str
    controller: int
    brokers: Mapping[int, tuple[str, int]]
    codes: Mapping[str, int]
    topics: Mapping[str, Topic]
    """Those whose error code is 0."""


def read_metadata(response: Any) -> Metadata:
    if not hasattr(response, "metadata"):
        told = response.to_object()
        response.metadata = Metadata(
            told["cluster_id"] or "",
            told["controller_id"],
            {each["node_id"]: (each["host"], each["port"]) for each in told["brokers"]},
            {each["topic"]: each["error_code"] for each in told["topics"]},
            {t["topic"]: Topic.from_response(t) for t in told["topics"] if not t["error_code"]},
        )
    metadata: Metadata = response.metadata
    return metadata


class _DecodedOnce:
    """Each partition asks about all partitions at each commit, and mostly hears the same."""

    def __init__(self, kind: Any) -> None:
        self._decode = lru_cache(maxsize=16)(kind.decode)

    def decode(self, data: BytesIO) -> Any:
        return self._decode(data.read())


class _ResponseV10(Response):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        (
            "brokers",
            CompactArray(
                ("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS
            ),
        ),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            CompactArray(
                ("error_code", Int16),
                ("topic", _TEXT),
                *_TOPIC_ID,
                ("is_internal", Boolean),
                (
                    "partitions",
                    CompactArray(
                        ("error_code", Int16),
                        ("partition", Int32),
                        ("leader", Int32),
                        ("leader_epoch", Int32),
                        ("replicas", _NODES),
                        ("isr", _NODES),
                        ("offline_replicas", _NODES),
                        _TAGS,
                    ),
                ),
                ("topic_authorized_operations", Int32),
                _TAGS,
            ),
        ),
        ("cluster_authorized_operations", Int32),
        _TAGS,
    )


class _RequestV10(RequestStruct):  # type: ignore[misc]
    API_KEY = 3
    API_VERSION = 10
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _DecodedOnce(_ResponseV10)
    SCHEMA = Schema(
        ("topics", CompactArray(*_TOPIC_ID, ("topic", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_authorized_operations", Boolean),
        ("include_topic_authorized_operations", Boolean),
        _TAGS,
    )


class _RequestV5(MetadataRequest_v5):  # type: ignore[misc]
    RESPONSE_TYPE = _DecodedOnce(MetadataRequest_v5.RESPONSE_TYPE)


class MetadataRequest(Request[_RequestV5 | _RequestV10]):  # type: ignore[misc]
    """Never creates a topic."""

    API_KEY = 3

    def __init__(self, topics: Sequence[str]) -> None:
        self._topics = topics

    def build(self, request_struct_class: Any) -> Any:
        if request_struct_class is _RequestV5:
            return _RequestV5(self._topics, False)
        return _RequestV10([(0, 0, name, {}) for name in self._topics], False, False, False, {})
