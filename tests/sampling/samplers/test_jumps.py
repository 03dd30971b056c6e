"""The loops in C give the same bits as those in Python."""

import numpy as np
import pytest

from ladle import Reservoir
from ladle.sampling.samplers import arrivals, jumps, proportional, successive

compiled = pytest.importorskip("ladle.sampling.samplers._jumps")


def saved_with(add_below, survive, weights, **settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arrivals, "add_below", add_below)
        patch.setattr(successive, "add_below", add_below)
        patch.setattr(proportional, "survive", survive)
        reservoir = Reservoir(size=7, seed=1, **settings)
        reservoir.extend(range(len(weights)), weights)
        reservoir.add(-1, 2.5)
        return reservoir.to_bytes()


@pytest.mark.parametrize("method", ["proportional", "successive"])
@pytest.mark.parametrize("max_copies", [1, 3])
@pytest.mark.parametrize("half_life", [None, "300events"])
@pytest.mark.parametrize("spread", [0, 2, 300])
def test_a_reservoir_ends_in_the_same_state(method, max_copies, half_life, spread):
    exponents = np.random.default_rng(1).normal(0, spread, 40_000).clip(-750, 709)
    weights = np.exp(exponents)[::2]  # not contiguous, with zeros, and with a total that overflows
    settings = {"method": method, "max_copies": max_copies, "half_life": half_life}
    in_c = saved_with(compiled.add_below, compiled.survive, weights, **settings)
    assert in_c == saved_with(*jumps.IN_PYTHON, weights, **settings)
