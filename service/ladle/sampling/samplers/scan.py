"""Walks a run of arrivals, stopping only at the events that a sampler has to look at."""

from ladle.sampling.samplers.arrivals import Arrivals
from ladle.sampling.samplers.draws import Draws
from ladle.sampling.samplers.entry import T
from ladle.sampling.samplers.proportional import Proportional
from ladle.sampling.samplers.successive import Successive

Sampler = Proportional[T] | Successive[T]


def scan(
    sampler: Sampler[T], arrivals: Arrivals[T], start: int, stop: int, seen: int, draws: Draws
) -> None:
    """Show the sampler a run of events, after the `seen` that came before it."""
    entry_at = arrivals.entries(numbering=seen - start)
    while start < stop and sampler.is_exact():
        if (entry := entry_at(start)).weight:
            sampler.fill(entry, draws)
        start += 1
    window = stop - start
    while start < stop:
        rates = arrivals.rates(start, min(start + window, stop), sampler.scale)
        reached = sampler.walk(rates, start, entry_at, draws)
        start, window = reached, 8 * (reached - start)  # Short while the scale keeps changing.
