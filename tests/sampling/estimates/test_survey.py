"""Estimates: exact where they can be, never falsely sure, and right about 95% of the time."""

from decimal import Decimal
from math import inf, isnan, nan
from pathlib import Path

import numpy as np
import pytest

from benchmarks import intervals
from ladle import Estimate, Reservoir
from ladle.sampling import Survey

TAXIS = Path(__file__).parents[4] / "shared" / "data" / "taxis.csv"


def survey_of(numbers, weights=None, **settings):
    """A survey, its items' numbers, and a mask of all of them."""
    reservoir = Reservoir(**settings, seed=1)
    reservoir.extend(numbers, weights)
    sampled = np.array([item.value for item in reservoir.sample()], float)
    return Survey([reservoir.stratum()]), sampled, np.ones(len(sampled), bool)


def exactly(value):
    return Estimate(value, value, value)


@pytest.mark.slow
@pytest.mark.parametrize("events", ["Pareto", "taxis"])
def test_intervals_hold_the_truth(events):
    if events == "taxis" and not TAXIS.exists():
        pytest.skip("taxis.csv is absent")
    population = intervals.taxis(TAXIS) if events == "taxis" else intervals.made_up(events)
    results = intervals.measure(population, runs=2000)
    assert {name: held for name, (held, _) in results.items() if held < 0.93} == {}
    assert all(results[name][1] < 2 for name in ("count", "sum", "mean", "median"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "events", "questions"),
    [
        ("uniform", "Pareto", ["sum", "mean"]),
        ("successive", "log-normal", ["top"]),
        ("decayed", "log-normal", ["sum where", "p90"]),
        ("unlimited", "log-normal", ["sum where"]),
    ],
)
def test_intervals_hold_where_a_sample_misses_the_tail(sample, events, questions):
    settings = intervals.SETTINGS[sample]
    results = intervals.measure(intervals.made_up(events), 1000, questions, **settings)
    assert {name: held for name, (held, _) in results.items() if held < 0.93} == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "events", "windows", "size"),
    [
        ("proportional", "Pareto", 50, 1),
        ("proportional", "log-normal", 4, 100),
        ("successive", "log-normal", 50, 1),
        ("uniform", "Pareto", 50, 2),
        ("decayed", "Pareto", 50, 2),
        ("unlimited", "log-normal", 50, 2),
    ],
)
def test_intervals_hold_over_a_range_of_windows(sample, events, windows, size):
    settings = intervals.SETTINGS[sample] | {"keys": windows, "size": size}
    results = intervals.measure(intervals.made_up(events), 400, **settings)
    assert {name: held for name, (held, _) in results.items() if held < 0.93} == {}


def test_the_spread_that_small_windows_hide_is_allowed_for():
    population = intervals.made_up("Pareto", 1000)
    results = intervals.measure(population, 200, ["count"], keys=30, size=1, method="uniform")
    held, width = results["count"]
    assert held >= 0.93
    assert width < 2


@pytest.mark.slow
def test_the_bias_of_each_windows_calibration_does_not_add_up():
    population = intervals.made_up("Pareto", 6000)
    results = intervals.measure(population, 300, ["count"], keys=500, size=9, method="successive")
    held, width = results["count"]
    assert held >= 0.93
    assert width < 2


