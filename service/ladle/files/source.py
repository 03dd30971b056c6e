"""The one place that opens input: a file, a gzipped file or a pipe, read once, as text."""

import gzip
import io
import os
import shutil
import stat
import sys
import tempfile
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from ladle.errors import LadleError, SettingsError
from ladle.files.decoding import Block, Notify, decode
from ladle.text import printable

STANDARD_INPUT = "-"
BLOCK_BYTES = 2 * 2**20
LOOKAHEAD_BYTES = 32 * 2**20

_GZIP_MAGIC = b"\x1f\x8b"
_PARQUET_MAGIC = b"PAR1\x15"
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel 97 spreadsheet: save it as CSV",
    _PARQUET_MAGIC: "a Parquet file, which `ladle sample` reads if it is not gzipped",
    b"%PDF-": "a PDF document, not rows of text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through `zstd -dc`",
    b"\xfd7zXZ": "compressed with xz: pipe it through `xz -dc`",
    b"BZh91AY": "compressed with bzip2: pipe it through `bzip2 -dc`",
}


class Source:
    """An input's text, in blocks of whole lines. Iterating uses the blocks up."""

    def __init__(self, stream: BinaryIO, name: str, encoding: str | None, notify: Notify) -> None:
        self.name = name
        self.size = _size_of(stream)
        self._stream = stream
        self._counted = _CountingReader(stream)
        self._buffered: io.BufferedReader = io.BufferedReader(self._counted)
        with _explained():
            self.is_parquet = self._buffered.peek().startswith(_PARQUET_MAGIC)
        self._encoding = encoding
        self._notify = notify
        self._ahead: deque[Block] = deque()

    @cached_property
    def _blocks(self) -> Iterator[Block]:
        return decode(_chunks(self._buffered), self._encoding, self._notify)

    @property
    def position(self) -> int:
        """How many of the input's `size` bytes have been read."""
        return self._counted.bytes_read

    def __iter__(self) -> Iterator[Block]:
        while self._ahead:
            yield self._ahead.popleft()
        yield from self._blocks

    def peek(self) -> Iterator[Block]:
        """The next blocks, up to about LOOKAHEAD_BYTES, without using them up."""
        index = size = 0
        while size < LOOKAHEAD_BYTES:
            if index == len(self._ahead):
                if (block := next(self._blocks, None)) is None:
                    return
                self._ahead.append(block)
            yield self._ahead[index]
            index, size = index + 1, size + len(self._ahead[index].data)

    @contextmanager
    def seekable(self) -> Iterator[BinaryIO]:
        """The bytes, in place of the text. Those of a pipe are copied to a temporary file."""
        if self.size is not None:
            self._stream.seek(0)
            yield self._stream
            return
        with tempfile.TemporaryFile() as copy:
            with _explained():
                shutil.copyfileobj(self._buffered, copy)
            yield copy

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, without its line end, after its number from 1."""
        for block in self:
            for number, line in enumerate(block.whole().data.splitlines(), block.first_line):
                if (text := line.decode()).strip():
                    yield number, text


@contextmanager
def open_source(path: str, notify: Notify, encoding: str | None = None) -> Iterator[Source]:
    """Open a file, or standard input for "-". Input that is not text raises LadleError."""
    with ExitStack() as stack:
        try:
            is_file = path != STANDARD_INPUT
            stream = stack.enter_context(Path(path).open("rb")) if is_file else sys.stdin.buffer
        except OSError as error:
            raise SettingsError(f"cannot read {printable(path)}: {error.strerror}") from None
        yield Source(stream, path, encoding, notify)


class _CountingReader(io.RawIOBase):
    """Counts the bytes that pass, because a pipe cannot tell its position."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.bytes_read = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        count: int = self._stream.readinto(buffer)  # type: ignore[attr-defined]
        self.bytes_read += count
        return count


def _size_of(stream: BinaryIO) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except OSError:
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _chunks(stream: io.BufferedReader) -> Iterator[bytes]:
    with _explained():
        content = gzip.GzipFile(fileobj=stream) if stream.peek().startswith(_GZIP_MAGIC) else stream
        chunk = content.read(BLOCK_BYTES)
        for magic, description in _NOT_TEXT.items():
            if chunk.startswith(magic):
                raise LadleError(f"this is {description}")
        while chunk:
            yield chunk
            chunk = content.read(BLOCK_BYTES)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise LadleError(f"the gzip data is damaged or cut short: {error}") from None
    except OSError as error:
        raise LadleError(f"reading failed: {error.strerror}") from None
