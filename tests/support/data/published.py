"""Records of an output topic, made without a worker."""

import json

from ladle.formats.snapshots.parts import part_key


def snapshot_records(key, values, parts=1, **changes):
    """The (record key, value) pairs of a snapshot that holds each of its events."""
    fixed = {"weight": 2, "time": None, "partition": 0, "copies": 1, "represents": 1, "decay": 1}
    items = [{"value": value, "offset": n, **fixed} for n, value in enumerate(values)]
    fields = {
        "version": 1,
        "key": key,
        "method": "proportional",
        "size": 100,
        "max_copies": 1,
        "half_life": None,
        "as_of": "2026-03-01T12:00:00.000Z",
        "events": len(items),
        "total_weight": 2 * len(items),
        "decayed_weight": 2 * len(items),
        "parts": parts,
        **changes,
    }
    return [
        (part_key(key, n), json.dumps({**fields, "part": n, "items": items[n::parts]}).encode())
        for n in range(parts)
    ]


def window_records(key, hour, values, parts=1):
    """The same for the window of that hour on the 1st of March 2026."""
    start, end = (f"2026-03-01T{each:02}:00:00Z" for each in (hour, hour + 1))
    records = snapshot_records(key, values, parts, version=2, window_start=start, window_end=end)
    return [(part_key(f"{key}@{start}", n), value) for n, (_, value) in enumerate(records)]
