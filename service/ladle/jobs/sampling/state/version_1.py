"""Reads the rows and shares of format 1. A key gets today's format when it next changes."""

import msgspec

from ladle.formats import KeySample
from ladle.formats.events.key_sample import flat_entry
from ladle.jobs.sampling.state.key_state import KeyState, PartitionSample
from ladle.jobs.sampling.state.packer import Packer
from ladle.sampling.reservoir import sampler_of
from ladle.sampling.samplers.proportional import Proportional
from ladle.sampling.samplers.successive import Successive


class _Share(msgspec.Struct, array_like=True):
    id: tuple[int, int]
    events: int
    sample: bytes
    is_released: bool = False


class _Head(msgspec.Struct, array_like=True):
    own: bytes | None
    shares: list[_Share]
    arriving: dict[int, list[bytes]]
    last_event: float
    published_parts: int


def repack(saved: KeySample, packer: Packer) -> bytes:
    sampler = sampler_of(saved.reservoir)
    if isinstance(sampler, Proportional):
        sampler.heavy = list(map(flat_entry, sampler.heavy))
        sampler.light = list(map(flat_entry, sampler.light))
    elif isinstance(sampler, Successive):
        sampler.rings = list(map(flat_entry, sampler.rings))
    return packer.pack_whole(sampler)


def read_head(key: str, head: bytes, partition: int, packer: Packer) -> KeyState:
    """Raises ValueError for damage."""
    stored, state = msgspec.msgpack.decode(head, type=_Head), KeyState(key)
    state.arriving = stored.arriving or None
    state.last_event, state.published_parts = stored.last_event, stored.published_parts

    def add(of_partition: int, data: bytes) -> PartitionSample:
        saved = KeySample.from_bytes(data)
        sample = state.add_sample(of_partition, saved.first_offset)
        sample.events, sample.data, sample.parts = saved.events, repack(saved, packer), 1
        return sample

    if stored.own:
        state.own = add(partition, stored.own)
    for share in stored.shares:
        add(share.id[0], share.sample).is_released = share.is_released
    return state
