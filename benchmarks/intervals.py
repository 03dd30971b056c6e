"""How often the 95% intervals hold the truth, and how wide they are.

    python benchmarks/intervals.py                      # made-up events with heavy-tailed weights
    python benchmarks/intervals.py --taxis taxis.csv    # and the seaborn-data file of that name
    python benchmarks/intervals.py --top                # the top value among close rivals, by size
    python benchmarks/intervals.py --windows            # many small windows or a few large, as one

A cell gives the share of seeded runs whose interval held the truth, and then the median width as
a multiple of the range that 95% of the estimates fell in.
"""

import argparse
import csv
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ladle import Reservoir
from ladle.sampling import Survey

SETTINGS = {
    "proportional": {},
    "successive": {"method": "successive"},
    "uniform": {"method": "uniform"},
    "decayed": {"half_life": "2000events"},
    "unlimited": {"max_copies": "unlimited"},
    "four-keys": {"size": 25, "keys": 4},
}
TOP_SIZES = (20, 100, 500)
WINDOWS = ((100, 2), (200, 25), (4, 100))
"""How many there are, and the size of each one's sample."""


@dataclass
class Population:
    weights: np.ndarray
    amounts: np.ndarray
    """A field that tends to grow with the weight, for the sum and the mean."""
    lengths: np.ndarray
    """Another, for quantiles, and for the sum and the mean of the common events."""
    labels: np.ndarray
    common: np.ndarray
    rare: np.ndarray


def made_up(tail, count=10_000):
    """Weights from a Pareto distribution without a variance, or a log-normal one."""
    random = np.random.default_rng(1)
    weights = 1 + random.pareto(1.2, count) if tail == "Pareto" else random.lognormal(0, 2, count)
    return Population(
        weights,
        amounts=weights * random.lognormal(0, 0.5, count),
        lengths=random.lognormal(0, 1, count),
        labels=random.zipf(1.5, count),
        common=random.random(count) < 0.3,
        rare=random.random(count) < 0.02,
    )


def with_even_labels(population, labels=50):
    """No value is truly the most frequent, so luck picks the leader."""
    return replace(population, labels=np.arange(len(population.weights)) % labels)


def taxis(path, weight="total", label="pickup_zone"):
    with path.open(newline="") as file:
        trips = list(csv.DictReader(file))
    column = {name: np.array([trip[name] for trip in trips]) for name in trips[0]}
    return Population(
        weights=column[weight].astype(float),
        amounts=column["tip"].astype(float),
        lengths=column["distance"].astype(float),
        labels=column[label],
        common=column["payment"] == "cash",
        rare=column["pickup_borough"] == "Bronx",
    )


def ask(survey, population, rows, questions):
    """The estimate for each question, and the label that seems the most frequent."""
    amounts, lengths = population.amounts[rows], population.lengths[rows]
    everything, common = np.ones(len(rows), bool), population.common[rows]
    ((leader, count),) = survey.top(population.labels[rows].tolist(), everything, 1).items()
    ways = {
        "count": lambda: survey.count(common),
        "rare count": lambda: survey.count(population.rare[rows]),
        "sum": lambda: survey.total(amounts, everything),
        "sum where": lambda: survey.total(lengths, common),
        "mean": lambda: survey.mean(amounts, everything),
        "mean where": lambda: survey.mean(lengths, common),
        "median": lambda: survey.quantile(lengths, everything, 0.5),
        "p90": lambda: survey.quantile(lengths, everything, 0.9),
        "top": lambda: count,
    }
    return leader, {name: ways[name]() for name in questions or ways}


def truths(population, decays):
    amounts, lengths, common = population.amounts, population.lengths, population.common
    return {
        "count": decays[common].sum(),
        "rare count": decays[population.rare].sum(),
        "sum": decays @ amounts,
        "sum where": decays[common] @ lengths[common],
        "mean": np.average(amounts, weights=decays),
        "mean where": np.average(lengths[common], weights=decays[common]),
        "median": np.quantile(lengths, 0.5, weights=decays, method="inverted_cdf"),
        "p90": np.quantile(lengths, 0.9, weights=decays, method="inverted_cdf"),
    }


