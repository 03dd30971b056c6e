"""The samplers, decay, merging and estimates. No I/O: time and seeds are passed in."""

from ladle.sampling.arrivals import Arrivals
from ladle.sampling.estimates.estimate import Estimate
from ladle.sampling.estimates.stratum import Stratum
from ladle.sampling.estimates.survey import Survey
from ladle.sampling.items import Columns, Item
from ladle.sampling.reservoir import Reservoir
from ladle.sampling.rows import Row
from ladle.sampling.samplers.decay import HalfLife
from ladle.sampling.samplers.draws import derive_seed
from ladle.sampling.samplers.plan import MAX_SIZE, SIZE_ALL, Method, Plan

__all__ = [
    "MAX_SIZE",
    "SIZE_ALL",
    "Arrivals",
    "Columns",
    "Estimate",
    "HalfLife",
    "Item",
    "Method",
    "Plan",
    "Reservoir",
    "Row",
    "Stratum",
    "Survey",
    "derive_seed",
]
