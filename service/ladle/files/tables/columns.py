"""What the cells of a column mean: numbers, dates or text, and in whose spelling."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import msgspec

from ladle.errors import SettingsError
from ladle.files.tables.dates import date_readings
from ladle.files.tables.grid import cell_text
from ladle.files.tables.numbers import JSON_NUMBER, number_readings

_PLACEHOLDERS = frozenset(("", "-", "?", "na", "n/a", "#n/a", "nan", "none", "null"))


@dataclass(frozen=True, slots=True)
class Kind:
    """A kind of value that people write by one of two conventions."""

    readings: Callable[[str], dict[str, str]]
    """A text's meaning under each convention that fits it."""
    flag: str
    """The flag that names the convention."""

    def evidence(self, texts: Iterable[str]) -> set[str]:
        """The conventions that some of `texts` cannot be read without."""
        return {next(iter(found)) for found in map(self.readings, texts) if len(found) == 1}

    def is_ambiguous(self, text: str) -> bool:
        return len(set(self.readings(text).values())) > 1


NUMBER = Kind(number_readings, "--decimal")
DATE = Kind(date_readings, "--date-order")


class AmbiguousCellError(ValueError):
    """A cell has two meanings, and its column has no convention to choose by."""

    def on_line(self, line: int) -> SettingsError:
        return SettingsError(f"line {line}: {self}")


def kind_of(texts: Iterable[str]) -> Kind | None:
    """What most of these cells hold. None stands for text."""
    filled = [text for text in texts if text.lower() not in _PLACEHOLDERS]
    for kind in (NUMBER, DATE):
        if 2 * sum(bool(kind.readings(text)) for text in filled) >= len(filled):
            return kind
    return None


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    index: int
    kind: Kind | None
    convention: str | None = None
    """None if the file does not settle it. Then only cells with a single meaning can be read."""
    trusts_points: bool = False
    """Without a convention, read 1.234 as programs write it."""

    def json(self, cell: bytes) -> bytes:
        """A cell as JSON: a number, a date in ISO 8601, text, or null for a missing value.

        Raises AmbiguousCellError.
        """
        text = cell_text(cell)
        is_json_number = JSON_NUMBER.fullmatch(text)
        if self.kind is not None and not (is_json_number and self.reads_json_numbers):
            if not text:
                return b"null"
            if meaning := self._meaning(self.kind, text):
                return meaning.encode() if self.kind is NUMBER else msgspec.json.encode(meaning)
        if is_json_number:
            return text.encode()
        return msgspec.json.encode(unicodedata.normalize("NFC", text))

    @property
    def reads_json_numbers(self) -> bool:
        """Whether each cell that is a JSON number already means what it does in JSON."""
        return self.convention == "point" or (self.convention is None and self.trusts_points)

    def _meaning(self, kind: Kind, text: str) -> str | None:
        readings = kind.readings(text)
        if self.convention is not None:
            return readings.get(self.convention)
        if len(set(readings.values())) > 1:
            choices = " or ".join(
                f"{kind.flag} {convention} (for {meaning})"
                for convention, meaning in readings.items()
            )
            raise AmbiguousCellError(
                f"{text!r} in column {self.name!r} is ambiguous, and the file does not settle it: "
                f"give {choices}"
            )
        return next(iter(readings.values()), None)
