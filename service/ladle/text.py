"""Text for a terminal or a log line."""

import re

# JSON allows these unescaped, but terminals act on them or programs take them for line ends.
_CONTROLS = re.compile(rb"\x7f|\xc2[\x80-\x9f]|\xe2\x80[\xa8\xa9]")


def printable(text: str) -> str:
    r"""Spell out every character that a terminal would act on instead of showing.

    >>> print(printable("café\x1b[2J\n"))
    café\x1b[2J\n
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def escape_controls(json: bytes) -> bytes:
    r"""The same JSON, without a character that a terminal would act on.

    >>> escape_controls('"é\x9b"'.encode()).decode()
    '"é\\u009b"'
    """
    if json.isascii() and b"\x7f" not in json:
        return json
    return _CONTROLS.sub(lambda found: b"\\u%04x" % ord(found[0].decode()), json)


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(6433, "row")
    ('1 row', '6,433 rows')
    """
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
