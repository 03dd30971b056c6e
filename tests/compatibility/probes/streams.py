"""Seeded plans, weights and times, from the everyday to the extreme."""

import itertools
import sys

NOW = 1_772_366_400

WEIGHTS = {
    "equal": lambda rng, n: 1.0,
    "ties": lambda rng, n: rng.choice([1, 2, 2, 4]),
    "lognormal": lambda rng, n: rng.lognormvariate(0, 2),
    "heavy-tail": lambda rng, n: rng.paretovariate(0.3),
    "mostly-zero": lambda rng, n: rng.random() if rng.random() < 0.1 else 0.0,
    "rare-giants": lambda rng, n: 1e12 if rng.random() < 0.01 else rng.random(),
    "rising": lambda rng, n: 1.05 ** min(n, 14_000),
    "falling": lambda rng, n: 0.9**n,
    "any-magnitude": lambda rng, n: 10.0 ** rng.uniform(-320, 308),
    "tiny": lambda rng, n: rng.randrange(50) * 5e-324,
    "huge": lambda rng, n: sys.float_info.max * rng.choice([1, rng.random()]),
}
TIMES = {
    "steady": lambda rng, n: NOW + n / 8,
    "still": lambda rng, n: NOW,
    "jittery": lambda rng, n: NOW + n / 8 - rng.expovariate(1 / 30),
    "late": lambda rng, n: NOW + n - (rng.random() < 0.2) * rng.uniform(0, 1e7),
    "backwards": lambda rng, n: NOW - n,
    "leaps": lambda rng, n: NOW + n // 40 * 86_400 + rng.random(),
}
_HALF_LIVES = {
    "no-decay": [None],
    "duration": ["1ms", "1s", "1m", "7d"],
    "count": ["1events", "30events", "5000events"],
}
_COPIES = {"once": [1], "copies": [2, 3, 1000], "unlimited": ["unlimited"]}

# Each is crossed with each kind of weights.
FAMILIES = [
    "/".join(names)
    for names in itertools.product(["proportional", "successive", "uniform"], _COPIES, _HALF_LIVES)
]
# The release's merges of these gave each event its chance, but not each subset.
MERGED_OTHERWISE = "uniform/once/no-decay"


def draw_plan(rng, family):
    """The keywords of a `Reservoir`."""
    method, copies, decay = family.split("/")
    return {
        "method": method,
        "size": rng.choice([1, 2, 3, 7, 20, 100]),
        "max_copies": rng.choice(_COPIES[copies]),
        "half_life": rng.choice(_HALF_LIVES[decay]),
    }


def draw_events(rng, weights, times):
    """(number, weight, seconds, cap) without end."""
    for n in itertools.count():
        yield n, WEIGHTS[weights](rng, n), TIMES[times](rng, n), rng.choice([1, 2, 5, 10_000])


def draw_count(rng, size):
    """How many events come at once: often about as many as fill the sample."""
    return rng.choice([0, 1, 2, size - 1, size, size + 1, 3 * size, 60, 400])
