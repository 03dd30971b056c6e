"""JSON as text: found, checked and passed on without being decoded, so no digit is lost."""

import codecs
import json
import math
import re
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from ladle.formats.records.rejects import BadEventError, Reason

MAX_DEPTH = 128
_LINE_FEED, _RETURN = b"\n\r"  # `in` finds a number in bytes much sooner than it finds bytes.

Level = dict[str, Raw] | list[Raw]
"""The members of an object or array, each left undecoded."""

_decode_level = msgspec.json.Decoder(Level).decode
_decode = msgspec.json.Decoder().decode
_skim = msgspec.json.Decoder(Raw).decode
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
# Matches every escape, so that none is entered in the middle. Group 1 is a lone surrogate.
_ESCAPE = re.compile(
    rb"\\(?:u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|u([dD][89a-fA-F][0-9a-fA-F]{2})|.)", re.DOTALL
)
_DEPTH_CHANGE = np.zeros(256, np.int8)
_DEPTH_CHANGE[list(b"[{")] = 1
_DEPTH_CHANGE[list(b"]}")] = -1


def open_document(value: bytes) -> Level | None:
    """Check an event's grammar and open its top level. Raises BadEventError.

    Strings need not be sound Unicode, except for the names at the top level.
    """
    text = value.removeprefix(codecs.BOM_UTF8)
    if is_too_deep(text):
        raise BadEventError(Reason.TOO_DEEP, f"the value is nested more than {MAX_DEPTH} deep")
    if b"\\u" in text:
        text = _ESCAPE.sub(_unescape_lone_surrogate, text)
    return open_level(text)


def open_level(text: bytes | Raw) -> Level | None:
    """The members of an object or array, or None for other JSON. Raises BadEventError."""
    try:
        try:
            level: Level = _decode_level(text)
        except msgspec.ValidationError:
            _skim(text)
            return None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise BadEventError(Reason.NOT_JSON, _why_not_json(bytes(text), error)) from None
    return level


def looks_like_json(value: bytes) -> bool:
    """Whether it starts as an object or an array does."""
    return value.removeprefix(codecs.BOM_UTF8).lstrip()[:1] in (b"{", b"[")


def _why_not_json(text: bytes, error: Exception) -> str:
    cause = str(error).removeprefix("JSON is malformed: ")
    has_constant = looks_like_json(text) and (b"NaN" in text or b"Infinity" in text)
    cure = "; JSON has no NaN or Infinity" if has_constant else ""
    return f"the value is not JSON: {cause}{cure}"


def _unescape_lone_surrogate(escape: re.Match[bytes]) -> bytes:
    """Half an emoji, as JavaScript writes it, becomes bad UTF-8, which msgspec can skip."""
    return chr(int(escape[1], 16)).encode(errors="surrogatepass") if escape[1] else escape[0]


def is_too_deep(text: bytes) -> bool:
    """Measured before parsing, so that the verdict cannot depend on the room on the stack."""
    if len(text) <= 2 * MAX_DEPTH or text.count(b"[") + text.count(b"{") <= MAX_DEPTH:
        return False
    structure = np.frombuffer(_STRING.sub(b"", text), np.uint8)
    return bool(_DEPTH_CHANGE[structure].cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH)


def is_number(value: Raw) -> bool:
    return memoryview(value)[0] in b"-0123456789"


def text_of(value: Raw) -> bytes:
    r"""A string's content, or the compact spelling of any other value.

    >>> [text_of(Raw(value)) for value in (b'"4\\u0032"', b"42", b"[4, 2]")]
    [b'42', b'42', b'[4,2]']
    """
    text = bytes(value)
    if text.startswith((b"{", b"[")):
        return msgspec.json.format(text, indent=-1)
    if not text.startswith(b'"'):
        return text
    return _ESCAPES.sub(_unescape, text[1:-1])


_ESCAPES = re.compile(rb"(?:\\u....|\\.)++")


def _unescape(escapes: re.Match[bytes]) -> bytes:
    return msgspec.json.decode(b'"%b"' % escapes[0], type=str).encode()


def strict_json(value: bytes) -> bytes | None:
    r"""The value on one line, or None unless it is JSON that any strict parser can read.

    >>> strict_json(b'{\n  "pi": 3.14159265358979323846\n}'), strict_json(b'"\xff"')
    (b'{"pi":3.14159265358979323846}', None)
    """
    text = value.removeprefix(codecs.BOM_UTF8)
    if is_too_deep(text):
        return None
    try:
        _decode(text)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
    if _LINE_FEED in text or _RETURN in text:
        return msgspec.json.format(text, indent=-1)
    return text


def with_finite_floats(value: Any) -> Any:
    """JSON has no NaN or Infinity, so they become strings."""
    if isinstance(value, float):
        return value if math.isfinite(value) else json.dumps(value)
    if isinstance(value, dict):
        return {name: with_finite_floats(member) for name, member in value.items()}
    return list(map(with_finite_floats, value)) if isinstance(value, list | tuple) else value
