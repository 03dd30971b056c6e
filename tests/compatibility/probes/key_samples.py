"""The life of some keys' `KeySample`s on three partitions, from fetched bytes to snapshots."""

import json
import random
from itertools import islice

from ladle.formats import (
    EventReader,
    EventSpec,
    Fetched,
    FieldPath,
    KeySample,
    Record,
    encode_snapshot,
)
from ladle.sampling import HalfLife, Plan
from tests.compatibility.probes.streams import (
    MERGED_OTHERWISE,
    NOW,
    TIMES,
    draw_count,
    draw_events,
    draw_plan,
)
from tests.support.data.batches import batch

_STEPS = 6
_PARTITIONS = 3
_KEYS = [b"hot"] * 6 + ['é"\n'.encode(), None]
_FAR_FUTURE = NOW + 10**9  # so that no event is ahead of the clock
# Each is published in a way of its own. Their weights are in a header.
_ODD_VALUES = [b"\x00avro", b"", b"1e999", b'\xef\xbb\xbf{"a": 2.50}', b'{\n "a": "\\ud83d"}']
_ODD_VALUES += [b'{\n "a": [1, "\xc3\xa9 "]\n}', b"123456789012345678901234567890"]


class Life:
    """A step is (partition, first offset, a record batch)."""

    def __init__(self, family, weights, number):
        rng = random.Random(f"keys {family} {weights} {number}")
        plan, times = draw_plan(rng, family), rng.choice(list(TIMES))
        self._family, padding = family, 0
        if weights == "ties" and family.endswith("once/duration"):
            plan["size"], padding = 20, 70_000  # a snapshot in parts
        self.name = f"{plan}, {weights} weights, {times} times, number {number}"
        self._seed = rng.choice([0, 7, -1, rng.getrandbits(64)])
        life = plan["half_life"] and HalfLife.of(plan["half_life"])
        has_caps = plan["max_copies"] != "unlimited" and rng.random() < 0.4
        is_odd = not padding and rng.random() < 0.2
        spec = EventSpec(
            weight=FieldPath.parse("header:weight" if is_odd else "weight"),
            max_copies_field=FieldPath.parse("cap") if has_caps and not is_odd else None,
        )
        self._reader = EventReader(spec, Plan(**plan | {"half_life": life}))
        self.steps, events = [], draw_events(rng, weights, times)
        for _ in range(_STEPS):
            count = 12 if padding else max(1, draw_count(rng, plan["size"]))
            records = []
            for n, weight, seconds, cap in islice(events, count):
                value = json.dumps({"weight": weight, "cap": cap, "text": "x" * padding}).encode()
                headers = [("weight", repr(weight).encode())] if is_odd else ()
                value = rng.choice(_ODD_VALUES) if is_odd else value
                records.append(Record(n, int(seconds * 1000), rng.choice(_KEYS), value, headers))
            self.steps.append((rng.randrange(_PARTITIONS), records[0].offset, batch(records)))

    def begin(self):
        return [{} for _ in range(_PARTITIONS)]

    def prepare(self, step):
        return None

    def take(self, partitions, step, prepared):
        partition, offset, data = step
        for events in self._reader.read(Fetched(partition, data, offset, ()), _FAR_FUTURE):
            assert not events.rejected, events.rejected[0]
            events.feed(partitions[partition], self._seed)
        return partitions

    def is_corrected(self, step):
        return False

    def save(self, partitions):
        return [{key: sample.to_bytes() for key, sample in each.items()} for each in partitions]

    def load(self, saved):
        return [{key: KeySample.from_bytes(data) for key, data in each.items()} for each in saved]

    def observe(self, partitions):
        lines = []
        for key in sorted(set().union(*partitions)):
            samples = [each[key] for each in partitions if key in each]
            lines.append([(sample.first_offset, sample.events) for sample in samples])
            merged = KeySample.merged(samples)
            if self._family == MERGED_OTHERWISE:
                lines += [part for sample in samples for part in encode_snapshot(key, sample)]
                lines.append([merged.events, merged.reservoir.columns().represents])
            else:
                lines += encode_snapshot(key, merged)
        return lines
