"""Reads the output topic once, into a spool: for more snapshots than memory holds."""

from aiokafka import ConsumerRecord

from ladle.errors import LadleError
from ladle.files.spool import SnapshotSpool
from ladle.kafka.output_topic import OutputTopic, foreign, key_and_part
from ladle.settings import OutputSettings

_MOST_FOREIGN = 1000


async def spool_topic(settings: OutputSettings, spool: SnapshotSpool) -> None:
    """Raises LadleError for a record that is no snapshot, unless a later one has replaced it."""
    errors: dict[tuple[str, int], LadleError] = {}

    def take(record: ConsumerRecord) -> None:
        key, part = key_and_part(record)
        errors.pop((key, part), None)
        try:
            if record.value is not None:
                spool.add(record.value, key)
            elif part == 0:
                spool.drop(key)
        except ValueError as error:
            errors[key, part] = foreign(record, error)
            if len(errors) > _MOST_FOREIGN:
                raise next(iter(errors.values())) from None

    topic = OutputTopic(settings)
    await topic.open(take)
    await topic.close()
    for error in errors.values():
        raise error
