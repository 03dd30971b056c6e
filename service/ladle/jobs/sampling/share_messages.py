"""What partitions tell each other about a key, through the topic APP-ID-shares.

A partition that is not a key's home sends it each part of its packed sample, as a `SharePart` or
several. A home that lacks an earlier part answers `Resend`. Before the home expires the key it
sends each of them an `Ask`, and waits for a `Release`. `WindowsDropped` goes to all partitions.

A message's one header names the changelog that its sender wrote to. If that was deleted, the events
are being counted anew, and the message would count them twice.
"""

import msgspec

from ladle.apps.versions import STATE_VERSION, refuse_newer
from ladle.formats import Fetched
from ladle.formats.records.batches import Headers
from ladle.formats.records.packing import ProducerRecord
from ladle.kafka.wire.metadata import may_be_same_topic

ShareId = tuple[int, int]
"""The partition of a share, and the offset of its first event."""


class _Message(msgspec.Struct, array_like=True, tag=True, gc=False):
    """Names and order of fields, and the names of classes, are part of the stored format."""

    share: ShareId


class SharePiece(_Message):
    """Of a whole sample in format 1, which is only read."""

    events: int
    number: int
    is_last: bool
    data: bytes


class SharePart(SharePiece):
    events_before: int
    """What the share must have for this change to apply, or 0 if it is the whole sample."""


class Resend(_Message):
    """The home has missed a part, and needs the whole sample."""


class Ask(_Message):
    """May the home forget this share, which it last saw with this many events?"""

    events: int


class Release(_Message):
    """The share is final. Later events of the key start another."""


class WindowsDropped(msgspec.Struct, array_like=True, tag=True, gc=False):
    """The sender's clock has passed all windows that start before this."""

    before: int


ShareMessage = SharePiece | SharePart | Resend | Ask | Release | WindowsDropped

_CHANGELOG = "changelog"
_VERSION_BYTE = bytes([STATE_VERSION])
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(ShareMessage).decode


def share_headers(changelog_id: str) -> Headers:
    return ((_CHANGELOG, changelog_id.encode()),)


def message_record(key: str, message: ShareMessage, headers: Headers) -> ProducerRecord:
    return ProducerRecord(key.encode(), _VERSION_BYTE + _encode(message), headers)


def messages_by_key(batch: Fetched, changelog_id: str) -> dict[str, list[ShareMessage]]:
    """The messages that are not from an earlier changelog."""
    messages: dict[str, list[ShareMessage]] = {}
    usual = share_headers(changelog_id)
    for record in batch.records():
        value: bytes = record.value or b""
        if value and (record.headers == usual or _may_be_from(record.headers, changelog_id)):
            if value[0] != STATE_VERSION:
                refuse_newer(value[0])
            messages.setdefault((record.key or b"").decode(), []).append(_decode(value[1:]))
    return messages


def _may_be_from(headers: Headers, changelog_id: str) -> bool:
    return may_be_same_topic((dict(headers).get(_CHANGELOG) or b"").decode(), changelog_id)
