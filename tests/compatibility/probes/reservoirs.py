"""The life of a `Reservoir`, as seeded steps."""

import random
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice
from uuid import UUID

import numpy as np

from ladle import Reservoir
from ladle.sampling import SIZE_ALL
from tests.compatibility.probes.streams import (
    MERGED_OTHERWISE,
    TIMES,
    draw_count,
    draw_events,
    draw_plan,
)

_STEPS = 8
_ACTIONS = ["add", "add", "extend", "extend", "arrays", "merge", "merge", "be merged", "copy"]
_VALUES = [
    *(None, True, -(2**70), 0.1, "é", b"\xff", bytearray(b"a"), [1, (2,)], {3}, frozenset({4})),
    *({"a": {5: 6}}, Decimal("1.10"), UUID(int=7), date(2026, 3, 1), time(12), timedelta(1, 2, 3)),
    *(datetime(2026, 3, 1), datetime(2026, 3, 1, tzinfo=UTC), np.float32(8), np.arange(3)),
]


class Life:
    """A step is (action, seed of the other reservoir, columns of events)."""

    def __init__(self, family, weights, number):
        rng = random.Random(f"{family} {weights} {number}")
        self._plan = plan = draw_plan(rng, family)
        self._family = family
        self._seed = rng.choice([0, -1, rng.getrandbits(64), rng.getrandbits(80)])
        counts = [draw_count(rng, plan["size"]) for _ in range(_STEPS)]
        if rng.random() < 0.03:
            counts[rng.randrange(_STEPS)] = 10_000  # long jumps
        elif rng.random() < 0.04 and plan["max_copies"] != "unlimited":
            plan["size"], counts = SIZE_ALL, [min(count, 30) for count in counts]
        times, has_objects = rng.choice(list(TIMES)), rng.random() < 0.1
        has_times = family.endswith("duration") or rng.random() < 0.5
        has_caps = plan["max_copies"] != "unlimited" and rng.random() < 0.4
        self.name = f"{plan}, {weights} weights, {times} times, number {number}"
        self.steps, events = [], draw_events(rng, weights, times)
        for count in counts:
            rows = list(islice(events, count))
            numbers, amounts, moments, caps = ([row[n] for row in rows] for n in range(4))
            values = [(n, _VALUES[n % len(_VALUES)]) for n in numbers] if has_objects else numbers
            columns = values, amounts, moments if has_times else None, caps if has_caps else None
            self.steps.append((rng.choice(_ACTIONS), rng.getrandbits(63), columns))

    def begin(self):
        return Reservoir(**self._plan, seed=self._seed)

    def prepare(self, step):
        """The saved reservoir that the step merges with, if any."""
        action, seed, columns = step
        if "merge" not in action:
            return None
        other = Reservoir(**self._plan, seed=seed)
        other.extend(*columns)
        return other.to_bytes()

    def take(self, reservoir, step, prepared):
        action, _, (values, *numbers) = step
        if action == "add":
            for n, value in enumerate(values):
                reservoir.add(value, *(column and column[n] for column in numbers))
        elif action == "arrays":
            reservoir.extend(values, *(column and np.array(column) for column in numbers))
        elif action == "merge":
            reservoir.merge(self.load(prepared))
        elif action == "be merged":
            reservoir, other = self.load(prepared), reservoir
            reservoir.merge(other)
        else:
            reservoir = reservoir.copy() if action == "copy" else reservoir
            reservoir.extend(values, *numbers)
        return reservoir

    def is_corrected(self, step):
        """Whether the step is to keep other items than it did in the release."""
        return self._family == MERGED_OTHERWISE and "merge" in step[0]

    def save(self, reservoir):
        return reservoir.to_bytes()

    def load(self, saved):
        return Reservoir.from_bytes(saved)

    def observe(self, reservoir):
        """Lines that tell floats apart to the last bit, and values by their types."""
        totals = reservoir.events, reservoir.total_weight, reservoir.decayed_weight
        items = [
            (item.value, item.weight, item.time, item.copies, item.represents, item.decay)
            for item in reservoir.sample()
        ]
        return list(map(repr, [(*totals, reservoir.newest), *items]))
