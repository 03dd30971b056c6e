"""JSON that is not a row on each line: an array, pretty-printed objects, or rows in a wrapper.

It is cut into rows as it streams past, so a document may be of any size.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import msgspec

from ladle.errors import LadleError, SettingsError
from ladle.files.decoding import MAX_ROW_BYTES, Block, count_lines
from ladle.files.lines import Texts
from ladle.files.source import BLOCK_BYTES
from ladle.formats import FieldPath

Steps = tuple[str, ...]

_STRING = rb'"(?:[^"\\\r\n]++|\\.)*+"'
_GAP = re.compile(rb"(?:[\s,:\x1e]++|(?m:^)(?:```|//|#)[^\r\n]*+)*+")
_UP_TO_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|%b)*+' % _STRING)
_SCALAR = re.compile(rb'(?:%b|[^\s,:"\[\]{}]++)(?=[\s,:\]}])' % _STRING)
_LINE_END = re.compile(rb"[\r\n]")
_DEEPEST_WRAPPER = 3


class Scanner:
    """Walks through JSON text. Whether a value's inside is sound is left to whoever reads it."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._blocks = iter(blocks)
        self._data = b""
        self._position = 0
        self._counted, self._line = 0, 1

    @property
    def line(self) -> int:
        passed = self._data[self._counted : self._position]
        self._line += count_lines(passed) if b"\r" in passed else passed.count(b"\n")
        self._counted = self._position
        return self._line

    def next_byte(self) -> bytes:
        """The first byte of what comes next, or nothing at the end."""
        while True:
            self._position = _end_of(_GAP, self._data, self._position)
            if self._position < len(self._data) or not self._read_on():
                return self._data[self._position : self._position + 1]

    def members(self) -> Iterator[None]:
        """Enter an array or object, and stop before each member, which the caller must pass."""
        line, closing = self.line, {b"[": b"]", b"{": b"}"}[self.next_byte()]
        self._position += 1
        while (following := self.next_byte()) != closing:
            if not following:
                raise _cut_short(line)
            yield
        self._position += 1

    def name(self) -> str:
        line = self.line
        try:
            return msgspec.json.decode(self.value(), type=str)
        except msgspec.DecodeError:
            raise _damaged(line) from None

    def value(self) -> bytes:
        """The text of the next value."""
        is_nested = self.next_byte() in (b"[", b"{")
        while (end := self._end_of_nested() if is_nested else self._end_of_scalar()) is None:
            if len(self._data) - self._position > MAX_ROW_BYTES:
                limit = f"the limit of {MAX_ROW_BYTES >> 20} MiB"
                raise LadleError(f"the JSON value on line {self.line} is longer than {limit}")
            if not self._read_on():
                raise _cut_short(self.line)
        text, self._position = self._data[self._position : end], end
        return text

    def _end_of_scalar(self) -> int | None:
        scalar = _SCALAR.match(self._data, self._position)
        return scalar.end() if scalar else self._unfinished(self._position)

    def _end_of_nested(self) -> int | None:
        data, position, depth = self._data, self._position, 0
        while (position := _end_of(_UP_TO_BRACKET, data, position)) < len(data):
            if data[position] == ord('"'):
                break
            depth += 1 if data[position] in b"[{" else -1
            position += 1
            if not depth:
                return position
        return self._unfinished(position)

    def _unfinished(self, position: int) -> int | None:
        """More text may help, but not if the line is complete."""
        if _LINE_END.search(self._data, position):
            raise _damaged(self.line + count_lines(self._data[self._position : position]))
        return None

    def _read_on(self) -> bool:
        if (block := next(self._blocks, None)) is None:
            return False
        self._line, self._counted = self.line, 0
        self._data, self._position = self._data[self._position :] + block.data, 0
        return True


def _end_of(pattern: re.Pattern[bytes], data: bytes, position: int) -> int:
    match = pattern.match(data, position)
    return match.end() if match else position


def _cut_short(line: int) -> LadleError:
    return LadleError(f"the JSON that starts on line {line} is cut short")


def _damaged(line: int) -> LadleError:
    return LadleError(
        f"the JSON is damaged on line {line}; if each line is a row, give --format jsonl or lines"
    )


def document_rows(blocks: Iterable[Block], field: FieldPath | None) -> Iterator[Texts]:
    """The members of each array, and each other value. With a field, only the array there."""
    texts, lines, size = list[bytes](), list[int](), 0
    for line, text in _rows(Scanner(blocks), field):
        texts.append(_on_one_line(text))
        lines.append(line)
        if (size := size + len(text)) >= BLOCK_BYTES:
            yield Texts(texts, lines.__getitem__)
            texts, lines, size = [], [], 0
    yield Texts(texts, lines.__getitem__)


def _rows(scanner: Scanner, field: FieldPath | None) -> Iterator[tuple[int, bytes]]:
    while first := scanner.next_byte():
        line, is_found = scanner.line, False
        if field is None and first != b"[":
            yield line, scanner.value()
            continue
        for steps in _arrays(scanner, (), len(field.steps) if field else 0):
            is_wanted = field is None or ".".join(steps) == ".".join(field.steps)
            is_found |= is_wanted
            for _ in scanner.members():
                row = scanner.line, scanner.value()
                if is_wanted:
                    yield row
        if not is_found:
            raise SettingsError(f"--rows: the JSON on line {line} has no array '{field}'")


def _arrays(scanner: Scanner, steps: Steps, depth: int) -> Iterator[Steps]:
    """Stops before each array in the next value, down to a depth. The caller must pass it."""
    first = scanner.next_byte()
    if first == b"[":
        yield steps
    elif first == b"{" and len(steps) < depth:
        for _ in scanner.members():
            yield from _arrays(scanner, (*steps, scanner.name()), depth)
    else:
        scanner.value()


def wrapped_arrays(blocks: Iterable[Block]) -> dict[str, bytes]:
    """The arrays of objects in a file's only object, by their paths, each with its first member."""
    scanner, found = Scanner(blocks), dict[str, bytes]()
    with suppress(LadleError):  # The blocks may end before the document does.
        for steps in _arrays(scanner, (), _DEEPEST_WRAPPER):
            for _ in scanner.members():
                if (member := scanner.value()).startswith(b"{"):
                    found.setdefault(".".join(steps), member)
        if scanner.next_byte():
            return {}
    return found


def _on_one_line(text: bytes) -> bytes:
    if not _LINE_END.search(text):
        return text
    try:
        return msgspec.json.format(text, indent=-1)
    except (msgspec.DecodeError, RecursionError):  # It is skipped later, with the reason.
        return _LINE_END.sub(b" ", text)
