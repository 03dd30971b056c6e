"""Keys are text, whatever bytes they came as."""

import base64

from ladle.formats.events.spec import MAX_KEY_BYTES
from ladle.formats.records.rejects import BadEventError, Reason

_BASE64 = b"base64:"


def spell_key(raw: bytes) -> str:
    r"""The text that stands for a key's bytes. No two keys share a spelling.

    >>> spell_key(b"eu-west"), spell_key(b"\xff"), spell_key(b"base64:")
    ('eu-west', 'base64:/w==', 'base64:YmFzZTY0Og==')
    """
    if len(raw) > MAX_KEY_BYTES:
        message = f"the key has {len(raw):,} bytes, and the limit is {MAX_KEY_BYTES:,}"
        raise BadEventError(Reason.KEY_TOO_LONG, message)
    if not raw.startswith(_BASE64):
        try:
            return raw.decode()
        except UnicodeDecodeError:
            pass
    return (_BASE64 + base64.b64encode(raw)).decode()
