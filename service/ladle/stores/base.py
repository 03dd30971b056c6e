"""What the worker may expect of a store."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence

from ladle.errors import LadleError

Rows = Mapping[bytes, bytes | None]
"""Rows to write, by key. None deletes a row."""

PAGE_ROWS = 1000


class StoreError(LadleError):
    """The store cannot be used just now. Nothing is lost: the changelog holds the truth."""


class StoreMovedError(StoreError):
    """A partition is not at the expected position: it was flushed, or another worker wrote it."""

    def __init__(self, found: int, expected: int) -> None:
        super().__init__(f"the store is at changelog offset {found}, not at {expected}")


class Store(ABC):
    """A copy of the changelog, partition by partition.

    Each partition has a position: the changelog offset up to which its rows are current, or 0
    when it is empty. A read or a write names the position that it expects and, in the same atomic
    step, raises StoreMovedError if that is wrong. So a missing row always means that there is no
    such row, and a worker that has fallen behind can never put old rows back.

    Row keys are never empty. Calls block, and come from one thread at a time.
    """

    @abstractmethod
    def position(self, partition: int) -> int: ...

    @abstractmethod
    def read(self, partition: int, keys: Sequence[bytes], *, at: int) -> list[bytes | None]:
        """The row of each key, or None where it has none."""

    @abstractmethod
    def write(self, partition: int, rows: Rows, *, at: int, to: int) -> None:
        """Change the rows and move the position, together or not at all."""

    @abstractmethod
    def scan(
        self, partition: int, prefix: bytes, rows: int = PAGE_ROWS
    ) -> Iterator[dict[bytes, bytes]]:
        """The rows whose keys start with `prefix`, which holds no wildcards, about `rows` a page.

        The position is not checked, and rows written meanwhile may be missed or come twice.
        """

    @abstractmethod
    def clear(self, partition: int) -> None:
        """Empty the partition, which puts it at position 0."""

    def release(self, partition: int) -> None:  # noqa: B027 (most stores have nothing to free)
        """The partition has gone to another worker. Its rows may be kept for its return."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def destroy(self) -> None:
        """Delete everything that the app has stored, and close."""


def check_position(found: int, expected: int) -> None:
    if found != expected:
        raise StoreMovedError(found, expected)
