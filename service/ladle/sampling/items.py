"""What a reservoir shows of its sample."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Item(Generic[T]):
    """A sampled event.

    It fills `copies` slots and stands for `represents` events. `decay` is the share of its
    weight that its age has left it, and `time` is in seconds since the epoch.
    """

    value: T
    weight: float
    time: float | None
    copies: int
    represents: float
    decay: float


class Columns(Struct, Generic[T]):
    """The items as one list for each field, with times in microseconds since the epoch."""

    values: list[T]
    weights: list[float]
    times: list[int | None]
    copies: list[int]
    represents: list[float]
    decays: list[float]

    def items(self) -> list[Item[T]]:
        """The same sample, item by item."""
        seconds = [None if time is None else time / 1e6 for time in self.times]
        fields = self.values, self.weights, seconds, self.copies, self.represents, self.decays
        return [Item(*row) for row in zip(*fields, strict=True)]
