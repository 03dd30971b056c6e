"""How many events the committed snapshots of a topic count, and which records completed them."""

import re
from typing import NamedTuple

_EVENTS = re.compile(rb'"events": ?(\d+)')  # parsing whole snapshots would take far longer


class Tally(NamedTuple):
    events: int
    """The sum over each key's newest snapshot."""
    last_news: dict[int, int]
    """For each partition, the offset of the last snapshot that changed a key's count."""


def events_in(value):
    found = value and _EVENTS.search(value)
    return int(found[1]) if found else 0


def tally(lab, topic):
    counts, last_news = {}, {}
    for record in lab.read(topic):
        key = record.key()
        if b"\xff" in key:  # a later part, which is committed with the first
            continue
        events = events_in(record.value())
        if counts.get(key) != events:
            counts[key] = events
            last_news[record.partition()] = record.offset()
    return Tally(sum(counts.values()), last_news)


def require_count(topic, counted, expected):
    if counted != expected:
        raise RuntimeError(f"{topic} counts {counted:,} events, and {expected:,} were read")


def check_count(lab, topic, expected):
    require_count(topic, tally(lab, topic).events, expected)
