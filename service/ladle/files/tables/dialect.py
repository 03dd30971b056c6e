'''How a table separates and quotes its cells.

>>> Dialect(b",").text(b' "say ""hi""" '), Dialect(b",", "backslash").text(rb'"5\\" pipe"')
('say "hi"', '5" pipe')
'''

import re
from dataclasses import dataclass
from functools import cached_property

from ladle.files.options import Quoting

_QUOTES = {"double": '"', "backslash": '"', "single": "'", "none": ""}
# Quotes that were not doubled, as in "a 5" pipe", but not two quotations: "this" or "that".
_LOOSELY_QUOTED = re.compile(r'"(?![^"]*\w"\W.*\s"[^"]+"$|[^"]*\w"\s+"[^"]+"$)(.*)"', re.DOTALL)


@dataclass(frozen=True)
class Dialect:
    delimiter: bytes
    quoting: Quoting = "double"
    is_certain: bool = False
    """The user has named the quoting, so a cell that is soundly quoted is one cell."""

    @cached_property
    def quote(self) -> bytes:
        return _QUOTES[self.quoting].encode()

    def text(self, cell: bytes) -> str:
        """What a cell says: its text without its quotes, and the spaces outside them."""
        text = cell.decode().strip(" \t")
        quote = _QUOTES[self.quoting]
        if self.quoting == "backslash":
            if quoted := self._quoted.fullmatch(text):
                return self._escape_or_pair.sub(lambda escape: escape[0][1], quoted[1])
            return self._escape.sub(lambda escape: escape[0][1], text)
        if not quote or not text.startswith(quote):
            return text
        if quoted := self._quoted.fullmatch(text):
            return quoted[1].replace(2 * quote, quote)
        if quoted := _LOOSELY_QUOTED.fullmatch(text):
            return quoted[1].replace('\\"', '"')
        return text

    def cell(self, text: str) -> bytes:
        """The reverse of `text`."""
        quote = _QUOTES[self.quoting]
        if self.quoting == "backslash":
            text = text.replace("\\", "\\\\")
        if self._special.search(text):
            escaped = '\\"' if self.quoting == "backslash" else 2 * quote
            text = quote + text.replace(quote, escaped) + quote
        return text.encode()

    def is_quoted(self, cell: bytes) -> bool:
        return bool(self.quote and self._quoted.fullmatch(cell.decode().strip()))

    def has_loose_quote(self, cell: bytes) -> bool:
        """Whether no program that quotes in this way would have written the cell."""
        return bool(self.quote) and self.quote in self.masked(cell) and not self.is_quoted(cell)

    def masked(self, data: bytes) -> bytes:
        """The data, with all that a backslash escapes blotted out."""
        if self.quoting != "backslash" or b"\\" not in data:
            return data
        return re.sub(self._escape.pattern.encode(), b"__", data)

    @cached_property
    def _quoted(self) -> re.Pattern[str]:
        quote = _QUOTES[self.quoting]
        inner = r'[^"\\]++|\\.' if self.quoting == "backslash" else f"[^{quote}]++"
        return re.compile(f"{quote}((?:{inner}|{quote}{quote})*+){quote}", re.DOTALL)

    @cached_property
    def _escape(self) -> re.Pattern[str]:
        return re.compile(rf'\\[\\"\r\n{re.escape(self.delimiter.decode())}]')

    @cached_property
    def _escape_or_pair(self) -> re.Pattern[str]:
        return re.compile(self._escape.pattern + '|""')

    @cached_property
    def _special(self) -> re.Pattern[str]:
        return re.compile(rf"[\r\n{re.escape((self.delimiter + self.quote).decode())}]|^\s|\s$")
