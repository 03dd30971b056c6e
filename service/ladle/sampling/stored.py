"""A reservoir as bytes: b"LDLR", a version byte, a MessagePack body and a CRC-32 of all that."""

from functools import cache, lru_cache
from typing import Any, Final, Generic
from zlib import crc32

from msgspec import DecodeError, Struct, msgpack
from msgspec.structs import replace

from ladle.sampling import values
from ladle.sampling.samplers.decay import HalfLife
from ladle.sampling.samplers.entry import T
from ladle.sampling.samplers.plan import MaxCopies, Method, Plan
from ladle.sampling.samplers.proportional import Proportional
from ladle.sampling.samplers.successive import Successive

_MAGIC: Final = b"LDLR"
_VERSION: Final = 1
_HEADER: Final = _MAGIC + bytes([_VERSION])
_CHECKSUM_BYTES: Final = 4

_StoredPlan = tuple[Method, int, MaxCopies, tuple[int, bool, str] | None]
_encode = msgpack.Encoder().encode


class State(Struct, Generic[T], array_like=True):
    """Everything that a reservoir knows. The order of the fields is part of the format."""

    plan: _StoredPlan
    seed: int
    draws: int
    absorbed_seeds: tuple[int, ...]
    events: int
    total_weight: float
    newest: int | None
    sampler: Proportional[T] | Successive[T]


def store_plan(plan: Plan) -> _StoredPlan:
    """A plan in plain values."""
    life = plan.half_life
    stored_life = None if life is None else (life.ticks, life.by_count, life.spelling)
    return plan.method, plan.size, plan.max_copies, stored_life


@lru_cache(maxsize=64)
def load_plan(stored: _StoredPlan) -> Plan:
    """Undo `store_plan`. Cached, so that a million reservoirs share one object."""
    method, size, max_copies, life = stored
    return Plan(method, size, max_copies, None if life is None else HalfLife(*life))


def encode(state: State[T], *, typed: bool) -> bytes:
    """The state's bytes. Typed values go as msgspec writes them, and others by `values.pack`."""
    if not typed:
        try:
            packed = {
                name: [replace(entry, value=values.pack(entry.value)) for entry in entries]
                for name, entries in state.sampler.entry_lists().items()
            }
        except RecursionError:
            raise ValueError("cannot store a value that holds itself or nests too deep") from None
        state = replace(state, sampler=replace(state.sampler, **packed))
    content = _HEADER + _encode(state)
    return content + crc32(content).to_bytes(_CHECKSUM_BYTES, "big")


def decode(data: bytes, value_type: Any) -> State[Any]:
    """Undo `encode`. The ValueError says whether the bytes are foreign, damaged or too new."""
    if data[: len(_MAGIC)] != _MAGIC or len(data) < len(_HEADER) + _CHECKSUM_BYTES:
        raise ValueError("these bytes are not a saved reservoir, or their start is damaged")
    version = data[len(_MAGIC)]
    if version > _VERSION:
        raise ValueError(
            f"the reservoir was saved in format {version}, newer than the format {_VERSION} that "
            "this release reads: upgrade ladle"
        )
    content = memoryview(data)[:-_CHECKSUM_BYTES]
    if crc32(content) != int.from_bytes(data[-_CHECKSUM_BYTES:], "big"):
        raise ValueError("the saved reservoir is damaged: its checksum does not match")
    try:
        return _decoder(value_type).decode(content[len(_HEADER) :])
    except DecodeError as error:
        raise ValueError(f"the saved reservoir cannot be read: {error}") from None


@cache
def _decoder(value_type: Any) -> msgpack.Decoder[State[Any]]:
    return msgpack.Decoder(State[value_type], ext_hook=values.unpack_extension)