@pytest.mark.parametrize("size", [20, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
@pytest.mark.parametrize("events", ["Pareto", "log-normal", "taxis"])
def test_the_top_value_is_allowed_to_have_been_lucky(events, method, size):
    if events != "taxis":
        population = intervals.with_even_labels(intervals.made_up(events))
    elif TAXIS.exists():
        population = intervals.taxis(TAXIS, "distance", "dropoff_zone")
    else:
        pytest.skip("taxis.csv is absent")
    held, _ = intervals.measure(population, 300, ["top"], method=method, size=size)["top"]
    assert held >= 0.93


def test_a_light_item_on_top_does_not_prove_its_value_frequent():
    values, held = list(range(1, 101)) * 10, 0
    for seed in range(300):
        reservoir = Reservoir(20, "successive", seed=seed)
        reservoir.extend(values, values)
        survey, labels = Survey([reservoir.stratum()]), reservoir.columns().values
        (count,) = survey.top(labels, np.ones(20, bool), 1).values()
        held += count.low <= 10 <= count.high
    assert held / 300 >= 0.93


def test_caution_leaves_the_median_of_a_weighted_sample_narrow():
    _, width = intervals.measure(intervals.made_up("Pareto"), 100, ["median"])["median"]
    assert width < 2.5


def test_a_clear_leader_keeps_a_narrow_interval():
    survey, numbers, everything = survey_of([0] * 8000 + [1, 2] * 1000, size=400, method="uniform")
    count = survey.top(numbers.tolist(), everything, 1)[0]
    assert 7000 < count.low < 8000 < count.high < 9000


@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
def test_a_sample_of_all_events_gives_exact_answers(method):
    survey, numbers, everything = survey_of([1, 2, 2, 7, nan], [5, 1, 2, 9, 3], method=method)
    assert survey.count(numbers > 1) == exactly(3)
    assert survey.total(numbers, everything) == exactly(12)
    assert survey.mean(numbers, everything) == exactly(3)
    assert survey.quantile(numbers, everything, 0.5) == exactly(2)
    assert survey.top(numbers.tolist(), everything, 1) == {2: exactly(2)}


@pytest.mark.parametrize(
    ("values", "total"),
    [
        ([2**53 + 1, 2], 2**53 + 3),
        (np.array([2**63 - 1] * 3), 3 * (2**63 - 1)),
        ([10**20 + 1, -(10**20)], 1.0),
        ([Decimal("0.1"), Decimal("0.2")], 0.3),
    ],
)
def test_an_exact_sum_of_whole_numbers_or_decimals_loses_no_digit(values, total):
    reservoir = Reservoir()
    reservoir.extend(values)
    found = reservoir.estimate(lambda value: value)
    assert (found, type(found.value)) == (exactly(total), type(total))


def test_independent_draws_are_never_exact_about_a_sum():
    survey, numbers, everything = survey_of([1, 2, 7], [5, 1, 2], max_copies="unlimited")
    total = survey.total(numbers, everything)
    assert total.low <= 10 < total.high


@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
def test_no_match_gives_a_bound_or_no_answer(method):
    survey, numbers, everything = survey_of(range(10_000), method=method)
    count = survey.count(~everything)
    assert (count.value, count.low) == (0, 0)
    assert 295 < count.high < 600  # With 295 such events, one sample in 20 has none.
    assert survey.total(numbers, ~everything) == Estimate(0, -inf, inf)
    for unknown in survey.mean(numbers, ~everything), survey.quantile(numbers, ~everything, 0.5):
        assert isnan(unknown.value)
        assert (unknown.low, unknown.high) == (-inf, inf)


def test_items_that_are_all_alike_do_not_make_an_answer_exact():
    survey, numbers, everything = survey_of([5] * 1000)
    total, mean = survey.total(numbers, everything), survey.mean(numbers, everything)
    for estimate in total, mean, survey.quantile(numbers, everything, 0.5):
        assert estimate.low < estimate.value < estimate.high


def test_a_decayed_sum_counts_what_age_leaves():
    reservoir = Reservoir(half_life="1m")
    reservoir.extend([8, 8, 8], times=[0, 60, 120])
    assert reservoir.estimate(float) == exactly(24)
    assert reservoir.estimate(float, decayed=True) == exactly(14)


@pytest.mark.parametrize("result", [None, "3", nan, inf])
def test_a_function_must_return_a_number(result):
    reservoir = Reservoir()
    reservoir.add(result)
    with pytest.raises(ValueError, match="must return a finite number or a bool"):
        reservoir.estimate(lambda value: value)


def test_a_function_that_is_false_on_every_item_may_be_a_sum_unless_the_caller_says():
    reservoir = Reservoir(20, "uniform", seed=1)
    reservoir.extend(range(1000))
    for kind in None, "sum":
        assert reservoir.estimate(lambda v: v > 990 and v, kind=kind) == Estimate(0, -inf, inf)
    count = reservoir.estimate(lambda v: v > 990 and v, kind="count")
    assert count.low == 0 < 9 < count.high < 200
    assert reservoir.estimate(lambda v: v > 990, kind="count") == count


def test_a_count_goes_by_truth_and_a_sum_by_value():
    reservoir = Reservoir()
    reservoir.extend([0, 5, 7])
    assert reservoir.estimate(lambda v: v > 1 and v) == exactly(12)
    assert reservoir.estimate(lambda v: v, kind="count") == exactly(2)
    assert reservoir.estimate(lambda v: "x" * v or None, kind="count") == exactly(2)
    assert reservoir.estimate(lambda v: v > 1, kind="sum") == exactly(2)
    assert reservoir.estimate(lambda v: v > 9) == exactly(0)
    with pytest.raises(ValueError, match="must return true or false, not nan"):
        reservoir.estimate(lambda v: nan, kind="count")
    with pytest.raises(ValueError, match="kind must be 'count' or 'sum'"):
        reservoir.estimate(float, kind="mean")
