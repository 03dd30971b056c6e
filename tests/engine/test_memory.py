"""One budget serves all of a worker's partitions."""

from ladle.engine.memory import MemoryBudget
from ladle.jobs.sampling.state.cache import KeyCache
from ladle.jobs.sampling.state.key_state import KeyState


def states(name, count):
    """Of about 10 kB each."""
    return [KeyState(f"{name}{number:010000}") for number in range(count)]


def test_a_busy_partition_takes_the_room_of_an_idle_one():
    idle, busy = KeyCache(False), KeyCache(False)
    memory = MemoryBudget(4_000_000, partitions=2, caches=[idle, busy])
    idle.add_clean(states("idle", 200))
    busy.add_clean(states("busy", 250))
    assert memory.make_room(busy)
    assert memory.cached_bytes <= 3_000_000
    assert (len(busy), 30 < len(idle) < 50) == (250, True)


def test_changes_are_never_evicted_and_the_partition_with_most_must_flush():
    small, large = KeyCache(False), KeyCache(False)
    memory = MemoryBudget(4_000_000, partitions=2, caches=[small, large])
    for cache, count in (small, 10), (large, 300):
        for state in states("changed", count):
            cache.mark_changed(state)
    assert (memory.make_room(small), memory.make_room(large)) == (True, False)
    assert (memory.calls_for_flush(small), memory.calls_for_flush(large)) == (False, True)
    assert (len(small), len(large)) == (10, 300)


def test_many_small_changes_call_for_a_flush_long_before_they_fill_the_cache():
    cache = KeyCache(False)
    memory = MemoryBudget(4_000_000, caches=[cache])
    for number in range(1400):
        cache.mark_changed(KeyState(f"key-{number}"))
    assert not memory.calls_for_flush(cache)
    for number in range(1400, 1500):
        cache.mark_changed(KeyState(f"key-{number}"))
    assert memory.calls_for_flush(cache)
    assert cache.changed_bytes < memory.for_caches / 4
