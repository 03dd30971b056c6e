"""A snapshot's JSON, cut into its items and all else, so that parts join without being parsed."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Annotated, Any, NamedTuple, Self

import msgspec

from ladle.formats import Snapshot

_Count = Annotated[int, msgspec.Meta(ge=0)]
_Amount = Annotated[float, msgspec.Meta(ge=0)]


class _PlainItem(msgspec.Struct, gc=False, forbid_unknown_fields=True):
    """What `SnapshotItem` is sure to accept. Checking this is many times faster."""

    weight: _Amount
    time: Annotated[datetime, msgspec.Meta(tz=True)] | None
    partition: _Count
    offset: _Count
    copies: Annotated[int, msgspec.Meta(ge=1)]
    represents: _Amount
    decay: Annotated[float, msgspec.Meta(ge=0, le=1)]
    value: Any = None
    value_base64: str | None = None
    schema_id: _Count | None = None


_decode_fields = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode
_decode_items = msgspec.json.Decoder(list[_PlainItem]).decode
_NO_ITEMS = {"items": msgspec.Raw(b"[]")}


class Part(NamedTuple):
    fields: Snapshot
    """All but the items."""
    head: bytes
    """The JSON that all parts of the snapshot share, as if it had one part and no items."""
    item_count: int
    items: bytes
    """Their JSON as it was published, without the array's brackets."""

    @classmethod
    def from_json(cls, data: bytes) -> Self:
        """Raises the ValueError of `Snapshot.from_json`."""
        try:
            members = _decode_fields(data)
            items = bytes(members["items"])
            count = len(_decode_items(items))
        except (msgspec.DecodeError, KeyError, UnicodeError, RecursionError):
            count = len(Snapshot.from_json(data).items)  # which has the last word, and says why
            members = _decode_fields(data)
            items = bytes(members["items"])
        fields = Snapshot.from_json(msgspec.json.encode(members | _NO_ITEMS))
        try:
            shared = fields.model_dump(mode="json", exclude={"items"}) | {"part": 0, "parts": 1}
        except ValueError:
            raise ValueError("not a snapshot: it has a time outside the years 1 to 9999") from None
        return cls(fields, msgspec.json.encode(shared), count, items[1:-1].strip())


def joined(parts: Iterable[tuple[bytes, bytes]]) -> Iterator[bytes]:
    """The JSON of one snapshot, in pieces, from the head and the items of each of its parts.

    >>> b"".join(joined([(b'{"key":"eu"}', b"1,2"), (b'{"key":"eu"}', b"3")]))
    b'{"key":"eu","items":[1,2,3]}'
    """
    separator = b""
    for number, (head, items) in enumerate(parts):
        if number == 0:
            yield head[:-1] + b',"items":['
        if items:
            yield separator + items
            separator = b","
    yield b"]}"
