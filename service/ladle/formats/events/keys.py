"""Keys are text, whatever bytes they came as."""

import base64
from collections.abc import Iterable

import msgspec

from ladle.formats.records.rejects import BadEventError, Reason

MAX_KEY_BYTES = 32_768
_BASE64 = b"base64:"


def spell_key(raw: bytes) -> str:
    r"""The text that stands for a key's bytes. No two keys share a spelling.

    >>> spell_key(b"eu-west"), spell_key(b"\xff"), spell_key(b"base64:")
    ('eu-west', 'base64:/w==', 'base64:YmFzZTY0Og==')
    """
    if len(raw) > MAX_KEY_BYTES:
        message = f"the key has {len(raw):,} bytes, and the limit is {MAX_KEY_BYTES:,}"
        raise BadEventError(Reason.KEY_TOO_LONG, message)
    return spell_bytes(raw)


def join_key(parts: Iterable[bytes | None]) -> str:
    """The key that the texts of several fields make.

    >>> join_key([b"eu", b"42", b"", None])
    '["eu","42",null,null]'
    """
    return spell_key(msgspec.json.encode([spell_bytes(part) if part else None for part in parts]))


def spell_bytes(raw: bytes) -> str:
    if not raw.startswith(_BASE64):
        try:
            return raw.decode()
        except UnicodeDecodeError:
            pass
    return (_BASE64 + base64.b64encode(raw)).decode()
