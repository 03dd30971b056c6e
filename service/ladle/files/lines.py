"""Rows that are one text each: lines of JSON or of plain text, or the members of an array."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.files.decoding import Block
from ladle.files.report import LineOf, Report
from ladle.files.source import BLOCK_BYTES, LOOKAHEAD_BYTES, Source
from ladle.formats import FieldPath
from ladle.formats.events.jsontext import open_document, text_of


class Texts(NamedTuple):
    """About a block's worth of rows."""

    texts: list[bytes]
    line_of: LineOf


@dataclass(frozen=True, slots=True)
class LineRows:
    texts: list[bytes]
    line: LineOf
    numbers: NDArray[np.int64]
    """Each row's number, from 0."""
    are_json: bool
    sizes: NDArray[np.int64] | None = None
    """In the file, of rows that were not JSON there."""
    schema_ids: NDArray[np.object_] | None = None

    def __len__(self) -> int:
        return len(self.texts)

    def text(self, row: int) -> bytes:
        return self.texts[row]

    def text_sizes(self) -> NDArray[np.int64]:
        return np.fromiter(map(len, self.texts), np.int64, len(self))

    def json(self, row: int) -> bytes:
        """The row as it is, unchecked, or for plain text as a JSON string."""
        text = self.texts[row]
        return text if self.are_json else msgspec.json.encode(text.decode())


def find_text(value: bytes, field: FieldPath | None) -> bytes:
    """A field's text, which is empty if it is absent. Raises BadEventError for what is not JSON."""
    document = open_document(value)
    found = None if field is None else field.find(document)
    return b"" if found is None else text_of(found)


class Lines:
    """Iterates once over rows."""

    def __init__(self, blocks: Iterator[Texts], report: Report, *, are_json: bool) -> None:
        self.are_json = are_json
        self._blocks = blocks
        self._report = report
        self._ahead: deque[Texts] = deque()

    def peek(self) -> Iterator[Texts]:
        """The first rows, without using them up."""
        yield from list(self._ahead)
        while len(self._ahead) < LOOKAHEAD_BYTES // BLOCK_BYTES:
            if (block := next(self._blocks, None)) is None:
                return
            self._ahead.append(block)
            yield block

    def __iter__(self) -> Iterator[LineRows]:
        while block := self._ahead.popleft() if self._ahead else next(self._blocks, None):
            yield LineRows(*block, self._report.number(len(block.texts)), self.are_json)


def filled_lines(source: Source) -> Iterator[Texts]:
    """Each line that is not blank."""
    for block in source:
        texts = list(filter(bytes.strip, block.whole().data.splitlines()))
        yield Texts(texts, partial(_line_of, block))


def _line_of(block: Block, row: int) -> int:
    lines = enumerate(block.data.splitlines(), block.first_line)
    return [number for number, text in lines if text.strip()][row]
