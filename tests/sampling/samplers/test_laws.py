"""Every method, cap and kind of decay against exact enumeration, by every way of feeding it.

EFFORT=20 in the environment runs twenty times the trials, which narrows every tolerance.
"""

import os
import random
from collections import Counter
from functools import partial
from itertools import combinations
from math import comb, sqrt

import numpy as np
import pytest

from ladle.sampling import SIZE_ALL, Reservoir
from ladle.sampling.samplers.draws import Draws
from tests.support import laws

EFFORT = int(os.environ.get("EFFORT", "1"))

# Weights, ages in half-lives, size, cap, and the expected copies: proportional, then successive.
KNOWN = [
    ([1, 1, 1, 2], None, 2, 1, [0.4, 0.4, 0.4, 0.8], [0.4333] * 3 + [0.7]),
    ([1, 1, 1, 4], None, 2, 1, [0.3333] * 3 + [1], [0.381] * 3 + [0.8571]),
    ([1, 1, 1, 4, 3], None, 2, 1, [0.2] * 3 + [0.8, 0.6], [0.2317] * 3 + [0.7048, 0.6]),
    ([10] + [1] * 12, None, 2, 1, [0.9091] + [0.0909] * 12, [0.7143] + [0.1071] * 12),
    ([1, 3, 2, 2], None, 2, 1, [0.25, 0.75, 0.5, 0.5], [0.2833, 0.6786, 0.519, 0.519]),
    ([4.096e-5, 3.7e-9, 2.07e-8], None, 2, 1, [1, 0.1516, 0.8484], [1, 0.1516, 0.8484]),
    ([1e-300, 3e-300], None, 1, 1, [0.25, 0.75], [0.25, 0.75]),
    ([1, 0, 0], None, 2, 1, [1, 0, 0], [1, 0, 0]),
    ([1, 2, 9], None, 3, 2, [0.3333, 0.6667, 2], [0.3905, 0.7767, 1.8328]),
    ([1, 2, 9], None, 3, "unlimited", [0.25, 0.5, 2.25], [0.25, 0.5, 2.25]),
    ([1] * 4, [3, 2, 1, 0], 2, 1, [0.1429, 0.2857, 0.5714, 1], [0.1774, 0.3437, 0.6315, 0.8474]),
    ([1] * 4, [1170, 1170, 1170, 0], 2, 1, [0.3333] * 3 + [1], [0.3333] * 3 + [1]),
]
EXTREME = [
    ([5e-324, 1e-323, 1.5e-323, 1e-323], None, 2, 1),
    ([1.7e308, 1e308, 0.9e308, 1.2e308], None, 2, 1),
    ([1e308, 5e-324, 1.5e-323, 1e-323], None, 3, 2),
    ([1e-300, 1, 1e300, 2], [0, 997, 1993, 997], 2, 1),
    ([2.0**127, 2.0**126, 2.0**128, 2.0**129, 2.0**128], None, 2, 1),
]


def by_add(new, events):
    reservoir = new()
    for event in events:
        reservoir.add(*event)
    return reservoir


def by_extend(new, events):
    reservoir = new()
    reservoir.extend(*zip(*events, strict=True))
    return reservoir


def by_restore(new, events):
    reservoir = Reservoir.from_bytes(by_add(new, events[:-2]).to_bytes())
    return by_add(lambda: reservoir, events[-2:])


def by_merge(new, events):
    reservoir = by_add(new, events[: cut(events)])
    reservoir.merge(by_add(new, events[cut(events) : -1]))
    return by_add(lambda: reservoir, events[-1:])


def cut(events):
    return len(events) // 2


def samples(route, events, trials=1200, **settings):
    if route in (by_extend, by_restore):
        trials //= 4  # test_properties shows that these give the very bits of by_add.
    seeds = random.Random(repr((route.__name__, events, settings)))
    for _ in range(trials * EFFORT):
        yield route(lambda: Reservoir(**settings, seed=seeds.getrandbits(64)), events).columns()


def assert_copies(drawn, expected, caps):
    totals = Counter()
    for sample in drawn:
        assert sum(sample.copies) == round(sum(expected))
        totals.update(dict(zip(sample.values, sample.copies, strict=True)))
    for event, copies in enumerate(expected):
        laws.assert_mean(totals[event], len(drawn), copies, caps[event])


