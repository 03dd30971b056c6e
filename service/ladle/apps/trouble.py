"""Tells faults that waiting can mend from those that it cannot."""

from aiokafka import errors

from ladle.apps.fencing import HangingTransactionError
from ladle.apps.topology import TopicReplacedError
from ladle.kafka.diagnosis import KafkaRefusedError, explain
from ladle.kafka.wire.produce import BatchTooLargeError
from ladle.settings import KafkaSettings

FENCED = (
    errors.ProducerFenced,
    errors.InvalidProducerEpoch,
    errors.InvalidProducerIdMapping,
    errors.InvalidTxnState,
    errors.TransactionCoordinatorFenced,
)


async def describe_trouble(error: Exception, settings: KafkaSettings) -> str:
    """One line for the log and /readyz. Raises KafkaRefusedError if waiting is in vain."""
    if isinstance(error, FENCED):
        return "its transaction was taken over or timed out, so it returns to the last checkpoint"
    if isinstance(error, BatchTooLargeError):
        topic, size = error.args[0], f"{error.nbytes:,} bytes"
        if error.records > 1:
            return f"the topic '{topic}' takes no batch of {size}, so it will get smaller ones"
        return f"a record is too large for the topic '{topic}' ({size}): raise max.message.bytes"
    if isinstance(error, errors.OffsetOutOfRangeError):
        return f"the topic '{error.args[0]}' no longer has the offset that it had come to"
    if isinstance(error, HangingTransactionError | TopicReplacedError):
        return str(error.args[0])
    if isinstance(error, errors.KafkaError):
        error = await explain(error, settings)
    if isinstance(error, KafkaRefusedError):
        raise error
    return str(error)
