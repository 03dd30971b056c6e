"""Saved reservoirs: what comes back, what is refused, and that old bytes open for ever."""

import datetime
import uuid
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from ladle import Reservoir

FIXTURES = Path(__file__).parents[1] / "fixtures" / "reservoirs"
"""Saved by the release that introduced each format. Add files; never write one again."""

SAVED = {
    "proportional": {"method": "proportional", "half_life": "1m"},
    "proportional-copies": {"method": "proportional", "max_copies": 2},
    "successive": {"method": "successive", "half_life": "30events"},
    "unlimited": {"method": "successive", "max_copies": "unlimited"},
}


def feed(reservoir, numbers):
    for number in numbers:
        weight = 500 if number == 7 else 1 + number % 5
        reservoir.add({"id": number, "pair": ("é", number)}, weight, time=number)
    return reservoir


def as_saved(name):
    """The history of the reservoir in a fixture."""
    reservoir = feed(Reservoir(4, **SAVED[name], seed=1), range(30))
    reservoir.merge(feed(Reservoir(4, **SAVED[name], seed=2), range(30, 45)))
    return feed(reservoir, range(45, 50))


@pytest.mark.parametrize("name", SAVED)
def test_format_1_opens_and_goes_on_as_if_never_saved(name):
    opened, fresh = Reservoir.from_bytes((FIXTURES / f"v1-{name}.bin").read_bytes()), as_saved(name)
    assert (opened.plan, opened.events, opened.sample()) == (fresh.plan, 50, fresh.sample())
    for reservoir in opened, fresh:
        feed(reservoir, range(50, 500))
    assert opened.sample() == fresh.sample()
    assert opened.decayed_weight == fresh.decayed_weight
    assert max(item.value["id"] for item in opened.sample()) >= 50


def test_a_uniform_merge_in_format_1_goes_on_as_in_the_release_that_saved_it():
    """Today's merge would keep other items, so its history cannot be played again."""
    opened = Reservoir.from_bytes((FIXTURES / "v1-uniform.bin").read_bytes())
    for later, ids in (range(0), [10, 12, 29, 36]), (range(50, 500), [36, 85, 136, 390]):
        items = feed(opened, later).sample()
        assert [item.value for item in items] == [{"id": n, "pair": ("é", n)} for n in ids]
        assert {item.represents for item in items} == {(50 + len(later)) / 4}


def test_every_damaged_byte_and_every_cut_is_refused():
    data = as_saved("proportional").to_bytes()
    for place in range(len(data)):
        flipped = data[:place] + bytes([data[place] ^ 0x01]) + data[place + 1 :]
        for damaged in flipped, data[:place]:
            with pytest.raises(ValueError, match="damaged"):
                Reservoir.from_bytes(damaged)


def test_a_newer_format_asks_for_an_upgrade():
    data = Reservoir().to_bytes()
    with pytest.raises(ValueError, match=r"format 2, newer than .* upgrade ladle"):
        Reservoir.from_bytes(data[:4] + b"\x02" + data[5:])


@pytest.mark.parametrize(
    "value",
    [
        None,
        b"\xff",
        -(10**30),
        {"a": [1, (2.5, "x")], "b": {1: frozenset({2}), (3,): {4}}},
        Decimal("1.10"),
        uuid.UUID(int=5),
        datetime.datetime(2026, 3, 1, 12),
        datetime.datetime(2026, 3, 1, 12, tzinfo=datetime.UTC),
        [datetime.date(2026, 3, 1), datetime.time(12), datetime.timedelta(-1, 2, 3)],
        bytearray(b"x"),
        np.int32(5),
        np.array([[1.5, 2], [3, 4]], np.float32),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_comes_back_with_its_type(value):
    reservoir = Reservoir()
    reservoir.add(value)
    assert repr(Reservoir.from_bytes(reservoir.to_bytes()).sample()[0].value) == repr(value)


def test_what_only_pickle_could_store_is_refused():
    circular = []
    circular.append(circular)
    for value, message in (object(), "type object"), (circular, "holds itself"):
        reservoir = Reservoir()
        reservoir.add(value)
        with pytest.raises(ValueError, match=message):
            reservoir.to_bytes()
