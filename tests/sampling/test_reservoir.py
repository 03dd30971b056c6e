"""What a caller of the library sees: the inputs it takes, the ones it refuses, and its costs."""

import math
import subprocess
import sys
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pytest

from ladle import Reservoir
from ladle.sampling import derive_seed, stored

SAMPLERS = [
    {"method": "proportional"},
    {"method": "proportional", "max_copies": 3},
    {"method": "proportional", "max_copies": "unlimited"},
    {"method": "successive"},
    {"method": "successive", "max_copies": 3},
    {"method": "uniform"},
]


def filled(**settings):
    reservoir = Reservoir(**{"size": 3, "seed": 1, **settings})
    reservoir.extend(range(20), np.arange(1, 21), np.arange(20))
    return reservoir


def draws_of(reservoir):
    return stored.decode(reservoir.to_bytes(), int).draws


@pytest.mark.parametrize(
    "bad",
    [
        *(-1, -5e-324, math.nan, math.inf, 10**400, "3", None, True, 1j),
        *(np.True_, np.ma.masked, np.timedelta64(5, "ns"), np.datetime64(5, "ns")),
    ],
)
@pytest.mark.parametrize("method", ["proportional", "successive"])
def test_a_bad_weight_leaves_the_reservoir_as_it_was(method, bad):
    reservoir = filled(method=method)
    before = reservoir.to_bytes()
    with pytest.raises(ValueError, match="a weight must be a finite number"):
        reservoir.add("x", bad)
    with pytest.raises(ValueError, match="a weight must be a finite number"):
        reservoir.extend("xyz", [1e9, 1e9, bad])
    assert reservoir.to_bytes() == before


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"weights": np.append(np.ones(99_999), np.nan)}, "a weight must be"),
        ({"weights": np.ones(5)}, "100000 values need 100000 weights"),
        ({"times": np.append(np.ones(99_999), np.inf)}, "a time must be"),
        ({"times": np.full(100_000, np.datetime64("NaT"))}, "a time must be"),
        ({"weights": np.ma.masked_equal(np.arange(100_000), 7)}, "the one at 7 is masked"),
        ({"times": np.ma.masked_equal(np.arange(100_000), 7)}, "times must all be there"),
        ({"max_copies": np.ma.masked_equal(np.arange(100_000) + 1, 7)}, "masked"),
        ({"weights": dict.fromkeys(range(100_000), 5)}, "in the order of the values"),
        ({"weights": [np.ma.masked_array(9, True)] * 100_000}, "a weight must be"),
        ({"weights": "amount"}, "a column, not its name"),
        ({"weights": set(range(100_000))}, "in the order of the values"),
        ({"times": dict.fromkeys(range(100_000), 5)}, "in the order of the values"),
        ({"weights": np.ones(100_000, "m8[ns]")}, "a weight must be"),
        ({"weights": [True] * 100_000}, "a weight must be"),
        ({"times": np.ones(100_000, "m8[ns]")}, "a time must be"),
        ({"max_copies": np.ones(100_000, "m8[ns]")}, "max_copies must be a whole number"),
        ({"times": None}, "a half-life of 1m needs the time"),
        ({"max_copies": [1] * 99_999 + [0]}, "max_copies must be a whole number"),
    ],
)
def test_a_fault_at_the_end_of_a_long_column_adds_nothing(columns, message):
    reservoir = filled(half_life="1m")
    before = reservoir.to_bytes()
    with pytest.raises(ValueError, match=message):
        reservoir.extend(range(100_000), **{"times": np.ones(100_000), **columns})
    assert reservoir.to_bytes() == before


@pytest.mark.parametrize(
    "settings",
    [
        {"size": 0},
        {"size": 2.5},
        {"size": 10**9},
        {"method": "chao"},
        {"max_copies": 0},
        {"max_copies": "many"},
        {"half_life": "10"},
        {"half_life": -1},
        {"half_life": "0events"},
        {"half_life": np.timedelta64(1, "M")},
        {"half_life": np.timedelta64(5)},
        {"half_life": np.timedelta64("NaT", "s")},
        {"seed": "abc"},
    ],
)
def test_a_wrong_setting_is_named(settings):
    (name,) = settings
    with pytest.raises(ValueError, match=f"^{name} must be"):
        Reservoir(**settings)


@pytest.mark.parametrize(
    "weights",
    [
        [Decimal(n) for n in range(1, 21)],
        (n for n in range(1, 21)),
        np.arange(1, 21, dtype=np.uint8),
        np.arange(1, 21, dtype=np.float32),
        np.arange(1, 21, dtype=">f8"),
        np.arange(1.0, 21.0).repeat(2)[::2],
        np.rec.fromarrays([np.zeros(20, np.int8), np.arange(1.0, 21.0)])["f1"],
        np.ma.masked_less(np.arange(1, 21), 0),
        dict(enumerate(range(1, 21))).values(),
    ],
    ids=[
        "decimal",
        "generator",
        "uint8",
        "float32",
        "big-endian",
        "strided",
        "unaligned",
        "unmasked",
        "view",
    ],
)
def test_any_column_of_numbers_will_do(weights):
    reservoir = Reservoir(size=3, seed=1)
    reservoir.extend(range(20), weights, range(20))
    assert reservoir.to_bytes() == filled().to_bytes()


