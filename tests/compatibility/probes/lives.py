"""Takes every life through its steps, and notes what could be seen and saved after each."""

from collections import namedtuple

from tests.compatibility.probes import key_samples, reservoirs
from tests.compatibility.probes.streams import FAMILIES, WEIGHTS

KINDS = {"Reservoir": reservoirs.Life, "KeySample": key_samples.Life}

Moment = namedtuple("Moment", "prepared seen saved")


def lives(kind, family, rounds):
    return [KINDS[kind](family, weights, n) for weights in WEIGHTS for n in range(rounds)]


def record_all(rounds):
    return {
        (kind, family): list(map(_record, lives(kind, family, rounds)))
        for kind in KINDS
        for family in FAMILIES
    }


def _record(life):
    """The moment before the first step, and the one after each."""
    state = life.begin()
    moments = [Moment(None, life.observe(state), life.save(state))]
    for step in life.steps:
        prepared = life.prepare(step)
        state = life.take(state, step, prepared)
        moments.append(Moment(prepared, life.observe(state), life.save(state)))
    return moments
