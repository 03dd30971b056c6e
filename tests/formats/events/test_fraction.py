from math import sqrt

import pytest

from ladle.formats import BadEventError, FieldPath, Share
from tests.support.data.batches import record

USER = FieldPath.parse("user")
TRIALS = 10_000


def by_text(fraction, seed=0):
    share = Share(fraction, USER, seed)
    return {n for n in range(TRIALS) if share.keeps_event(b"%d" % n, 0, 0)}


def by_position(fraction, seed=0, partition=0):
    share = Share(fraction, seed=seed)
    return {n for n in range(TRIALS) if share.keeps_event(None, partition, n)}


def is_near(kept, chance):
    return abs(len(kept) - TRIALS * chance) < 4 * sqrt(TRIALS * chance * (1 - chance))


def keeps(share, one, partition):
    return share.keeps_event(share.text_in(one), partition, one.offset)


def test_the_hash_never_changes():
    """Users rely on who is kept: these figures hold for every release."""
    assert sorted(by_text(0.001))[:6] == [371, 866, 1027, 3099, 3599, 4488]
    assert sorted(by_position(0.001, seed=7, partition=3))[:6] == [
        2859,
        4140,
        4522,
        4819,
        6723,
        6971,
    ]


@pytest.mark.parametrize("kept", [by_text, by_position])
def test_shares_are_nested_and_of_the_right_size(kept):
    assert set() == kept(0) < kept(0.01) < kept(0.1) < kept(1) == set(range(TRIALS))
    assert is_near(kept(0.01), 0.01)
    assert is_near(kept(0.5), 0.5)


def test_the_seed_and_the_partition_matter_only_without_a_field():
    assert by_text(0.5, seed=1) == by_text(0.5)
    assert is_near(by_position(0.5) & by_position(0.5, seed=1), 0.25)
    assert is_near(by_position(0.5) & by_position(0.5, partition=1), 0.25)


def test_a_number_a_string_and_a_header_of_one_text_are_one_user():
    field, header = Share(0.5, USER), Share(0.5, FieldPath.parse("header:user"))
    for user in range(50):
        verdicts = {
            keeps(field, record(b'{"user":%d}' % user, offset=user), 0),
            keeps(field, record(b'{"user":"%d"}' % user), 1),
            keeps(header, record(None, headers=[("user", b"%d" % user)]), 2),
        }
        assert verdicts == {field.keeps_text(b"%d" % user)}


@pytest.mark.parametrize("value", [None, b"{}", b'{"user":""}'])
def test_events_without_the_field_are_decided_one_by_one(value):
    kept = {n for n in range(100) if keeps(Share(0.5, USER), record(value, offset=n), 0)}
    assert kept == by_position(0.5) & set(range(100))


def test_only_a_field_needs_json():
    assert keeps(Share(1), record(b"\xff"), 0)
    with pytest.raises(BadEventError, match="not JSON"):
        keeps(Share(1, USER), record(b"\xff"), 0)


@pytest.mark.parametrize("fraction", [-0.1, 1.1, float("nan")])
def test_a_fraction_is_between_0_and_1(fraction):
    with pytest.raises(ValueError, match="between 0 and 1"):
        Share(fraction)
