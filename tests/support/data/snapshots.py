"""Snapshots of given events, made by the samplers and the publisher that the service uses."""

import json

from ladle.formats import Event, KeySample, encode_snapshot
from ladle.sampling import HalfLife, Plan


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
