"""Durations as people type them."""

import re

import pytimeparse2

# pytimeparse2 also takes bare numbers and clock times, whose unit we would have to guess.
_HAS_UNITS = re.compile(r"(\d*\.?\d+ ?[a-z]+,? ?)+")


def parse_duration(text: str) -> float:
    """The seconds in a positive duration that names its units.

    >>> parse_duration("1h30m"), parse_duration("250ms")
    (5400.0, 0.25)
    """
    spelling = text.strip()
    seconds = pytimeparse2.parse(spelling) if _HAS_UNITS.fullmatch(spelling) else None
    if not seconds:
        raise ValueError("must be a positive duration such as 500ms, 30s, 10m, 6h or 7d")
    return float(seconds)


def spell_duration(seconds: float) -> str:
    """One spelling for each duration.

    >>> spell_duration(5400), spell_duration(86_400), spell_duration(0.25)
    ('90m', '1d', '0.25s')
    """
    for unit, length in (("d", 86_400), ("h", 3600), ("m", 60)):
        if seconds % length == 0:
            return f"{int(seconds // length)}{unit}"
    return f"{seconds:.16g}s"
