"""Snapshots in a file, as `ladle sample --snapshots` and `ladle watch --json` print them."""

from collections.abc import Iterator, Mapping

import msgspec

from ladle.errors import LadleError
from ladle.files.decoding import Notify
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.formats import Snapshot, SnapshotAssembler
from ladle.formats.records.rejects import excerpt
from ladle.text import counted

_CLOSING = {"{": "}", "[": "]"}
_TITLE_LINES = 2
_NO_SNAPSHOTS = "this file holds no snapshots: to make some, use `ladle sample FILE --snapshots`"


def read_snapshots(source: Source, notify: Notify) -> Mapping[str, Snapshot]:
    """The last whole snapshot of each key. Raises LadleError for a file of something else."""
    assembler, report = SnapshotAssembler(), Report(notify)
    parts = whole = 0
    for line, text in _documents(source):
        try:
            part = Snapshot.from_json(text)
        except ValueError as error:
            if not parts and '"version"' not in text and report.skipped >= _TITLE_LINES:
                raise LadleError(_NO_SNAPSHOTS) from None
            report.skip(int, line, str(error))
            continue
        parts += 1
        whole += assembler.add_part(part) is not None
    if report.skipped and not parts:
        raise LadleError(_NO_SNAPSHOTS)
    report.conclude(parts)
    for key in assembler.incomplete:
        if key not in assembler.snapshots:
            raise LadleError(f"the snapshot of the key '{excerpt(key)}' lacks some of its parts")
    if replaced := whole - len(assembler.snapshots):
        notify(f"only the last snapshot of a key counts: {counted(replaced, 'other')} left out")
    return assembler.snapshots


def _documents(source: Source) -> Iterator[tuple[int, str]]:
    """Each line after its number. jq may have spread an object over lines, or made an array."""
    lines = source.lines()
    for number, line in lines:
        closing = _CLOSING.get(line.rstrip())
        spread = [line]
        while closing and spread[-1].rstrip() != closing and (further := next(lines, None)):
            spread.append(further[1])
        for text in _members("".join(spread)):
            yield number, text


def _members(text: str) -> list[str]:
    """The members of a JSON array, or else the text itself."""
    try:
        return [bytes(raw).decode() for raw in msgspec.json.decode(text, type=list[msgspec.Raw])]
    except (msgspec.DecodeError, RecursionError):
        return [text]
