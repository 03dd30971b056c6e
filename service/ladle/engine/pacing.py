"""Keeps a partition's checkpoints small enough to commit within the transaction's timeout."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ladle.engine.memory import MemoryBudget
from ladle.kafka.wire.producer import TransactionalProducer

_PART_OF_TIMEOUT = 1 / 4
_MOST_GROWTH = 2
_LEAST_BYTES = 8 * 2**10
_CUT_AFTER_TIMEOUT = 16
_MOST_AFTER_TIMEOUT = 256 * 2**10


class Pacer:
    """Limits the input between checkpoints, once one has been slow, as under a produce quota.

    Until then there is no limit, since a large checkpoint writes less for each event.
    """

    def __init__(
        self, partition: int, producer: TransactionalProducer, memory: MemoryBudget
    ) -> None:
        self._partition = partition
        self._producer = producer
        self._limits = memory.input_limits
        self._read = self._being_written = 0

    @property
    def is_full(self) -> bool:
        return self._partition in self._limits and self._read >= self._limits[self._partition]

    def note_read(self, nbytes: int) -> None:
        self._read += nbytes

    def note_checkpoint(self) -> None:
        self._being_written, self._read = self._read, 0

    @contextmanager
    def timing(self, *, commits: bool) -> Iterator[None]:
        """Around any writing in the transaction."""
        read = self._being_written if commits else self._read
        try:
            yield
        except Exception:
            if read and self._producer.is_open and self._age() > self._producer.timeout:
                # How much longer it would have taken is unknown, so we start low and grow.
                self._set_limit(min(read / _CUT_AFTER_TIMEOUT, _MOST_AFTER_TIMEOUT))
            raise
        if commits and read:
            self._adjust(read, self._producer.timeout * _PART_OF_TIMEOUT / max(self._age(), 1e-3))

    def _adjust(self, read: int, room: float) -> None:
        if room < 1:
            self._set_limit(read * room)
        elif limit := self._limits.get(self._partition):
            self._set_limit(max(limit, read * min(room, _MOST_GROWTH)))

    def _set_limit(self, nbytes: float) -> None:
        self._limits[self._partition] = max(_LEAST_BYTES, int(nbytes))

    def _age(self) -> float:
        return time.monotonic() - self._producer.began_at
