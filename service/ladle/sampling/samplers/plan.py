"""The settings that decide which law a sample follows."""

import operator
from dataclasses import dataclass, fields
from typing import Any, Final, Literal, get_args

from ladle.sampling.samplers.decay import HalfLife

Method = Literal["proportional", "successive", "uniform"]
MaxCopies = int | Literal["unlimited"]

METHODS: Final[tuple[Method, ...]] = get_args(Method)
MAX_SIZE: Final = 10_000_000
SIZE_ALL: Final = 2**53 - 1
"""A size that no stream fills. With `successive` it makes a weighted shuffle."""


@dataclass(frozen=True, slots=True)
class Plan:
    """A valid choice of method, size, cap and half-life. Only reservoirs of one plan merge."""

    method: Method = "proportional"
    size: int = 100
    max_copies: MaxCopies = 1
    half_life: HalfLife | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.size != SIZE_ALL:
            object.__setattr__(self, "size", whole_number("size", self.size))
        if self.max_copies != "unlimited":
            copies = whole_number("max_copies", self.max_copies, otherwise=" or 'unlimited'")
            object.__setattr__(self, "max_copies", copies)
        elif self.size == SIZE_ALL:
            raise ValueError("a sample of all events needs a limit on max_copies")

    @property
    def cap(self) -> int:
        """The most slots that one event can fill."""
        return self.size if self.max_copies == "unlimited" else min(self.max_copies, self.size)

    def differences(self, other: "Plan") -> list[str]:
        """Each setting in which the plans differ, with both values.

        >>> Plan(size=10).differences(Plan(size=20))
        ['size (10 and 20)']
        """
        return [
            f"{field.name} ({getattr(self, field.name)} and {getattr(other, field.name)})"
            for field in fields(self)
            if getattr(self, field.name) != getattr(other, field.name)
        ]


def whole_number(name: str, value: Any, otherwise: str = "") -> int:
    """`value` as an int from 1 to MAX_SIZE, or a ValueError that names it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 1 <= value <= MAX_SIZE:
        raise ValueError(
            f"{name} must be a whole number from 1 to {MAX_SIZE:,}{otherwise}, not {value!r}"
        )
    return operator.index(value)
