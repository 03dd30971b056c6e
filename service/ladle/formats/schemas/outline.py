"""A schema as the C kernel knows it, which so decodes the usual bodies several times sooner.

It is only a short cut. Whatever is UNUSUAL, or does not fit, is left to `Schema.write_json`.
"""

import struct
from collections.abc import Sequence
from enum import IntEnum, IntFlag
from functools import lru_cache
from typing import NamedTuple, Protocol

SIZED, THE_REST = -1, -2
"""As a size: Avro's length comes first, or Protobuf has told where the field ends."""

_NODE = struct.Struct("<7q")
_PADDING = bytes(32)  # The kernel may read so far past the start of a text.


class Kind(IntEnum):
    """Each with what it makes of a node's members. outlines.c has the same numbers."""

    UNUSUAL = 0
    TEXT = 1  # Reads nothing, and writes `text`.
    BOOLEAN = 2
    INTEGER = 3  # `detail` has its traits.
    FLOAT = 4
    DOUBLE = 5
    STRING = 6  # `number` is its size, as it is of the next two.
    BYTES = 7
    DECIMAL = 8  # `detail` is its scale.
    TIME_COUNT = 9  # `number` make a second, or it counts days. It has traits, and ends in `text`.
    SEQUENCE = 10  # All its `parts`.
    CHOICE = 11  # The one of its `parts` whose index comes first.
    BLOCKS = 12  # Any number of its one part, within the two brackets of `text`.
    ENUM = 13  # The text of the part that has the `number` which is read.
    TIMESTAMP = 14  # Protobuf's.
    MESSAGE = 15  # Its parts are fields, within the brackets of `text` if it has any.
    # `number` is a field's tag, `text` its label and `detail` a bit for its oneof. Its parts are
    # its values, and what stands for its absence unless it is then left out.
    FIELD = 16
    REPEATED = 17
    PACKED = 18


class Trait(IntFlag):
    SHORT = 1  # of 32 bits
    SIGNED = 2
    ZIGZAG = 4
    FIXED = 8
    CHECKED = 16  # More than 32 bits are an error.
    HAS_DATE = 32


class Outlined(Protocol):
    def outline(self) -> "Node": ...


class Node(NamedTuple):
    kind: Kind
    number: int = 0
    detail: int = 0
    text: bytes = b""
    parts: Sequence[Outlined] = ()

    def outline(self) -> "Node":
        return self


def text_node(json: bytes, number: int = 0) -> Node:
    return Node(Kind.TEXT, number, text=json)


@lru_cache(maxsize=256)
def packed_outline(schema: Outlined) -> bytes | None:
    """The nodes, then each one's parts, then their texts. None if it would be of no use."""
    sources, places, nodes = [schema], {id(schema): 0}, []
    for source in sources:  # It grows meanwhile. A type may be a part of itself.
        nodes.append(source.outline())
        for part in nodes[-1].parts:
            if places.setdefault(id(part), len(sources)) == len(sources):
                sources.append(part)
    if nodes[0].kind is Kind.UNUSUAL:
        return None
    heads, links, texts = bytearray(), bytearray(), bytearray()
    links_at = _NODE.size * len(nodes)
    texts_at = links_at + 8 * sum(len(node.parts) for node in nodes)
    for kind, number, detail, text, parts in nodes:
        here = len(heads)
        text_at, parts_at = texts_at + len(texts) - here, links_at + len(links) - here
        heads += _NODE.pack(kind, number, detail, text_at, len(text), parts_at, len(parts))
        links += b"".join(struct.pack("<q", _NODE.size * places[id(each)] - here) for each in parts)
        texts += text
    return bytes(heads + links + texts + _PADDING)
