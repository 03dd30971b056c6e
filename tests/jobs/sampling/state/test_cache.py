import random

import pytest

from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.key_state import KeyState


def cached(cache, keys):
    found, _, _ = cache.look_up(keys, 0, len(keys))
    return {state.key for state in found}


@pytest.mark.parametrize("seed", range(5))
def test_only_clean_states_are_evicted_and_the_least_lately_used_first(seed):
    rng, cache = random.Random(seed), KeyCache(is_complete=False)
    keys = [f"key-{number:02}" for number in range(20)]
    states = {key: KeyState(key) for key in keys}
    size = states[keys[0]].nbytes()
    changed, clean = set(), {}  # the clean ones in order of use, with its time

    for now in range(1, 2000):
        key, step = rng.choice(keys), rng.choices(["change", "flush", "evict"], [4, 8, 1])[0]
        if step == "evict":
            cache.evict(2 * size)
            clean = dict(list(clean.items())[2:])
        elif step == "change":
            cache.mark_changed(states[key])
            clean.pop(key, None)
            changed.add(key)
        else:
            cache.mark_clean(states[key], now)
            changed.discard(key)
            clean.pop(key, None)
            clean[key] = now

        assert cached(cache, keys) == changed | set(clean)
        assert sorted(state.key for state in cache.changed_states()) == sorted(changed)
        assert (cache.nbytes, cache.changed_bytes) == (size * len(cache), size * len(changed))
        assert cache.oldest_use() == next(iter(clean.values()), None)