@pytest.mark.parametrize(
    "time",
    [
        86_400,
        datetime(1970, 1, 2),
        datetime(1970, 1, 2, tzinfo=UTC),
        datetime(1970, 1, 2, 2, tzinfo=timezone(timedelta(hours=2))),
        np.datetime64("1970-01-02T00:00:00", "ns"),
    ],
)
def test_times_are_datetimes_or_seconds(time):
    reservoir = Reservoir(half_life=timedelta(days=1))
    reservoir.add("by add", time=time)
    reservoir.extend(["by extend"], times=[time])
    reservoir.add("a day later", time=2 * 86_400)
    assert [(item.time, item.decay) for item in reservoir.sample()[:2]] == [(86_400, 0.5)] * 2


@pytest.mark.parametrize(
    ("theirs", "difference"),
    [
        ({"method": "successive"}, r"method \(proportional and successive\)"),
        ({"size": 4}, r"size \(3 and 4\)"),
        ({"max_copies": "unlimited"}, r"max_copies \(1 and unlimited\)"),
        ({"half_life": "1m"}, r"half_life \(None and 1m\)"),
        ({"seed": 1}, "both used the seed 1: equal seeds give equal draws and a biased merge"),
    ],
)
def test_a_merge_that_would_be_biased_is_refused(theirs, difference):
    reservoir = filled()
    with pytest.raises(ValueError, match=difference):
        reservoir.merge(filled(**{"seed": 2, **theirs}))
    assert reservoir.to_bytes() == filled().to_bytes()


def test_the_seeds_of_earlier_merges_are_remembered():
    ours, theirs = filled(seed=1), filled(seed=2)
    ours.merge(filled(seed=3))
    theirs.merge(filled(seed=3))
    with pytest.raises(ValueError, match="both used the seed 3"):
        Reservoir.from_bytes(ours.to_bytes()).merge(theirs)


@pytest.mark.parametrize(
    "hour", [3600, np.timedelta64(1, "h"), np.timedelta64(3600 * 10**9, "ns"), timedelta(hours=1)]
)
def test_half_lives_that_are_only_spelled_differently_merge(hour):
    ours = filled(half_life="1h")
    ours.merge(filled(half_life=hour, seed=2))
    assert ours.events == 40


def test_reservoirs_without_a_seed_differ():
    assert filled(seed=None).to_bytes() != filled(seed=None).to_bytes()


def test_keys_partitions_and_first_offsets_get_unrelated_seeds():
    identities = [(0, "1", 1, 1), (1, "1", 1, 1), (0, "11", 1, 1), (0, "1", 11, 1), (0, "1", 1, 11)]
    assert len({derive_seed(*identity) for identity in identities}) == len(identities)


@pytest.mark.parametrize("size", [1, 100])
@pytest.mark.parametrize("settings", SAMPLERS, ids=str)
def test_draws_grow_with_the_logarithm_of_the_events(settings, size):
    """About size * ln 10 events enter for each tenfold growth, and each takes up to two draws."""
    weights = np.random.default_rng(1).lognormal(0, 1, 1_000_000)
    reservoir = Reservoir(size, **settings, seed=1)
    for count in 10_000, 100_000, 1_000_000:
        reservoir.extend(range(reservoir.events, count), weights[reservoir.events : count])
        assert draws_of(reservoir) < 4 * (size + 1) * math.log(count / size)


@pytest.mark.parametrize("settings", SAMPLERS, ids=str)
def test_with_decay_draws_grow_with_the_half_lives_that_pass(settings):
    size, half_lives = 20, 50
    reservoir = Reservoir(size, **settings, half_life="10000events", seed=1)
    reservoir.extend(range(10_000 * half_lives))
    assert draws_of(reservoir) < 2 * size * (half_lives + math.log(10_000))


@pytest.mark.parametrize("settings", SAMPLERS, ids=str)
def test_a_total_stops_at_the_largest_float(settings):
    reservoir = Reservoir(2, **settings, seed=1)
    reservoir.extend(range(5000), np.full(5000, 1e308))
    assert reservoir.total_weight == (
        5000 if "uniform" in settings.values() else sys.float_info.max
    )
    assert all(100 < item.represents < 1e6 for item in reservoir.sample())


def test_importing_ladle_loads_no_kafka_client():
    code = "import sys, ladle; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ladle" in loaded
    assert not {"faust", "aiokafka", "confluent_kafka", "pandas", "polars"}.intersection(loaded)
