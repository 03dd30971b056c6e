"""Tells faults that waiting can mend from those that it cannot."""

from aiokafka import errors

from ladle.apps.fencing import HangingTransactionError
from ladle.apps.topology import TopicReplacedError
from ladle.kafka.diagnosis import KafkaRefusedError, explain
from ladle.settings import KafkaSettings

FENCED = (
    errors.ProducerFenced,
    errors.InvalidProducerEpoch,
    errors.InvalidProducerIdMapping,
    errors.InvalidTxnState,
)


async def describe_trouble(error: Exception, settings: KafkaSettings) -> str:
    """One line for the log and /readyz. Raises KafkaRefusedError if waiting is in vain."""
    if isinstance(error, FENCED):
        return "its transaction was taken over or timed out, so it returns to the last checkpoint"
    if isinstance(error, errors.MessageSizeTooLargeError):
        return f"a record is too large for the topic '{error.args[0]}': raise max.message.bytes"
    if isinstance(error, HangingTransactionError | TopicReplacedError):
        return str(error.args[0])
    if isinstance(error, errors.KafkaError):
        error = await explain(error, settings)
    if isinstance(error, KafkaRefusedError):
        raise error
    return str(error)