def assert_each_event_represented_once(drawn, events):
    """Sums of represents * f are unbiased for every f exactly if this holds."""
    represents = np.zeros((len(drawn), events))
    for row, sample in zip(represents, drawn, strict=True):
        row[sample.values] = sample.represents
    errors = np.abs(represents.mean(axis=0) - 1)
    assert (errors <= 5.5 * represents.std(axis=0) / sqrt(len(drawn)) + 1e-12).all()


def listed(drawn):
    return Counter(tuple(zip(sample.values, sample.copies, strict=True)) for sample in drawn)


@pytest.mark.parametrize(("weights", "ages", "size", "cap", "chao", "es"), KNOWN)
def test_enumeration_gives_the_known_values(weights, ages, size, cap, chao, es):
    caps = [size if cap == "unlimited" else cap] * len(weights)
    current = laws.current_weights(weights, ages)
    for method, known in ("proportional", chao), ("successive", es):
        copies = laws.expected_copies(method, current, size, caps)
        assert [float(share) for share in copies] == pytest.approx(known, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["proportional", "successive"])
@pytest.mark.parametrize(("weights", "ages", "size", "cap"), [r[:4] for r in KNOWN] + EXTREME)
def test_hard_cases_in_several_orders(method, weights, ages, size, cap):
    caps = [size if cap == "unlimited" else cap] * len(weights)
    expected = laws.expected_copies(method, laws.current_weights(weights, ages), size, caps)
    events = [(e, weight, -ages[e] if ages else 0) for e, weight in enumerate(weights)]
    shuffled = random.Random(5).sample(events, len(events))
    settings = {"method": method, "size": size, "max_copies": cap, "half_life": ages and "1s"}
    for route, order in [
        (by_add, events),
        (by_restore, events[::-1]),
        (by_merge, shuffled),
        (by_extend, shuffled[::-1]),
    ]:
        assert_copies(list(samples(route, order, **settings)), expected, caps)


@pytest.mark.parametrize(
    "route",
    [by_extend, *(pytest.param(r, marks=pytest.mark.slow) for r in (by_add, by_merge, by_restore))],
)
@pytest.mark.parametrize("half_life", [None, "4s", "3events"])
@pytest.mark.parametrize("cap", [1, 2, "unlimited", "each its own"])
@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
def test_every_combination(method, cap, half_life, route):
    size, weights, times = 3, [9, 1, 2, 2, 12, 3, 2.5], [0, 5, 3, 7, 1, 4, 6]
    count = len(weights)
    caps = (
        [1, 3, 2, 1, 2, 1, 3] if cap == "each its own" else [3 if cap == "unlimited" else cap] * 7
    )
    later = [count - 1 - event for event in range(count)]
    if route is by_merge:  # The first side's newest event is as young as the second's.
        first = cut(weights)
        later[:first] = range(first, 0, -1)
    ages = {
        None: None,
        "4s": [(max(times) - time) / 4 for time in times],
        "3events": [events / 3 for events in later],
    }[half_life]
    current = laws.current_weights([1] * count if method == "uniform" else weights, ages)
    events = list(zip(range(count), weights, times, caps, strict=True))
    settings = {"max_copies": 3 if cap == "each its own" else cap, "half_life": half_life}

    drawn = list(samples(route, events, method=method, size=size, **settings))

    assert_copies(drawn, laws.expected_copies(method, current, size, caps), caps)
    assert_each_event_represented_once(drawn, count)
    if method == "successive" or cap == "unlimited":
        laws.assert_frequencies(listed(drawn), laws.listings(current, size, caps))
    for sample in drawn[:20]:
        assert sample.decays == pytest.approx([2 ** -ages[e] if ages else 1 for e in sample.values])


@pytest.mark.parametrize("route", [by_add, by_merge])
def test_successive_without_a_limit_is_a_weighted_shuffle(route):
    weights = [1, 5, 2]
    drawn = samples(route, list(enumerate(weights)), 5000, method="successive", size=SIZE_ALL)
    chances = laws.listings(laws.current_weights(weights), 3, [1] * 3)
    laws.assert_frequencies(listed(drawn), chances)


@pytest.mark.parametrize("method", ["uniform", "successive"])
def test_equal_weights_make_every_subset_equally_likely(method):
    drawn = samples(by_add, [(event, 1) for event in range(5)], 5000, method=method, size=2)
    subsets = Counter(tuple(sorted(sample.values)) for sample in drawn)
    laws.assert_frequencies(subsets, dict.fromkeys(combinations(range(5), 2), 0.1))


