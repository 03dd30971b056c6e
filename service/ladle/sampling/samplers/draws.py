"""Random numbers whose whole state is a seed and a count."""

import struct
from hashlib import blake2b
from typing import Any, Final

import cython

from ladle.sampling.samplers.types import Numbers

if not cython.compiled:
    from ladle.compiled.native import Int, load_int, octets
    from ladle.sampling.samplers.arithmetic import log

SEED_RANGE: Final = 2**64
UNSEEDED: Final = -1
"""Stands for a seed that is yet to be worked out. A draw with it fails."""

_MANTISSA_BITS = 2**52 - 1
_STEP = 2.0**-52
_NEGLIGIBLE = 2.0**-64  # A chance far below the step between two draws.
_pack_block_id = struct.Struct("<QQ").pack


def derive_seed(seed: int, key: str | bytes, partition: int, first_offset: int) -> int:
    """The seed of one key's reservoir on one partition, unrelated to that of any other."""
    name = key.encode(errors="surrogatepass") if isinstance(key, str) else key
    identity = b"%d,%d,%d,%b" % (seed, partition, first_offset, name)
    return int.from_bytes(blake2b(identity, digest_size=8).digest(), "little")


class Draws:
    """BLAKE2b in counter mode, eight to a block: draw number n depends on the seed and n alone."""

    def __init__(self, seed: int, count: Int) -> None:
        self.seed = seed
        self.count = count
        """How many numbers were drawn."""
        self._block_number = -1
        self._block = b""

    def uniform(self) -> float:
        """A number strictly between 0 and 1."""
        if self.count >> 3 != self._block_number:
            self._block_number = self.count >> 3
            self._block = blake2b(_pack_block_id(self.seed, self._block_number)).digest()
        word = load_int(octets(self._block), 8 * (7 - (self.count & 7)))
        self.count += 1
        return ((word >> 12 & _MANTISSA_BITS) + 0.5) * _STEP

    def exponential(self) -> float:
        """A positive number from the exponential distribution with mean 1."""
        return -log(self.uniform())

    def below(self, count: Int) -> Int:
        """One of the whole numbers from 0 up to `count`."""
        drawn: Int = int(self.uniform() * count)
        return drawn

    def discard(self, items: list[Any], count: Int) -> None:
        """Remove `count` of the items, all equally likely to go."""
        for _ in range(count):
            items[self.below(len(items))] = items[-1]
            items.pop()

    def hypergeometric(self, picks: Int, these: Int, others: Int) -> Int:
        """How many are of `these`, if `picks` are taken at random from them and the `others`.

        It takes one draw. The chances are worked out from the likeliest count, so none overflows.
        """
        fewest: Int = max(picks - others, 0)
        most: Int = min(picks, these)
        if fewest == most:
            return most
        likeliest: Int = int((picks + 1.0) * (these + 1.0) / (these + others + 2.0))
        count: Int = min(max(likeliest, fewest), most)
        last: Int = count
        chance = last_chance = total = 1.0
        while count > fewest and chance > _NEGLIGIBLE:
            count -= 1
            chance /= _odds_of_one_more(count, picks, these, others)
            total += chance
        while last < most and last_chance > _NEGLIGIBLE:
            last_chance *= _odds_of_one_more(last, picks, these, others)
            total += last_chance
            last += 1
        left = self.uniform() * total
        while count < last and left > chance:
            left -= chance
            chance *= _odds_of_one_more(count, picks, these, others)
            count += 1
        return count

    def round_together(self, shares: Numbers, total: Int) -> list[int]:
        """Round each share up or down, without bias, so that they keep their whole sum.

        This is the pivotal method: two fractions meet, and one of them is settled.
        """
        counts = [int(share) for share in shares]
        holder: Int = 0
        held = 0.0
        for index in range(len(shares)):
            fraction: float = shares[index] - counts[index]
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


def _odds_of_one_more(count: float, picks: float, these: float, others: float) -> float:
    """The hypergeometric chance of `count` + 1 over that of `count`."""
    return (these - count) * (picks - count) / ((count + 1.0) * (others - picks + count + 1.0))
