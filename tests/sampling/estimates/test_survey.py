"""Estimates: exact where they can be, never falsely sure, and right about 95% of the time."""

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


@pytest.mark.parametrize("method", ["proportional", "successive", "uniform"])
def test_a_sample_of_all_events_gives_exact_answers(method):
    survey, numbers, everything = survey_of([1, 2, 2, 7, nan], [5, 1, 2, 9, 3], method=method)
    assert survey.count(numbers > 1) == exactly(3)
    assert survey.total(numbers, everything) == exactly(12)
    assert survey.mean(numbers, everything) == exactly(3)
    assert survey.quantile(numbers, everything, 0.5) == exactly(2)
    assert survey.top(numbers.tolist(), everything, 1) == {2: exactly(2)}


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
