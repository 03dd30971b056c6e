"""Snapshots of given events, made by the samplers and the publisher that the service uses."""

import json
from datetime import UTC, datetime, timedelta

from ladle.formats import Event, KeySample, encode_snapshot
from ladle.formats.events.times import format_datetime
from ladle.sampling import HalfLife, Plan

MIDNIGHT = datetime(2026, 3, 1, tzinfo=UTC)


def snapshot_lines(key, values, weights=None, *, times=None, half_life=None, seed=1, **plan):
    """The parts of one key's snapshot, each a line of JSON."""
    plan = Plan(half_life=half_life and HalfLife.parse(half_life), **plan)
    sample = KeySample.new(plan, seed, key, 0, 0)
    events = [
        Event(json.dumps(value, ensure_ascii=False).encode(), 0, offset)
        for offset, value in enumerate(values)
    ]
    sample.reservoir.extend(events, weights, times)
    return [part.decode() + "\n" for part in encode_snapshot(key, sample)]


def in_window(line, hour, hours=1):
    """A snapshot's JSON as that of the window which starts so many hours after MIDNIGHT."""
    start, end = (format_datetime(MIDNIGHT + timedelta(hours=n)) for n in (hour, hour + hours))
    window = f',"window_start":"{start}","window_end":"{end}","method":'
    return line.replace('{"version":1', '{"version":2', 1).replace(',"method":', window, 1)
