"""Cuts members out of JSON text. All else keeps its spelling, so no digit is lost.

It cannot fail on an object or array that `open_document` takes. That matters, because only events
that enter a sample are cut, and whether an event is accepted must not depend on that.
"""

import codecs
import json
from typing import Any

import cython

from ladle.compiled.buffers import ByteWriter

if not cython.compiled:
    from ladle.compiled.native import Int, bytes_of, octets

_QUOTE, _BACKSLASH, _COMMA, _COLON, _DOT, _SPACE = b'"\\,:. '
_OPEN_OBJECT, _CLOSE_OBJECT, _OPEN_ARRAY, _CLOSE_ARRAY = b"{}[]"
_BOM_START, _BOM_BYTES = codecs.BOM_UTF8[0], len(codecs.BOM_UTF8)


class Cutter:
    """Keeps only what a `Selection` names, or all but that. It is for one thread."""

    def __init__(self, selection: Any, keeps: bool) -> None:
        self.matches = 0
        """How many named members it has met."""
        self._selection = selection
        self._keeps = keeps
        self._out = ByteWriter()

    def cut(self, value: bytes) -> bytes:
        self._text, self._size = octets(value), len(value)
        self._at = _BOM_BYTES if self._size and self._text[0] == _BOM_START else 0
        self._put_container(self._selection)
        return self._out.take()

    def _put_container(self, selection: Any) -> None:
        """An element that is cut leaves a null, so that the others keep their indexes."""
        out, opening = self._out, self._next_mark()
        is_object = opening == _OPEN_OBJECT
        name_marks: Int = selection.name_marks
        out.put_byte(opening)
        self._at += 1
        written: Int = 0
        while (mark := self._next_mark()) not in (_CLOSE_OBJECT, _CLOSE_ARRAY):
            name_start = name_stop = self._at
            if is_object:
                inner = self._take_name(selection, name_marks)
                name_stop = self._at
            else:
                inner = selection.element(written, mark == _OPEN_OBJECT)
            mark = self._next_mark()
            is_named = inner is not None and bool(inner.is_whole)
            is_on_the_way = inner is not None and not is_named and _opens(mark)
            is_kept = is_on_the_way or is_named == self._keeps
            self.matches += is_named
            if is_kept or not is_object:
                self._put_label(written, name_start, name_stop)
                written += 1
            if is_on_the_way:
                self._put_container(inner)
                continue
            start = self._at
            self._skip_value()
            if is_kept:
                out.put_slice(self._text, start, self._at)
            elif not is_object:
                out.put(b"null")
        self._at += 1
        out.put_byte(_CLOSE_OBJECT if is_object else _CLOSE_ARRAY)

    def _put_label(self, written: Int, name_start: Int, name_stop: Int) -> None:
        if written:
            self._out.put_byte(_COMMA)
        if name_stop > name_start:
            self._out.put_slice(self._text, name_start, name_stop)
            self._out.put_byte(_COLON)

    def _next_mark(self) -> Int:
        """Moves to the next name, value or closing bracket. The text's end counts as one."""
        while self._at < self._size:
            byte: Int = self._text[self._at]
            if byte > _SPACE and byte != _COMMA and byte != _COLON:
                return byte
            self._at += 1
        self._at = self._size
        return _CLOSE_OBJECT

    def _take_name(self, selection: Any, name_marks: Int) -> Any:
        """Returns the selection for the member of that name, or None."""
        start = self._at + 1
        is_simple = self._skip_string()
        stop = max(self._at - 1, start)
        if (
            is_simple
            and stop > start
            and not name_marks & name_mark(stop - start, self._text[start])
        ):
            return None
        name: bytes = bytes_of(self._text, start, stop)
        if is_simple:
            return selection.members.get(name)
        name = _unescaped(name) if _BACKSLASH in name else name
        return selection.dotted_member(name) if _DOT in name else selection.members.get(name)

    def _skip_string(self) -> bool:
        """Returns whether it has neither an escape nor a dot."""
        at: Int = self._at + 1
        is_simple = True
        while at < self._size and self._text[at] != _QUOTE:
            byte: Int = self._text[at]
            if byte in (_BACKSLASH, _DOT):
                is_simple = False
            at += 2 if byte == _BACKSLASH else 1
        self._at = min(at + 1, self._size)
        return is_simple

    def _skip_value(self) -> None:
        depth: Int = 0
        while self._at < self._size:
            byte: Int = self._text[self._at]
            closes = byte in (_CLOSE_OBJECT, _CLOSE_ARRAY)
            if not depth and (closes or byte == _COMMA or byte <= _SPACE):
                return
            if byte == _QUOTE:
                self._skip_string()
            else:
                depth += 1 if _opens(byte) else -1 if closes else 0
                self._at += 1


def name_mark(size: Int, first_byte: Int) -> Int:
    """One bit, which is the same for equal names."""
    bit: Int = 1
    return bit << (7 * size + first_byte) % 61


def _opens(byte: Int) -> bool:
    return byte in (_OPEN_OBJECT, _OPEN_ARRAY)


def _unescaped(name: bytes) -> bytes:
    """Unlike msgspec, the standard library reads half an emoji."""
    text: str = json.loads(f'"{name.decode(errors="replace")}"', strict=False)
    return text.encode(errors="surrogatepass")
