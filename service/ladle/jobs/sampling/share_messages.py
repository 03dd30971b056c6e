"""What partitions tell each other about a key, through the topic APP-ID-shares.

A partition that is not a key's home sends it a `SharePiece` or several whenever its sample has
changed. Before the home expires the key it sends each of them an `Ask`, and waits for a `Release`.

A message's one header names the changelog that its sender wrote to. If that was deleted, the events
are being counted anew, and the message would count them twice.
"""

from collections import defaultdict
from collections.abc import Iterator

import msgspec

from ladle.apps.versions import VERSION, refuse_newer
from ladle.formats import Fetched, KeySample
from ladle.formats.records.packing import ProducerRecord

PIECE_BYTES = 900_000
"""With the longest key, this still fits a record of Kafka's default size."""

ShareId = tuple[int, int]
"""The partition of a share, and the offset of its first event."""


class _Message(msgspec.Struct, array_like=True, tag=True):
    """Names and order of fields, and the names of classes, are part of the stored format."""

    share: ShareId


class SharePiece(_Message):
    events: int
    number: int
    is_last: bool
    data: bytes


class Ask(_Message):
    """May the home forget this share, which it last saw with this many events?"""

    events: int


class Release(_Message):
    """The share is final. Later events of the key start another."""


ShareMessage = SharePiece | Ask | Release

_CHANGELOG = "changelog"
_decode = msgspec.msgpack.Decoder(ShareMessage).decode


def pieces_of(sample: KeySample, partition: int) -> Iterator[SharePiece]:
    share, chunks = (partition, sample.first_offset), cut(sample.to_bytes())
    for number, chunk in enumerate(chunks):
        yield SharePiece(share, sample.events, number, number == len(chunks) - 1, chunk)


def cut(data: bytes) -> list[bytes]:
    return [data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES)]


def message_record(key: str, message: ShareMessage, changelog_id: str) -> ProducerRecord:
    value = bytes([VERSION]) + msgspec.msgpack.encode(message)
    return ProducerRecord(key.encode(), value, [(_CHANGELOG, changelog_id.encode())])


def messages_by_key(batch: Fetched, changelog_id: str) -> dict[str, list[ShareMessage]]:
    """The messages that are not from an earlier changelog."""
    messages, ours = defaultdict(list), changelog_id.encode()
    for record in batch.records():
        if record.value and dict(record.headers).get(_CHANGELOG, ours) == ours:
            refuse_newer(record.value[0])
            messages[(record.key or b"").decode()].append(_decode(memoryview(record.value)[1:]))
    return messages
