"""The times in a field of JSON rows, judged as those in a table's column are."""

from contextlib import suppress

from ladle.errors import SettingsError
from ladle.files.judging import Judge
from ladle.files.lines import Lines, Texts, find_text
from ladle.files.options import FileOptions
from ladle.files.report import Report
from ladle.formats import BadEventError, FieldPath, Reason
from ladle.formats.events.dates import ISO_DATE
from ladle.formats.events.rules import TimeReader
from ladle.formats.events.values import DoubtError


def time_reader(
    lines: Lines, field: FieldPath, options: FileOptions, report: Report
) -> TimeReader | None:
    """None if the times are such that the service's own rules read them right."""
    blocks = lines.peek()
    if (first := next(blocks, None)) is None:
        return None
    rows = _first_rows(first, field)
    further = (list(_first_rows(block, field)) for block in blocks)
    try:
        verdict = Judge(options).verdict(field.text, "time", list(rows), further)
    except DoubtError as error:
        raise SettingsError(f"{report.place} {first.line_of(rows[error.text])}: {error}") from None
    for remark in verdict.remarks:
        report.notify(f"--time: {remark.message}")
    spelling = verdict.spelling
    assert spelling is not None
    if all(ISO_DATE.fullmatch(text) or not spelling.kind.readings(text) for text in rows):
        return None

    def read(text: str) -> int:
        try:
            return spelling.time(text)
        except DoubtError as error:
            raise BadEventError(Reason.BAD_TIME, f"the time {error}") from None

    return read


def _first_rows(block: Texts, field: FieldPath) -> dict[str, int]:
    """Each text of the field, with the first row that has it."""
    rows: dict[str, int] = {}
    for row, value in enumerate(block.texts):
        with suppress(BadEventError):  # It is reported when it is read.
            rows.setdefault(find_text(value, field).decode(errors="replace").strip(), row)
    return rows
