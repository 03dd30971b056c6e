"""A reservoir as bytes: b"LDLR", a version byte, a MessagePack body and a CRC-32 of all that."""

from functools import cache, lru_cache
from typing import Any, Final, Generic
from zlib import crc32

from msgspec import DecodeError, Struct, msgpack

from ladle.sampling import values
from ladle.sampling.items import T
from ladle.sampling.samplers.decay import HalfLife
from ladle.sampling.samplers.entry import Entry, new_entry
from ladle.sampling.samplers.methods import new_sampler
from ladle.sampling.samplers.plan import MaxCopies, Method, Plan
from ladle.sampling.samplers.sampler import Law, Sampler
from ladle.sampling.samplers.types import NO_TIME

_MAGIC: Final = b"LDLR"
_VERSION: Final = 1
_HEADER: Final = _MAGIC + bytes([_VERSION])
_CHECKSUM_BYTES: Final = 4

_StoredPlan = tuple[Method, int, MaxCopies, tuple[int, bool, str] | None]
_encode = msgpack.Encoder().encode


# In each of these classes, the order of the fields is part of the format.


class _Entry(Struct, Generic[T], array_like=True, gc=False):
    rank_exponent: int
    rank_mantissa: float
    number: int
    cap: int
    mantissa: float
    exponent: int
    weight: float
    time: int | None
    value: T


class _Proportional(Struct, Generic[T], array_like=True, tag=0):
    size: int
    with_copies: bool
    heavy: list[_Entry[T]]
    light: list[_Entry[T]]
    heavy_slots: int
    scale: int
    light_total: float
    limit: float
    hazard: float
    survival: float
    target: float


class _Successive(Struct, Generic[T], array_like=True, tag=1):
    size: int
    with_copies: bool
    rings: list[_Entry[T]]
    scale: int
    outside: float
    passed: float
    gap: float


class State(Struct, Generic[T], array_like=True):
    """Everything that a reservoir knows."""

    plan: _StoredPlan
    seed: int
    draws: int
    absorbed_seeds: tuple[int, ...]
    events: int
    total_weight: float
    newest: int | None
    sampler: _Proportional[T] | _Successive[T]


def _store_plan(plan: Plan) -> _StoredPlan:
    """A plan in plain values."""
    life = plan.half_life
    stored_life = None if life is None else (life.ticks, life.by_count, life.spelling)
    return plan.method, plan.size, plan.max_copies, stored_life


@lru_cache(maxsize=64)
def load_plan(stored: _StoredPlan) -> Plan:
    """Undo `_store_plan`. Cached, so that a million reservoirs share one object."""
    method, size, max_copies, life = stored
    return Plan(method, size, max_copies, None if life is None else HalfLife(*life))


def encode(plan: Plan, sampler: Sampler, absorbed_seeds: tuple[int, ...], *, typed: bool) -> bytes:
    """Typed values go as msgspec writes them, and others by `values.pack`."""
    kind = _Successive if sampler.law.is_successive else _Proportional
    try:
        fields: list[Any] = [
            [_store_entry(entry, typed) for entry in field] if isinstance(field, list) else field
            for field in (getattr(sampler, name) for name in kind.__struct_fields__[2:])
        ]
    except RecursionError:
        raise ValueError("cannot store a value that holds itself or nests too deep") from None
    state = State[Any](
        _store_plan(plan),
        sampler.draws.seed,
        sampler.draws.count,
        absorbed_seeds,
        sampler.events,
        sampler.total_weight,
        None if sampler.newest == NO_TIME else sampler.newest,
        kind(plan.size, sampler.law.has_copies, *fields),
    )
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


def load_sampler(state: State[Any]) -> Sampler:
    sampler = new_sampler(Law(load_plan(state.plan)), state.seed)
    sampler.draws.count, sampler.events = state.draws, state.events
    sampler.total_weight = state.total_weight
    sampler.newest = NO_TIME if state.newest is None else state.newest
    for name in state.sampler.__struct_fields__[2:]:
        field = getattr(state.sampler, name)
        setattr(sampler, name, list(map(_load_entry, field)) if isinstance(field, list) else field)
    return sampler


def _store_entry(entry: Entry, typed: bool) -> _Entry[Any]:
    return _Entry(
        entry.rank_exponent,
        entry.rank_mantissa,
        entry.number,
        entry.cap,
        entry.mantissa,
        entry.exponent,
        entry.weight,
        None if entry.time == NO_TIME else entry.time,
        entry.value if typed else values.pack(entry.value),
    )


def _load_entry(stored: _Entry[Any]) -> Entry:
    time = NO_TIME if stored.time is None else stored.time
    entry = new_entry(stored.value, stored.weight, time, stored.cap)
    entry.rank_exponent, entry.rank_mantissa = stored.rank_exponent, stored.rank_mantissa
    entry.number, entry.mantissa, entry.exponent = stored.number, stored.mantissa, stored.exponent
    return entry


@cache
def _decoder(value_type: Any) -> msgpack.Decoder[State[Any]]:
    return msgpack.Decoder(State[value_type], ext_hook=values.unpack_extension)
