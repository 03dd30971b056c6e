"""Which keys and windows a question, an export or a view is about."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from typing import Protocol, TypeVar

from ladle.durations import parse_duration
from ladle.errors import LadleError, SettingsError
from ladle.formats.events.times import parse_time
from ladle.formats.records.rejects import BadEventError, excerpt, listing
from ladle.questions.query import Notify, Window

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_KEYS_NAMED = 21  # one more than `listing` shows, so that it says when there are others
_EARLIEST_COUNTED = 10**8
"""In 1973. A smaller number is more likely a year or an hour than seconds since the epoch."""
_NAMED_DAY = re.compile(r"(today|yesterday)(?:[ T]+(.+))?", re.IGNORECASE)


class Heading(Protocol):
    """A snapshot, or as much of one as it takes to choose it."""

    @property
    def key(self) -> str: ...
    @property
    def window_start(self) -> datetime | None: ...
    @property
    def window_end(self) -> datetime | None: ...


H = TypeVar("H", bound=Heading)


@dataclass(frozen=True, slots=True)
class Selection:
    """The windows that start from `since` until just before `until`. No keys means all."""

    keys: Collection[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    per_window: bool = False

    def __post_init__(self) -> None:
        if self.since and self.until and self.since >= self.until:
            since, until = show_moment(self.since), show_moment(self.until)
            raise SettingsError(f"--since ({since}) must be before --until ({until})")

    @property
    def needs_windows(self) -> bool:
        return bool(self.since or self.until or self.per_window)

    def includes(self, heading: Heading) -> bool:
        """Raises SettingsError if it has no window, and this is about windows."""
        if self.keys and heading.key not in self.keys:
            return False
        if (start := heading.window_start) is not None:
            return not ((self.since and start < self.since) or (self.until and start >= self.until))
        if self.needs_windows:
            flag = "--since" if self.since else "--until" if self.until else "--per-window"
            raise SettingsError(
                f"{flag} needs windows, and the sample of the key '{excerpt(heading.key)}' was "
                "taken without --window"
            )
        return True

    def choose(self, headings: Iterable[H], notify: Notify) -> Iterator[H]:
        """Those that it includes, out of all that there are.

        At their end it says where the range is not what it seems, and raises LadleError for an
        unknown key or an empty range.
        """
        unseen, some_keys = dict.fromkeys(self.keys), set[str]()
        kept, chosen = set[Window | None](), set[Window | None]()
        for heading in headings:
            unseen.pop(heading.key, None)
            if len(some_keys) < _KEYS_NAMED:
                some_keys.add(heading.key)
            kept.add(window := window_of(heading))
            if self.includes(heading):
                chosen.add(window)
                yield heading
        for key in unseen if some_keys else ():
            known = listing(map(repr, sorted(some_keys)))
            raise LadleError(f"no snapshot has the key '{excerpt(key)}'; the keys are: {known}")
        if self.needs_windows and kept:
            self._check_range(sorted(filter(None, kept)), list(filter(None, chosen)), notify)

    def _check_range(self, kept: list[Window], chosen: list[Window], notify: Notify) -> None:
        if not chosen:
            whose = " of those keys" if self.keys else ""
            around = [each for each in kept if self.since and each[0] < self.since < each[1]]
            hint = "it begins within the one" if around else "those that are kept go"
            raise LadleError(
                f"no window{whose} starts in that range: {hint} {show_span(around or kept)}"
            )
        oldest, length = kept[0][0], kept[0][1] - kept[0][0]
        starts_before = self.since and oldest - self.since >= length
        if starts_before or (self.until and self.until > kept[-1][1]):
            notify(f"the range reaches past what is kept: there are windows {show_span(kept)}")
        if any(edge and (edge - oldest) % length for edge in (self.since, self.until)):
            notify(f"windows are taken whole, by their start: these go {show_span(chosen)}")


def window_of(heading: Heading) -> Window | None:
    start, end = heading.window_start, heading.window_end
    return (start, end) if start and end else None


def newest_windows(headings: Iterable[H]) -> list[H]:
    """One for each key."""
    newest: dict[str, H] = {}
    for heading in headings:
        other = newest.setdefault(heading.key, heading)
        if other is not heading and (window_of(heading) or ()) > (window_of(other) or ()):
            newest[heading.key] = heading
    return list(newest.values())


def parse_moment(text: str, now: datetime | None = None) -> datetime:
    """A time, in UTC unless it has a zone, or a duration ago. The ValueError says what is allowed.

    >>> noon = parse_moment("2026-03-01 13:00+01:00")
    >>> show_moment(noon), show_moment(parse_moment("1h30m ago", noon))
    ('2026-03-01T12:00:00Z', '2026-03-01T10:30:00Z')
    >>> show_moment(parse_moment("yesterday 14:00", noon))
    '2026-02-28T14:00:00Z'
    """
    spelling, now = text.strip(), now or datetime.now(UTC)
    if spelling.lower() == "now":
        return now
    with suppress(ValueError, OverflowError):
        if named := _NAMED_DAY.fullmatch(spelling):
            return _on_named_day(named[1].lower(), named[2] or "00:00", now)
        return now - timedelta(seconds=parse_duration(spelling.removesuffix("ago")))
    with suppress(BadEventError):
        micros = parse_time(spelling)
        if not (spelling.lstrip("+-").isdecimal() and micros < _EARLIEST_COUNTED * 10**6):
            return _EPOCH + timedelta(microseconds=micros)
    raise ValueError(
        "must be a time such as 2026-03-01T14:00 (UTC), 2026-03-01T14:00+01:00 or "
        "'yesterday 14:00', or a duration ago such as 90m or 7d"
    )


def _on_named_day(day: str, clock: str, now: datetime) -> datetime:
    """The day is that of the clock's own zone, where midnight may have passed already."""
    of_day = time.fromisoformat(re.sub(r"^(?=\d:)", "0", clock))
    zone = of_day.tzinfo or UTC
    date = now.astimezone(zone).date() - timedelta(days=1 if day == "yesterday" else 0)
    return datetime.combine(date, of_day, zone).astimezone(UTC)


def show_moment(moment: datetime) -> str:
    """To the second, as --since takes it."""
    return f"{moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec='seconds')}Z"


def show_span(windows: Collection[Window]) -> str:
    return f"from {show_moment(min(windows)[0])} to {show_moment(max(windows)[1])}"
