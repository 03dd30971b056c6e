"""Random numbers whose whole state is a seed and a count."""

import struct
from hashlib import blake2b
from typing import Final, TypeVar

from ladle.sampling.samplers.arithmetic import log

T = TypeVar("T")

SEED_RANGE: Final = 2**64

_BLOCK_DRAWS: Final = 8
_pack_block_id = struct.Struct("<QQ").pack
_unpack_block = struct.Struct("<8Q").unpack


def derive_seed(seed: int, key: str | bytes, partition: int, first_offset: int) -> int:
    """The seed of one key's reservoir on one partition, unrelated to that of any other."""
    name = key.encode(errors="surrogatepass") if isinstance(key, str) else key
    identity = b"%d,%d,%d,%b" % (seed, partition, first_offset, name)
    return int.from_bytes(blake2b(identity, digest_size=8).digest(), "little")


class Draws:
    """BLAKE2b in counter mode: draw number n depends on the seed and n alone."""

    __slots__ = ("_blocks", "_ready", "seed")

    def __init__(self, seed: int, count: int = 0) -> None:
        self.seed = seed
        self._blocks, used = divmod(count, _BLOCK_DRAWS)
        self._ready: list[int] = []
        if used:
            self._ready = self._next_block()[:-used]

    @property
    def count(self) -> int:
        """How many numbers were drawn."""
        return self._blocks * _BLOCK_DRAWS - len(self._ready)

    def uniform(self) -> float:
        """A number strictly between 0 and 1."""
        return (((self._ready or self._next_block()).pop() >> 12) + 0.5) * 2.0**-52

    def exponential(self) -> float:
        """A positive number from the exponential distribution with mean 1."""
        return -log(self.uniform())

    def discard(self, items: list[T], count: int) -> None:
        """Remove `count` of the items, all equally likely to go."""
        for _ in range(count):
            items[int(self.uniform() * len(items))] = items[-1]
            items.pop()

    def round_together(self, shares: list[float], total: int) -> list[int]:
        """Round each share up or down, without bias, so that they keep their whole sum.

        This is the pivotal method: two fractions meet, and one of them is settled.
        """
        counts = [int(share) for share in shares]
        holder, held = 0, 0.0
        for index, share in enumerate(shares):
            fraction = share % 1.0
            if not fraction:
                continue
            both = held + fraction
            if both < 1.0:
                if not held or self.uniform() * both < fraction:
                    holder = index
                held = both
                continue
            if self.uniform() * (2.0 - both) < 1.0 - fraction:
                counts[holder] += 1
                holder = index
            else:
                counts[index] += 1
            held = both - 1.0
        counts[holder] += total - sum(counts)
        return counts

    def _next_block(self) -> list[int]:
        self._ready = [*_unpack_block(blake2b(_pack_block_id(self.seed, self._blocks)).digest())]
        self._blocks += 1
        return self._ready
