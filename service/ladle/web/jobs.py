"""Questions and exports, as a child process works them out: from the mirror into a file."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import msgspec

from ladle.errors import LadleError, SettingsError
from ladle.export import write_rows
from ladle.formats import Snapshot
from ladle.formats.records.rejects import excerpt
from ladle.questions import Query, Selection, answer, as_objects
from ladle.questions.query import Notify
from ladle.text import counted
from ladle.web.freshness import Freshness
from ladle.web.mirror.reader import Heading, MirrorReader
from ladle.web.refusals import NotFoundError, ParameterError, RefusalError

_MOST_NOTES = 100


def write_answers(
    query: Query, selection: Selection, freshness: Freshness, mirror: Path, to: Path
) -> None:
    notes: list[str] = []
    if skipped := freshness.skipped_records:
        notes.append(f"{counted(skipped, 'record')} skipped, last at {freshness.last_skipped}")
    with MirrorReader(mirror) as reader:
        age = freshness.age_seconds
        basis = _Basis()
        snapshots = (
            basis.add(reader.snapshot(h.row)) for h in _choose(reader, selection, notes.append)
        )
        try:
            answers = answer(query, snapshots, notes.append)
        except SettingsError as error:
            raise _blamed(str(error), query) from None
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {counted(len(notes) - _MOST_NOTES, 'more note')}"]
    whole = {"answers": as_objects(query, answers), "notes": notes, "basis": basis.counts}
    to.write_bytes(msgspec.json.encode(whole | {"age_seconds": age}))


def write_export(form: str, selection: Selection, mirror: Path, to: Path) -> None:
    def ignore(_: str) -> None:
        """A download has no place for notes."""

    with MirrorReader(mirror) as reader, to.open("wb") as file:
        rows = (heading.row for heading in _choose(reader, selection, ignore))
        write_rows(chain.from_iterable(map(reader.snapshot_by_parts, rows)), form, file, ignore)


class _Basis:
    """Counts what the answers rest on."""

    def __init__(self) -> None:
        self.counts = {"keys": 0, "snapshots": 0, "items": 0, "events": 0}
        self._last_key: str | None = None

    def add(self, snapshot: Snapshot) -> Snapshot:
        self.counts["keys"] += snapshot.key != self._last_key
        self.counts["snapshots"] += 1
        self.counts["items"] += len(snapshot.items)
        self.counts["events"] += snapshot.events
        self._last_key = snapshot.key
        return snapshot


def _choose(reader: MirrorReader, selection: Selection, notify: Notify) -> Iterator[Heading]:
    """Of other keys, the selection needs to see only how far their windows reach."""
    keys = selection.keys
    others = [each for each in reader.outermost_windows() if keys and each.key not in keys]
    parameter = "since" if selection.since else "until" if selection.until else "per_window"
    try:
        yield from selection.choose(chain(others, reader.headings(keys)), notify)
    except SettingsError as error:
        raise ParameterError(parameter, str(error)) from None
    except LadleError as error:
        raise NotFoundError(str(error), parameter) from None


def _blamed(message: str, query: Query) -> RefusalError:
    """The error, with the parameter whose field it names first."""
    fields = [
        *((question.kind, question.field) for question in query.questions if question.field),
        *(("by", field) for field in query.by),
        *(("where", condition.field) for condition in query.where),
    ]

    def place(text: str) -> int:
        found = 0 if message.startswith(f"{text}:") else message.find(f"'{excerpt(text)}'")
        return len(message) if found < 0 else found

    parameter, _ = min(fields, key=lambda pair: place(pair[1].text), default=("count", None))
    return ParameterError(parameter, message)
