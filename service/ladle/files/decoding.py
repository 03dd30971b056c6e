"""Bytes in any encoding and with any line ends, to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ladle.errors import LadleError

MAX_ROW_BYTES = 16 * 2**20

Notify = Callable[[str], None]
"""Tells the user something about the input that does not stop the reading."""

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CONTROL_CODE = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTES = re.compile(r"[\udc80-\udcff]+")
_LEADING_MARK = re.compile(rb"\xef\xbb\xbf(?<![^\r\n\x1a]...)")
_LINE_FEED, _RETURN = b"\n\r"
_END_OF_FILE_MARK = b"\x1a"  # DOS tools, and `copy` still, append it.


class Block(NamedTuple):
    """Whole lines of valid UTF-8, each with its own line end: LF, CR LF or CR.

    Only a line past MAX_ROW_BYTES comes in pieces. A JSON array may be one such line.
    """

    data: bytes
    first_line: int

    def line_at(self, position: int) -> int:
        """The number in the file, from 1, of the line that holds this byte of the block."""
        return self.first_line + count_lines(self.data[:position])

    def from_line(self, line: int) -> "Block":
        """What is left of the block without the lines above this one."""
        if line <= self.first_line:
            return self
        return Block(b"".join(self.data.splitlines(keepends=True)[line - self.first_line :]), line)

    def whole(self) -> "Block":
        """Raises LadleError for a piece of a line."""
        if self.data and not self.data.endswith((b"\n", b"\r")):
            limit = f"the limit of {MAX_ROW_BYTES >> 20} MiB"
            raise LadleError(f"line {self.first_line} is longer than {limit}")
        return self


def decode(chunks: Iterator[bytes], encoding: str | None, notify: Notify) -> Iterator[Block]:
    """The text of `chunks`, without its byte-order mark.

    Unless the bytes or the caller name an encoding, text that is not UTF-8 is read as cp1252.
    """
    head = next(chunks, b"")
    encoding = _wide_encoding(head, encoding) or encoding
    if head.startswith(codecs.BOM_UTF8) and encoding:
        encoding = "utf-8"
    chunks = chain([head], chunks)
    if encoding:
        return _whole_lines(_transcoded(chunks, encoding))
    return _with_cp1252_fallback(_whole_lines(chunks), notify)


def _wide_encoding(head: bytes, named: str | None) -> str | None:
    """UTF-16 or UTF-32, known by its mark or else by a zero in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if named is None or codecs.lookup(named).name == "utf-16":
        even, odd = head[0:1000:2], head[1:1000:2]
        for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
                return encoding
    return None


def _transcoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chunks:
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
        raise LadleError(
            f"line {line} is not valid {encoding}: the file is damaged, or needs another --encoding"
        ) from None


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[Block]:
    line, rest = 1, b""
    for number, chunk in enumerate(_ended_if_short(filter(None, chunks))):
        if not number:
            _refuse_binary(chunk[:4096])
        # A CR at the very end may be half of a CR LF.
        end = chunk.rfind(b"\n") + 1
        end = chunk.rfind(b"\r", end, -1) + 1 or end
        if not end and len(rest) > MAX_ROW_BYTES:
            end = chunk.rfind(b",") + 1 or len(chunk)
        if end:
            block = Block(_without_marks(rest + memoryview(chunk)[:end]), line)
            yield block
            line, rest = line + count_lines(block.data), b""
        rest += chunk[end:]
    if rest := _without_marks(rest).removesuffix(_END_OF_FILE_MARK):
        yield Block(rest + b"\n", line)


def _ended_if_short(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A short text is one block, even without a last line end, so that all of it is sniffed."""
    first, second = next(chunks, b""), next(chunks, b"")
    if not second:
        first = first.removesuffix(_END_OF_FILE_MARK)
        first += b"\n" if first and not first.endswith(b"\n") else b""
    return filter(None, chain([first, second], chunks))


def _without_marks(lines: bytes) -> bytes:
    """Each of several files that were joined may start with a byte-order mark."""
    return _LEADING_MARK.sub(b"", lines) if codecs.BOM_UTF8[0] in lines else lines


def count_lines(data: bytes) -> int:
    """Several times as quick as `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    is_end = codes == _LINE_FEED
    if _RETURN in data:
        is_return = codes == _RETURN
        is_end[1:] &= ~is_return[:-1]
        is_end |= is_return
    return int(np.count_nonzero(is_end))


def _refuse_binary(head: bytes) -> None:
    """A stray NUL may be padding in a cell, but text has no more than a few control codes."""
    if b"\0" in head and len(_CONTROL_CODE.findall(head)) > max(1, len(head) / 25):
        raise LadleError("this is a binary file, not text (if it is text, name its --encoding)")


def _with_cp1252_fallback(blocks: Iterable[Block], notify: Notify) -> Iterator[Block]:
    notified = False
    for block in blocks:
        try:
            if not block.data.isascii():
                block.data.decode()
        except UnicodeDecodeError as error:
            if not notified:
                notify(
                    f"line {block.line_at(error.start)} is not UTF-8, so such text is read as "
                    "cp1252; if letters look wrong, name the --encoding"
                )
                notified = True
            block = block._replace(data=_as_utf8(block.data))
        yield block


def _as_utf8(data: bytes) -> bytes:
    """Among sound UTF-8 only the stray bytes are cp1252. Elsewhere, all of their lines are."""
    text = data.decode(errors="surrogateescape")
    ascii_bytes = len(data.decode("ascii", "ignore"))
    sound_letters = len(data.decode(errors="ignore")) - ascii_bytes
    if 2 * sound_letters > len(text) - ascii_bytes:
        return _STRAY_BYTES.sub(_stray_as_cp1252, text).encode()
    return b"".join(map(_line_as_utf8, data.splitlines(keepends=True)))


def _stray_as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _line_as_utf8(line: bytes) -> bytes:
    try:
        line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace").encode()
    return line
