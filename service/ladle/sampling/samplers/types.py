"""Types and limits that compiled and plain modules share."""

import sys
from typing import Final

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Wide = tuple[float, int]
"""The number mantissa * 2**exponent."""

LARGEST: Final = sys.float_info.max
CEILING: Final = 2.0**600
"""Where scaled weights are cut off: above any running total, and far from overflow."""
NO_TIME: Final = -(2**63)
"""The time of an event that has none. numpy knows it as NaT."""

# Cython takes these for plain containers, where it would try to type the members of `list[float]`.
Numbers = list[float]
Counts = list[int]
CopiesByEvent = dict[int, int]
EventNumbers = set[int]
