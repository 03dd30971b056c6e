"""What holds for any stream, however odd its weights and times."""

import math
import sys
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladle.sampling import Arrivals, HalfLife, Plan, Reservoir
from ladle.sampling.samplers.plan import METHODS

# The samplers open nothing, but an earlier test's socket may be collected during these.
pytestmark = pytest.mark.filterwarnings("error", "default::ResourceWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)

weights = st.one_of(
    st.floats(0, sys.float_info.max),
    st.floats(0.1, 10),
    st.sampled_from([0.0, 1.0, 5e-324, sys.float_info.max]),
)
times = st.one_of(st.integers(0, 20), st.floats(-2e11, 2e11))
streams = st.lists(st.tuples(weights, times, st.integers(1, 5)), max_size=30).map(
    lambda events: [(number, *event) for number, event in enumerate(events)]
)
plans = st.fixed_dictionaries(
    {
        "method": st.sampled_from(METHODS),
        "size": st.integers(1, 6),
        "max_copies": st.sampled_from([1, 1, 2, 3, "unlimited"]),
        "half_life": st.sampled_from([None, None, 1e-6, "3s", "7d", "1events", "7events"]),
    }
)


def fed(plan, events, seed=1):
    reservoir = Reservoir(**plan, seed=seed)
    for event in events:
        reservoir.add(*event)
    return reservoir


def merged_and_continued(plan, events):
    reservoir = fed(plan, events[:-2:2])
    reservoir.merge(fed(plan, events[1:-2:2], seed=2))
    for event in events[-2:]:
        reservoir.add(*event)
    return reservoir


routes = st.sampled_from([fed, merged_and_continued])


@seeded
@given(plans, streams, routes)
def test_a_reservoir_is_as_full_as_its_events_allow(plan, events, route):
    reservoir = route(plan, events)
    caps = {
        number: min(cap, reservoir.plan.cap)
        for number, weight, _, cap in events
        if weight or plan["method"] == "uniform"
    }
    items = reservoir.sample()
    assert reservoir.events == len(events)
    assert sum(item.copies for item in items) == min(plan["size"], sum(caps.values()))
    assert len({item.value for item in items}) == len(items)
    assert all(1 <= item.copies <= caps[item.value] for item in items)


@seeded
@given(plans, streams, routes)
def test_every_number_is_finite(plan, events, route):
    reservoir = route(plan, events)
    assert 0 <= reservoir.decayed_weight <= reservoir.total_weight < math.inf
    for item in reservoir.sample():
        assert 0 < item.represents < math.inf
        assert 0 <= item.decay <= 1
    for decayed in False, True:
        for function in (lambda number: number % 2 == 0), (lambda number: events[number][1]):
            estimate = reservoir.estimate(function, decayed=decayed)
            assert estimate.low <= estimate.value <= estimate.high
            assert math.isfinite(estimate.value)


@seeded
@given(plans, streams, routes)
def test_the_items_add_up_to_the_decayed_weight(plan, events, route):
    if plan["method"] == "successive" and plan["max_copies"] == 1:
        plan["max_copies"] = 2  # The threshold estimator is unbiased, but not exact.
    reservoir = route(plan, events)
    items = reservoir.sample()
    total = sum(Fraction(i.represents) * Fraction(i.decay) * Fraction(i.weight) for i in items)
    # A decay below the smallest float is published as 0, which loses up to this much weight.
    underflow = sum(item.weight * 5e-324 * item.represents for item in items) + 1e-320
    assert float(min(total, sys.float_info.max)) == pytest.approx(
        reservoir.decayed_weight, rel=1e-12, abs=underflow
    )


@seeded
@given(plans, streams, st.sets(st.integers(0, 30)))
def test_batches_restores_and_copies_change_no_bit(plan, events, cuts):
    reservoir = Reservoir(**plan, seed=1)
    for start, stop in pairwise([0, *sorted(cuts), 30]):
        if batch := events[start:stop]:
            reservoir.extend(*zip(*batch, strict=True))
        reservoir.sample()
        reservoir = Reservoir.from_bytes(reservoir.to_bytes()).copy()
    assert reservoir.to_bytes() == fed(plan, events).to_bytes()


@seeded
@given(plans, streams)
def test_a_merge_depends_on_the_states_alone_and_spares_its_sources(plan, events):
    ours, theirs = fed(plan, events[::2]), fed(plan, events[1::2], seed=2)
    saved = ours.to_bytes(), theirs.to_bytes()
    live, restored = ours.copy(), Reservoir.from_bytes(saved[0])
    live.merge(theirs)
    restored.merge(Reservoir.from_bytes(saved[1]))
    for event in events:
        live.add(*event)
        restored.add(*event)
    assert live.to_bytes() == restored.to_bytes()
    assert (ours.to_bytes(), theirs.to_bytes()) == saved


@pytest.mark.parametrize("spread", [1, 60])
@pytest.mark.parametrize("half_life", [None, "20s", "4000s", "9000events"])
@pytest.mark.parametrize(
    ("method", "cap"), [("proportional", 1), ("proportional", 3), ("successive", 2), ("uniform", 1)]
)
def test_long_runs_give_the_same_bits_as_single_events(method, cap, half_life, spread):
    count, random = 40_000 if half_life is None else 12_000, np.random.default_rng(spread)
    weights = random.lognormal(0, spread, count) * (random.random(count) < 0.9)
    times = np.arange(count) + random.normal(0, 30, count)
    plan = {"method": method, "size": 4, "max_copies": cap, "half_life": half_life}
    whole = Reservoir(**plan, seed=1)
    whole.extend(range(count), weights, times)
    events = zip(range(count), weights.tolist(), times.tolist(), strict=True)
    assert whole.to_bytes() == fed(plan, events).to_bytes()


@pytest.mark.parametrize("half_life", [None, "1s", "50events"])
@pytest.mark.parametrize("method", METHODS)
def test_a_run_is_unaffected_by_the_other_keys_in_its_batch(method, half_life):
    plan = Plan(method, 5, 2, half_life and HalfLife.parse(half_life))
    random = np.random.default_rng(1)
    weights = random.lognormal(0, 1, 900) * np.repeat([1e-200, 1, 1e200], 300)
    seconds = random.integers(0, 9, 900) + np.repeat([0, 10**9, 10**5], 300)
    caps = random.integers(1, 4, 900)
    arrivals = Arrivals(plan, int, weights, seconds * 10**6, caps)
    for start in 0, 300, 600:
        offered, alone = Reservoir.for_plan(plan, 1), Reservoir.for_plan(plan, 1)
        offered.offer(arrivals, start, start + 300)
        run = slice(start, start + 300)
        alone.extend(range(900)[run], weights[run], seconds[run], caps[run])
        assert offered.to_bytes() == alone.to_bytes()
