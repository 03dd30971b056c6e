"""Snapshots in a file, as `ladle sample --snapshots` and `ladle watch --json` print them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import msgspec

from ladle.errors import LadleError
from ladle.files.decoding import Notify
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.spool import SnapshotSpool
from ladle.formats.records.rejects import excerpt
from ladle.text import counted

T = TypeVar("T")

_CLOSING = {"{": "}", "[": "]"}
_TITLE_LINES = 2
_NO_SNAPSHOTS = "this file holds no snapshots: to make some, use `ladle sample FILE --snapshots`"


def spool_file(source: Source, spool: SnapshotSpool, notify: Notify) -> None:
    """The last whole snapshot of each key and window counts."""
    deque(read_parts(source, notify, spool.add), maxlen=0)
    incomplete = set(spool.incomplete)
    if incomplete:
        incomplete.difference_update(each.record_key for each in spool)
    conclude_assembly(incomplete, spool.replaced, notify)


def read_parts(source: Source, notify: Notify, parse: Callable[[bytes], T]) -> Iterator[T]:
    """What `parse` refuses by a ValueError is skipped. Raises LadleError for other files."""
    report, parts = Report(notify), 0
    for line, text in _documents(source):
        try:
            part = parse(text.encode())
        except ValueError as error:
            if not parts and '"version"' not in text and report.skipped >= _TITLE_LINES:
                raise LadleError(_NO_SNAPSHOTS) from None
            report.skip(int, line, str(error))
            continue
        parts += 1
        yield part
    if report.skipped and not parts:
        raise LadleError(_NO_SNAPSHOTS)
    report.conclude(parts)


def conclude_assembly(incomplete: Iterable[str], replaced: int, notify: Notify) -> None:
    """`incomplete` are the record keys that have parts, but no whole snapshot."""
    for key in sorted(incomplete):
        raise LadleError(f"the snapshot of the key '{excerpt(key)}' lacks some of its parts")
    if replaced:
        notify(f"only the last snapshot of a key counts: {counted(replaced, 'other')} left out")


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
