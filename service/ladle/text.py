"""Text for a terminal or a log line."""


def printable(text: str) -> str:
    r"""Spell out every character that a terminal would act on instead of showing.

    >>> print(printable("café\x1b[2J\n"))
    café\x1b[2J\n
    """
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "row"), counted(6433, "row")
    ('1 row', '6,433 rows')
    """
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
