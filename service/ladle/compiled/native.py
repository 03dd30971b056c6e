"""C's types and memory access, for when the hot path is interpreted. Compiled, it is native.pxd.

A pointer neither checks its bounds nor keeps its buffer alive: both are its user's to do.
"""

import struct
from math import frexp as frexp
from math import ldexp as ldexp
from typing import Any, TypeAlias

Int: TypeAlias = int
"""Of 64 bits."""
Octets: TypeAlias = memoryview
IntPointer: TypeAlias = memoryview
DoublePointer: TypeAlias = "memoryview[float]"

_DOUBLE = struct.Struct("<d")


def octets(buffer: Any) -> Octets:
    return memoryview(buffer).cast("B")


def ints(buffer: Any) -> IntPointer:
    return octets(buffer).cast("q")


def doubles(buffer: Any) -> DoublePointer:
    return octets(buffer).cast("d")


def copy_octets(target: Octets, at: Int, source: Octets, start: Int, stop: Int) -> None:
    target[at : at + stop - start] = source[start:stop]


def bytes_of(source: Octets, start: Int, stop: Int) -> bytes:
    return bytes(source[start:stop])


def load_double(source: Octets, at: Int) -> float:
    return float(_DOUBLE.unpack_from(source, at)[0])


def store_double(target: Octets, at: Int, number: float) -> None:
    _DOUBLE.pack_into(target, at, number)


def load_int(source: Octets, at: Int) -> Int:
    return int.from_bytes(source[at : at + 8], "little", signed=True)


def prefetch(source: Octets, start: Int, stop: Int) -> None:
    """Have the processor begin to load these bytes. Many loads take little longer than one."""


def prefetch_int(column: IntPointer, row: Int) -> None:
    """The same for one cell."""


def prefetch_object(instance: object, nbytes: Int) -> None:
    """The same for an object's first bytes."""


def prefetch_items(items: list[Any], nbytes: Int) -> None:
    """The same for the first bytes of each object."""


def untrack(instance: object) -> None:
    """Take an object that can be in no cycle off the garbage collector's list."""
