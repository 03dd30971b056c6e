"""JSON Lines and plain text: each line that is not blank is a row."""

from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.files.decoding import Block
from ladle.files.source import Source
from ladle.formats import FieldPath
from ladle.formats.events.jsontext import open_document, text_of


@dataclass(frozen=True, slots=True)
class LineRows:
    """The rows of one block."""

    block: Block
    texts: list[bytes]
    numbers: NDArray[np.int64]
    """Each row's number, from 0."""
    are_json: bool

    def __len__(self) -> int:
        return len(self.texts)

    def text(self, row: int) -> bytes:
        return self.texts[row]

    def line(self, row: int) -> int:
        lines = enumerate(self.block.data.split(b"\n"), self.block.first_line)
        return [number for number, text in lines if text.strip()][row]

    def json(self, row: int) -> bytes:
        """The row as it is, unchecked, or for plain text as a JSON string."""
        text = self.texts[row]
        return text if self.are_json else msgspec.json.encode(text.decode())


def find_text(value: bytes, field: FieldPath | None) -> bytes:
    """A field's text, which is empty if it is absent. Raises BadEventError for what is not JSON."""
    document = open_document(value)
    found = None if field is None else field.find(document)
    return b"" if found is None else text_of(found)


@dataclass(frozen=True, slots=True)
class Lines:
    """Iterates once over the rows of a source."""

    source: Source
    are_json: bool

    def __iter__(self) -> Iterator[LineRows]:
        count = 0
        for block in self.source:
            texts = list(filter(bytes.strip, block.data.split(b"\n")))
            yield LineRows(block, texts, np.arange(count, count + len(texts)), self.are_json)
            count += len(texts)
