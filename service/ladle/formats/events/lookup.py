"""Looking fields up in one record."""

from collections.abc import Iterator
from itertools import islice

from msgspec import Raw

from ladle.formats.events.fields import FieldPath
from ladle.formats.events.jsontext import Level, is_number, open_document, open_level, text_of
from ladle.formats.records.batches import NO_TIMESTAMP, Record
from ladle.formats.records.rejects import BadEventError, Reason, excerpt, listing

_LEVELS_LISTED = 3  # reaches payload.after.amount
_NAMES_SEARCHED = 100


class Lookup:
    """A record whose value is parsed once, and only if a field is sought. A tombstone has none."""

    __slots__ = ("_document", "_opened", "_record")

    def __init__(self, record: Record) -> None:
        self._record = record
        self._document: Level | None = None
        self._opened = False

    @classmethod
    def of_value(cls, value: bytes) -> "Lookup":
        return cls(Record(0, NO_TIMESTAMP, None, value))

    @property
    def value(self) -> bytes:
        return self._record.value or b""

    def text(self, field: FieldPath) -> bytes | None:
        """The field's text, or None if it is absent or null. Of repeats, the last counts.

        Raises BadEventError if the value would have to be JSON and is not.
        """
        if field.header is not None:
            return dict(self._record.headers).get(field.header)
        found = field.find(self._open())
        return None if found is None else text_of(found)

    def text_and_kind(self, field: FieldPath) -> tuple[bytes, bool]:
        """`text`, empty in place of None, and whether that is a JSON number and no string."""
        if field.header is not None:
            return self.text(field) or b"", False
        found = field.find(self._open())
        return (b"", False) if found is None else (text_of(found), is_number(found))

    def check_container(self) -> None:
        """Raises BadEventError unless the value is JSON that has members."""
        if self._open() is None:
            raise BadEventError(Reason.NOT_JSON, "the value is not a JSON object or array")

    def why_missing(self, field: FieldPath) -> str:
        """What the record has in place of a field that `text` found absent or blank."""
        if field.header is not None:
            headers = dict(self._record.headers)
            if field.header in headers:
                return f"the header '{excerpt(field.header)}' is empty"
            return f"no header '{excerpt(field.header)}'; these events have: {listing(headers)}"
        if self._document is None:
            return f"no field '{excerpt(field.text)}': the value is not a JSON object"
        names = list(islice(_paths(self._document, _LEVELS_LISTED), _NAMES_SEARCHED))
        if field.text in names or field.find(self._document) is not None:
            return f"the field '{excerpt(field.text)}' is null or empty"
        wanted = field.steps[-1].lower()
        names.sort(key=lambda name: not name.lower().endswith(wanted))
        return f"no field '{excerpt(field.text)}'; these events have: {listing(names)}"

    def _open(self) -> Level | None:
        if not self._opened:
            value = self._record.value
            self._document = None if value is None else open_document(value)
            self._opened = True
        return self._document


def _paths(level: Level, depth: int) -> Iterator[str]:
    members = level.items() if isinstance(level, dict) else enumerate(level)
    for name, value in members:
        if depth > 1 and (inner := _object(value)):
            yield from (f"{name}.{path}" for path in _paths(inner, depth - 1))
        else:
            yield str(name)


def _object(value: Raw) -> Level | None:
    try:
        return open_level(value) if memoryview(value)[0] == ord("{") else None
    except BadEventError:
        return None
