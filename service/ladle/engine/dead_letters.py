"""A rejected event as a record that the dead-letter topic is sure to take."""

import itertools

from msgspec.structs import replace

from ladle.apps.topology import SinkTopic
from ladle.formats import Rejection
from ladle.formats.records.batches import Headers
from ladle.formats.records.packing import MAX_HEADERS, ProducerRecord

_OMITTED = "ladle.error.omitted"


def dead_letter(rejection: Rejection, source: str, partition: int, to: SinkTopic) -> ProducerRecord:
    """The record whole, or as much of it as the topic's limits allow, with headers that say so.

    A refused dead letter would stop its partition for good.
    """
    record, ours = rejection.record, rejection.headers(source, partition)
    letter = ProducerRecord(record.key, record.value, (), record.timestamp)
    if not to.takes_time_of(letter):
        ours.append(("ladle.error.timestamp", b"%d" % record.timestamp))
        letter = replace(letter, timestamp=None)
    if rejection.is_redacted:
        return _without_record(letter, ours)
    headers = [*itertools.islice(record.headers, MAX_HEADERS), *ours]
    if to.takes_size_of(whole := replace(letter, headers=headers)):
        return whole
    if to.takes_size_of(
        less := replace(letter, value=None, headers=[*headers, (_OMITTED, b"value")])
    ):
        return less
    return _without_record(letter, ours)


def _without_record(letter: ProducerRecord, ours: Headers) -> ProducerRecord:
    return ProducerRecord(None, None, [*ours, (_OMITTED, b"key,value,headers")], letter.timestamp)
