"""Samples are those of the release, to the last bit: from scratch, and from what it saved.

The one exception is which items a merge of simple uniform samples keeps.

GUARD_ROUNDS=10 tries ten times as many lives.
"""

import os
from itertools import zip_longest

import pytest

from tests.compatibility.probes.lives import KINDS, lives, record_all
from tests.compatibility.probes.streams import FAMILIES

ROUNDS = int(os.environ.get("GUARD_ROUNDS", 1))


@pytest.fixture(scope="module")
def recorded(release):
    return release.ask(record_all, ROUNDS)


@pytest.fixture(scope="module", params=[(k, f) for k in KINDS for f in FAMILIES], ids="/".join)
def histories(request, recorded):
    """Lives, each with the moments that it had in the release."""
    return list(zip(lives(*request.param, ROUNDS), recorded[request.param], strict=True))


def assert_same(seen, expected, where):
    for number, (ours, theirs) in enumerate(zip_longest(seen, expected)):
        assert ours == theirs, f"line {number} is not the release's {where}"


def take(life, state, step, prepared, moment):
    """After a corrected step, check the totals and the size, and go on as the release did."""
    state = life.take(state, step, prepared)
    if not life.is_corrected(step):
        return state
    theirs = life.load(moment.saved)
    assert life.observe(state)[0] == moment.seen[0]
    assert state.columns().represents == theirs.columns().represents
    return theirs


def test_the_same_seed_and_input_give_the_same_samples(histories):
    for life, moments in histories:
        state = life.begin()
        for number, (step, moment) in enumerate(zip(life.steps, moments[1:], strict=True), 1):
            state = take(life, state, step, life.prepare(step), moment)
            assert_same(life.observe(state), moment.seen, f"after step {number} of {life.name}")


def test_what_the_release_saved_goes_on_as_it_would_have(histories):
    for life, moments in histories:
        for start, first in enumerate(moments):
            where = f"of {life.name}, which it saved after step {start}"
            state = life.load(first.saved)
            assert_same(life.observe(state), first.seen, f"on loading {where}")
            for number, step in enumerate(life.steps[start:], start + 1):
                state = take(life, state, step, moments[number].prepared, moments[number])
                seen = life.observe(state)
                assert_same(seen, moments[number].seen, f"after step {number} {where}")
                if (number + start) % 3 == 0:  # an old state must survive today's format, too
                    state = life.load(life.save(state))
