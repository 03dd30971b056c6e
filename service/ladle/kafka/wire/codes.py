"""Kafka's error codes as exceptions, retriable where the Java client retries."""

from typing import Any

from aiokafka import errors

_UNKNOWN_SERVER_ERROR = -1

# What aiokafka lacks or will not retry, of the codes that our requests can meet.
_RETRIABLE = {
    2: "CorruptMessage",
    8: "BrokerNotAvailable",
    9: "ReplicaNotAvailable",
    13: "NetworkException",
    70: "FetchSessionIdNotFound",
    71: "InvalidFetchSessionEpoch",
    72: "ListenerNotFound",
    74: "FencedLeaderEpoch",
    75: "UnknownLeaderEpoch",
    78: "OffsetNotAvailable",
    88: "UnstableOffsetCommit",
    89: "ThrottlingQuotaExceeded",
    100: "UnknownTopicId",
    103: "InconsistentTopicId",
    109: "OffsetMovedToTieredStorage",
    129: "RebootstrapRequired",
}
_FINAL = {
    _UNKNOWN_SERVER_ERROR: "UnknownServerError",
    73: "TopicDeletionDisabled",
    76: "UnsupportedCompressionType",
    81: "GroupMaxSizeReached",
    87: "InvalidRecord",
    105: "TransactionalIdNotFound",
}
_KINDS: dict[int, Any] = {
    code: type(name, (errors.BrokerResponseError,), {"errno": code, "retriable": is_retriable})
    for names, is_retriable in ((_RETRIABLE, True), (_FINAL, False))
    for code, name in names.items()
} | {
    90: errors.ProducerFenced,
    120: errors.InvalidTxnState,  # TRANSACTION_ABORTABLE
}


def raise_for(code: int, subject: str | None = None) -> None:
    """Raise the error that a response's code stands for, if it stands for one."""
    if code:
        kind = _KINDS.get(code) or errors.for_code(code)
        raise kind(f"code {code}") if kind is errors.UnknownError else kind(subject or "")


def raise_if_retriable(code: int) -> None:
    """For a caller to whom the other codes are answers."""
    if (_KINDS.get(code) or errors.for_code(code)).retriable:
        raise_for(code)