def measure(population, runs, questions=(), *, keys=1, **settings):
    """For each question, the share of runs that held the truth, and the relative width.

    The events are cut into `keys` stretches. With a half-life, those are the windows of one key.
    """
    count = len(population.weights)
    decays = np.ones(count)
    if half_life := settings.get("half_life"):
        decays = 2.0 ** (-np.arange(count)[::-1] / int(half_life.removesuffix("events")))
    known, errors = truths(population, decays), defaultdict(list)
    for run in range(runs):
        outlines, sampled = [], []
        for key, rows in enumerate(np.array_split(np.arange(count), keys)):
            reservoir = Reservoir(**settings, seed=run * keys + key)
            reservoir.extend(rows, population.weights[rows])
            stratum = reservoir.stratum()
            outlines.append(stratum.outline().faded(decays[rows[-1]]))
            sampled += [item.value for item in stratum.items]
        survey = Survey(outlines, decayed=bool(half_life))
        leader, estimates = ask(survey, population, np.array(sampled), questions)
        known["top"] = decays[(population.labels == leader) & (population.weights > 0)].sum()
        for name, found in estimates.items():
            errors[name].append(np.array([found.value, found.low, found.high]) - known[name])
    return {name: _summary(*np.transpose(rows)) for name, rows in errors.items()}


def _summary(errors, lows, highs):
    spread = np.ptp(np.nanquantile(errors, [0.025, 0.975]))
    return np.mean((lows <= 0) & (highs >= 0)), np.median(highs - lows) / spread


def print_top(populations, samples, runs):
    print(f"| sample | {' | '.join(populations)} |\n|{'---|' * (len(populations) + 1)}")
    for name in samples:
        cells = []
        for population in populations.values():
            sizes = (size // SETTINGS[name].get("keys", 1) for size in TOP_SIZES)
            found = (
                measure(population, runs, ["top"], **SETTINGS[name] | {"size": n}) for n in sizes
            )
            cells.append(", ".join(f"{each['top'][0]:.1%}" for each in found))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def print_windows(populations, samples, runs):
    """Each cell has the question that fared worst."""
    titles = [f"{count} windows of {size}" for count, size in WINDOWS]
    print(f"| sample | events | {' | '.join(titles)} |\n|{'---|' * (len(titles) + 2)}")
    for name, events in product(samples, populations):
        cells = []
        for count, size in WINDOWS:
            results = measure(populations[events], runs, keys=count, size=size, **SETTINGS[name])
            held, question = min((held, question) for question, (held, _) in results.items())
            cells.append(f"{held:.1%} ({question})")
        print(f"| {name} | {events} | {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--taxis", type=Path)
    parser.add_argument("--samples", nargs="+", choices=SETTINGS)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--top", action="store_true")
    parser.add_argument("--windows", action="store_true")
    options = parser.parse_args()
    populations = {tail: made_up(tail) for tail in ("Pareto", "log-normal")}
    if options.top:
        populations = {name: with_even_labels(each) for name, each in populations.items()}
        if options.taxis:
            populations["pickup zones"] = taxis(options.taxis)
            populations["dropoff zones"] = taxis(options.taxis, "distance", "dropoff_zone")
        print_top(populations, options.samples or SETTINGS, options.runs)
        return
    if options.taxis:
        populations["taxis"] = taxis(options.taxis)
    if options.windows:
        samples = [name for name in options.samples or SETTINGS if "keys" not in SETTINGS[name]]
        print_windows(populations, samples, options.runs)
        return
    for row, (name, events) in enumerate(product(options.samples or SETTINGS, populations)):
        results = measure(populations[events], options.runs, **SETTINGS[name])
        if not row:
            print(f"| sample | events | {' | '.join(results)} |\n|{'---|' * (len(results) + 2)}")
        cells = (f"{held:.1%} ({width:.1f})" for held, width in results.values())
        print(f"| {name} | {events} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
