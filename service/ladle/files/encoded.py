"""Rows that are the values of Kafka records: in Connect's envelope, or binary and in base 64."""

import base64
import binascii
from collections.abc import Callable, Iterator

import numpy as np

from ladle.files.lines import LineRows, Lines, Texts
from ladle.files.report import LineOf, Report
from ladle.formats import BadEventError, Reason
from ladle.formats.events.jsontext import looks_like_json
from ladle.formats.schemas.decoder import DecodedValue

Decode = Callable[[bytes], DecodedValue]
"""Raises BadEventError."""


class DecodedLines(Lines):
    """The same rows as JSON, without those that cannot be decoded. Each keeps its number."""

    def __init__(self, lines: Lines, decode: Decode, report: Report) -> None:
        super().__init__(iter(()), report, are_json=True)
        self._lines = lines
        self._decode = decode

    def peek(self) -> Iterator[Texts]:
        for block in self._lines.peek():
            decoded = dict(self._decoded(block.texts, lambda *_: None))
            yield Texts([each.json for each in decoded.values()], _among(block.line_of, [*decoded]))

    def __iter__(self) -> Iterator[LineRows]:
        return map(self._decoded_rows, self._lines)

    def _decoded_rows(self, rows: LineRows) -> LineRows:
        def skip(row: int, problem: str) -> None:
            self._report.skip(rows.line, row, problem)

        decoded = dict(self._decoded(rows.texts, skip))
        values = decoded.values()
        return LineRows(
            [each.json for each in values],
            _among(rows.line, [*decoded]),
            rows.numbers[[*decoded]],
            are_json=True,
            sizes=np.array([each.size for each in values], np.int64),
            schema_ids=np.array([each.schema_id for each in values], object),
        )

    def _decoded(
        self, texts: list[bytes], skip: Callable[[int, str], None]
    ) -> Iterator[tuple[int, DecodedValue]]:
        for row, text in enumerate(texts):
            try:
                value = self._decode_line(text)
            except BadEventError as error:
                skip(row, str(error))
            else:
                if value.json:  # else it is a tombstone
                    yield row, value

    def _decode_line(self, line: bytes) -> DecodedValue:
        if self._lines.are_json or looks_like_json(line):
            return self._decode(line)
        try:
            value = base64.b64decode(line.strip(), validate=True)
        except binascii.Error:
            problem = "it is neither JSON nor a record's value in base 64"
            raise BadEventError(Reason.NOT_JSON, problem) from None
        decoded = self._decode(value)
        if decoded.json is value and not looks_like_json(value):
            raise BadEventError(Reason.NOT_JSON, "the value has no frame: give --value-schema")
        return decoded


def _among(line_of: LineOf, rows: list[int]) -> LineOf:
    return lambda row: line_of(rows[row])