@pytest.mark.parametrize(
    ("size", "sides", "later"),
    [
        (2, ["ab", "cd"], ""),
        (2, ["abc", "def"], ""),
        (3, ["a", "bcdef"], ""),
        (3, ["abcd", "ef"], ""),
        (2, ["", "abc", "", "de"], ""),
        (3, ["a", "b", "cd", "ef"], ""),
        (2, ["ab", "cd"], "ef"),
        (1, ["a", "bcd"], "e"),
    ],
)
def test_a_merge_of_uniform_samples_makes_every_subset_equally_likely(size, sides, later):
    seeds, subsets = random.Random(repr(sides)), Counter()
    events = "".join(sides) + later
    for _ in range(3000 * EFFORT):
        new = lambda: Reservoir(size, "uniform", seed=seeds.getrandbits(64))  # noqa: E731
        whole, *others = (by_add(new, side) for side in sides)
        for other in others:
            whole.merge(other)
        sample = by_add(partial(Reservoir.from_bytes, whole.to_bytes()), later).columns()
        assert sample.represents == [len(events) / size] * size
        subsets[tuple(sorted(sample.values))] += 1
    chance = 1 / comb(len(events), size)
    laws.assert_frequencies(subsets, dict.fromkeys(combinations(events, size), chance))


@pytest.mark.parametrize(
    ("picks", "these", "others"),
    [(100, 100, 100), (100, 99, 3), (100, 10**15, 3 * 10**15), (50, 2, 10**4), (2000, 3000, 5000)],
)
def test_the_count_from_each_side_is_hypergeometric(picks, these, others):
    draws, trials = Draws(1, 0), 20_000 * EFFORT
    counts = Counter(draws.hypergeometric(picks, these, others) for _ in range(trials))
    ways, chance_so_far, count_so_far = comb(these + others, picks), 0.0, 0
    for count in range(min(counts), max(counts)):
        chance_so_far += comb(these, count) * comb(others, picks - count) / ways
        count_so_far += counts[count]
        laws.assert_mean(count_so_far, trials, chance_so_far)
    assert len(counts) > 1


@pytest.mark.parametrize(("cap", "half_life"), [(1, None), (3, None), (1, "800events")])
def test_proportional_holds_over_long_jumps_and_many_merges(cap, half_life):
    size, count, trials = 8, 4000, 250 * EFFORT
    weights = np.random.default_rng(1).pareto(0.9, count)
    parts = 1 if half_life else 5
    current = weights * 2 ** (np.arange(count) / 800 if half_life else 0)
    expected = np.array(laws.proportional_copies(current.tolist(), size, [cap] * count))
    totals = np.zeros(count)
    for trial in range(trials):
        new = partial(Reservoir, size, max_copies=cap, half_life=half_life)
        reservoir = new(seed=-1 - trial)
        for part, events in enumerate(np.array_split(np.arange(count), parts)):
            other = new(seed=trial * parts + part)
            other.extend(events, weights[events])
            reservoir.merge(other)
        sample = reservoir.columns()
        totals[sample.values] += sample.copies
    for order in np.arange(count), np.argsort(current):
        for group in np.array_split(order, 8):
            laws.assert_mean(totals[group].sum(), trials * size, expected[group].sum() / size)


@pytest.mark.parametrize("size", [1, 2])
def test_proportional_holds_while_the_total_grows_fast(size):
    """Here the chance to be a candidate is furthest from the chance to enter."""
    weights = [1, 1, 1, 1.5, 2, 3, 4.5, 6]
    drawn = list(samples(by_add, list(enumerate(weights)), 10_000, size=size))
    assert_copies(drawn, laws.proportional_copies(weights, size, [1] * 8), [1] * 8)


def test_the_check_rejects_a_chao_as_it_is_often_printed():
    """That version lets the first events in for free, and omits the size from later chances."""
    weights, size, draws = [1, 1, 1, 2], 2, random.Random(1)
    drawn = []
    for _ in range(1000):
        kept, total = list(range(size)), sum(weights[:size])
        for event in range(size, len(weights)):
            total += weights[event]
            if draws.random() <= weights[event] / total:
                kept[draws.randrange(size)] = event
        drawn.append(by_add(lambda: Reservoir(size), [(event,) for event in kept]).columns())
    expected = laws.expected_copies("proportional", laws.current_weights(weights), size, [1] * 4)
    with pytest.raises(AssertionError, match=r"is not 0\.4"):
        assert_copies(drawn, expected, [1] * 4)
