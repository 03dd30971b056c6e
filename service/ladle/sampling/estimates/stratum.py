"""A sample as estimates see it, whether it comes from a reservoir or from a snapshot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from ladle.sampling.samplers.plan import MaxCopies, Method
from ladle.sampling.samplers.types import LARGEST, Floats

NO_ITEMS: Floats = np.empty((0, 6))


class SampledItem(Protocol):
    """An item of a reservoir or of a snapshot."""

    @property
    def value(self) -> Any: ...
    @property
    def weight(self) -> float: ...
    @property
    def copies(self) -> int: ...
    @property
    def represents(self) -> float: ...
    @property
    def decay(self) -> float: ...


@dataclass(frozen=True, slots=True)
class Outline:
    """A stratum without its items' values, in a small part of the memory."""

    events: int
    is_exact: bool
    items: Floats
    """A row for each: its copies, doubt, share, weight, decay, and what it represents."""
    fading: float = 1.0
    """What is left of each item's decay, if ages count from a later event than the stratum's."""

    @property
    def weightless(self) -> int:
        """How many events are known to have had no weight, and so no chance."""
        return self.events - len(self.items) if self.is_exact else 0

    def faded(self, fading: float) -> Self:
        return replace(self, fading=fading)


@dataclass(frozen=True)
class Stratum:
    """One whole sample, with what is known of how it was drawn."""

    method: Method
    size: int
    max_copies: MaxCopies
    events: int
    decayed_weight: float
    items: Sequence[SampledItem]

    def is_exact(self) -> bool:
        """Whether the items are all the events of positive weight, each counted once."""
        has_all = len(self.items) == self.events or sum(i.copies for i in self.items) < self.size
        return has_all and all(item.represents == 1.0 for item in self.items)

    def outline(self) -> Outline:
        exact = self.is_exact()
        rows = [
            (
                i.copies,
                0.0 if exact else self.doubt(i),
                self.share(i),
                i.weight,
                i.decay,
                i.represents,
            )
            for i in self.items
        ]
        return Outline(self.events, exact, np.array(rows, np.float64) if rows else NO_ITEMS)

    def doubt(self, item: SampledItem) -> float:
        """The finite population correction: 0 for a certain item, and 1 for independent draws."""
        if item.copies == self.max_copies or (
            item.represents == 1.0 and self.max_copies != "unlimited"
        ):
            return abs(item.represents - 1.0) / max(item.represents, 1.0)
        return 1.0

    def share(self, item: SampledItem) -> float:
        """How much of the decayed weight an item stands for, or 0 if that is out of range."""
        if not 1e-300 < self.decayed_weight < LARGEST:
            return 0.0
        return item.weight * item.decay / self.decayed_weight * item.represents
