"""Where windows begin and end, and the name under which a key's window is sampled.

>>> hours = Windows(3600 * 10**6)
>>> name = prefix_of(hours.start_of(5000 * 10**6)) + "eu"
>>> name, split_name(name), record_key_for(name)
('1970-01-01T01:00:00Z/eu', ('eu', '1970-01-01T01:00:00Z'), 'eu@1970-01-01T01:00:00Z')
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ladle.formats.events.columns import Events, renumber_keys
from ladle.formats.events.times import MAX_TIME, MIN_TIME, parse_time

PREFIX_LENGTH = len("1970-01-01T00:00:00Z/")

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Windows:
    """Times and durations are in microseconds."""

    length: int
    keep: int | None = None
    """How long after its end a window is kept. None is for ever."""

    def start_of(self, time: int) -> int:
        return time - time % self.length

    def bounds(self, name: str) -> tuple[int, int]:
        """The start and end of a named window, within the years that can be written."""
        start = parse_time(split_name(name)[1])
        return start, min(self.start_of(start) + self.length, MAX_TIME)

    def oldest_kept(self, clock: int) -> int:
        """The start of the oldest window that is kept when event time has reached `clock`."""
        return self.start_of(MIN_TIME if self.keep is None else max(clock - self.keep, MIN_TIME))

    def name_keys(self, events: Events) -> Events:
        """The same events, each under the name of its key and window."""
        if not events.accepted:
            return events
        assert events.times is not None
        numbers, count = events.times // self.length, len(events.keys)
        first = int(numbers.min())
        if first == numbers.max():
            prefix = prefix_of(first * self.length)
            return replace(events, keys=[prefix + key for key in events.keys])
        pairs, key_ids = np.unique((numbers - first) * count + events.key_ids, return_inverse=True)
        steps, old_ids = (column.tolist() for column in np.divmod(pairs, count))
        prefixes = {step: prefix_of((first + step) * self.length) for step in set(steps)}
        names = [prefixes[step] + events.keys[n] for step, n in zip(steps, old_ids, strict=True)]
        names, key_ids = renumber_keys(names, key_ids)
        return replace(events, keys=names, key_ids=key_ids)


def spell_start(start: int) -> str:
    return f"{(_EPOCH + timedelta(microseconds=max(start, MIN_TIME))).isoformat()}Z"


def prefix_of(start: int) -> str:
    """The time comes first, so that names sort by it, and a store can scan for one window."""
    return f"{spell_start(start)}/"


def split_name(name: str) -> tuple[str, str]:
    """The key, and the start of the window."""
    return name[PREFIX_LENGTH:], name[: PREFIX_LENGTH - 1]


def record_key_for(name: str) -> str:
    return "@".join(split_name(name))
