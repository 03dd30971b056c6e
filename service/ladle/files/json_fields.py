"""The weights and times in a field of JSON rows, judged as those in a table's column are."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from ladle.errors import SettingsError
from ladle.files.judging import Judge, Remark, Role
from ladle.files.lines import LineRows, Lines, find_text
from ladle.files.options import FileOptions
from ladle.files.report import Report
from ladle.formats import BadEventError, FieldPath
from ladle.formats.events.jsontext import open_document
from ladle.formats.events.numbers import NUMBER
from ladle.formats.events.values import DoubtError, Spelling, is_missing

T = TypeVar("T")


class JsonField:
    """It is judged by the first rows."""

    def __init__(
        self, lines: Lines, path: FieldPath, role: Role, options: FileOptions, report: Report
    ) -> None:
        """Raises SettingsError, naming a value and the cure, if the field is in doubt."""
        self.spelling: Spelling | None = None
        """None if the service's own rules, which are much quicker, read the field right."""
        self._path = path
        self._report = report
        self._remarks: list[Remark] = []
        blocks = lines.peek()
        if (first := next(blocks, None)) is None:
            return
        texts = field_texts(path, first.texts)
        distinct = list(dict.fromkeys(texts))
        if role == "number" and all(map(NUMBER.fullmatch, filter(None, distinct))):
            return
        if role == "number" and self._has_bare_fraction(first.texts, texts):
            distinct.append("0.5")  # JSON's own numbers prove a decimal point.
        further = (field_texts(path, block.texts) for block in blocks)
        try:
            verdict = Judge(options).verdict(path.text, role, distinct, further)
        except DoubtError as error:
            line = first.line_of(texts.index(error.text))
            raise SettingsError(f"{report.place} {line}: {self._told(error)}") from None
        assert verdict.spelling is not None
        self._remarks, respell = verdict.remarks, verdict.spelling.respell
        if any(is_missing(text) or respell(text) not in (None, text) for text in distinct if text):
            self.spelling = verdict.spelling

    def parser(self, parse: Callable[[str, Spelling], T]) -> Callable[[str], T] | None:
        """What stands in for the service's rule, if anything must."""
        if (spelling := self.spelling) is None:
            return None

        def parsed(text: str) -> T:
            try:
                return parse(text, spelling)
            except DoubtError as error:
                raise SettingsError(f"in the field '{self._path}', {self._told(error)}") from None

        return parsed

    def see(self, rows: LineRows) -> None:
        """Count the rows that the user must be told of."""
        texts = list(map(str.encode, field_texts(self._path, rows.texts))) if self._remarks else []
        for topic, message, cells in self._remarks:
            if found := [row for row, text in enumerate(texts) if cells.search(text)]:
                name = self._path.text
                self._report.tally(
                    message, rows.line, found[0], len(found), column=name, topic=topic
                )

    def _told(self, error: DoubtError) -> str:
        return self._report.doubt(error, self._path.text)

    def _has_bare_fraction(self, values: list[bytes], texts: list[str]) -> bool:
        fractions = (value for value, text in zip(values, texts, strict=True) if "." in text)
        found = (self._path.find(open_document(value)) for value in fractions)
        return any(each is not None and bytes(each)[:1] != b'"' for each in found)


def field_texts(path: FieldPath, values: list[bytes]) -> list[str]:
    texts = [""] * len(values)
    for row, value in enumerate(values):
        with suppress(BadEventError):  # It is reported when it is read.
            texts[row] = find_text(value, path).decode(errors="replace").strip()
    return texts
