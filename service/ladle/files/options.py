"""What a user may say about a file, where the file does not say it itself."""

from dataclasses import dataclass
from typing import Literal

from ladle.formats import FieldPath

Format = Literal["csv", "tsv", "json", "jsonl", "lines"]
Quoting = Literal["double", "backslash", "single", "none"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first", "year-first"]

NO_HEADER = 0


@dataclass(frozen=True, slots=True)
class FileOptions:
    """Whatever is None is worked out from the file."""

    format: Format | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    quoting: Quoting | None = None
    header: int | None = None
    """The header's line, or NO_HEADER."""
    rows: FieldPath | None = None
    """Where a JSON document has its array of rows."""
    encoding: str | None = None

    @property
    def describe_a_table(self) -> bool:
        return bool(self.delimiter or self.quoting) or self.header is not None
