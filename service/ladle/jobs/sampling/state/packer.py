"""A sample as flat bytes: the whole of it, followed by any number of changes. A stored format.

Each of these parts is its size, its size as stored, and its body, in LZ4 if the two differ. A body:

    events, total weight, newest time, draws, scale
    the sampler's entries, as runs: +n and a place copies n from the last part's entries,
        -n is followed by n new ones, and 0 ends them
    the method's own state

An entry whose cap is negated has a schema id after it. Only apps that decode by a schema have
those, and their manifest keeps earlier releases out.

So an item is written when it enters, and from then on only referred to. The seed is not stored: it
follows from the key and its first offset, and most keys never need it.
"""

import cramjam
import cython

from ladle.compiled.buffers import ByteReader, ByteWriter
from ladle.sampling.samplers.draws import UNSEEDED, Draws, derive_seed
from ladle.sampling.samplers.entry import Entry
from ladle.sampling.samplers.methods import method_of
from ladle.sampling.samplers.sampler import Law, Sampler

if not cython.compiled:
    from ladle.compiled.native import Int, octets
    from ladle.formats.snapshots.writer import spell_value
    from ladle.sampling.samplers.entry import new_entry, prefetch_whole

_WORTH_COMPRESSING = 600
_BYTES_PER_ENTRY = 20  # about, beside its value
_compress, _decompress = cramjam.lz4.compress_block, cramjam.lz4.decompress_block


class Packer:
    def __init__(self, law: Law, seed: int) -> None:
        self._method = method_of(law)
        self._seed = seed
        self.law = law
        self.body_bytes = 0
        """The uncompressed size of all that the last call packed or unpacked."""
        self._out = ByteWriter()

    def new_sampler(self) -> Sampler:
        """Like one that is unpacked, it must be seeded before it draws."""
        sampler: Sampler = self._method(self.law, Draws(UNSEEDED, 0))
        return sampler

    def seed(self, sampler: Sampler, key: str, partition: Int, first_offset: Int) -> None:
        if sampler.draws.seed == UNSEEDED:
            sampler.draws.seed = derive_seed(self._seed, key, partition, first_offset)

    def pack_whole(self, sampler: Sampler) -> bytes:
        self._write_body(sampler, sampler.entries(), False)
        return self._finish_part()

    def pack_change(self, sampler: Sampler, earlier_bytes: Int) -> bytes | None:
        """All since it was unpacked. None if, with the earlier parts, that is twice the whole."""
        entries = sampler.entries()
        self._write_body(sampler, entries, True)
        whole_bytes: Int = 0
        for entry in entries:
            whole_bytes += _BYTES_PER_ENTRY + entry.stop - entry.start
        if earlier_bytes + self._out.size <= 2 * whole_bytes:
            return self._finish_part()
        self._out.size = 0
        return None

    def unpack(self, data: bytes, partition: Int) -> Sampler:
        """The entries' values stay where they are, in their parts. Raises ValueError for damage."""
        parts = ByteReader(data)
        self.body_bytes = 0
        body = self._read_part(parts)
        sampler = self.new_sampler()
        entries = self._read_body(body, sampler, [], partition)
        while parts.position < len(data):
            body = self._read_part(parts)
            entries = self._read_body(body, sampler, entries, partition)
        for place in range(len(entries)):
            entries[place].place = place
        sampler.read_state(body, entries)
        sampler.shares_entries = self.law.has_copies
        return sampler

    def _write_body(self, sampler: Sampler, entries: list[Entry], is_change: bool) -> None:
        out = self._out
        prefetch_whole(entries)
        out.put_varint(sampler.events)
        out.put_double(sampler.total_weight)
        out.put_varint(sampler.newest)
        out.put_varint(sampler.draws.count)
        out.put_varint(sampler.scale)
        start: Int = 0
        while start < len(entries):
            stop = _end_of_run(entries, start) if is_change else len(entries)
            if is_change and entries[start].place >= 0:
                out.put_varint(stop - start)
                out.put_varint(entries[start].place - start)
            else:
                out.put_varint(start - stop)
                self._write_entries(entries, start, stop, sampler.newest)
            start = stop
        out.put_varint(0)
        sampler.write_state(out)

    def _write_entries(self, entries: list[Entry], start: Int, stop: Int, newest: Int) -> None:
        out = self._out
        offset: Int = 0
        for index in range(start, stop):
            entry = entries[index]
            spell_value(entry)
            out.put_double(entry.weight)
            out.put_varint(entry.time ^ newest)  # small for a near time, and it cannot overflow
            out.put_varint(entry.number)
            out.put_varint(entry.offset - offset)
            offset = entry.offset
            if self.law.is_successive:
                out.put_double(entry.rank_mantissa)
                out.put_varint(entry.rank_exponent)
            out.put_varint(entry.cap if entry.schema_id is None else -entry.cap)
            if entry.schema_id is not None:
                out.put_varint(len(entry.schema_id))
                out.put(entry.schema_id)
            size = entry.stop - entry.start
            out.put_varint(-size if entry.is_base64 else size)
            out.put_slice(octets(entry.value), entry.start, entry.stop)

    def _finish_part(self) -> bytes:
        out = self._out
        body = stored = out.take()
        self.body_bytes = len(body)
        if len(body) >= _WORTH_COMPRESSING:
            compressed = _compress(body, store_size=False)
            stored = bytes(compressed) if len(compressed) < len(body) else body
        out.put_varint(len(body))
        out.put_varint(len(stored))
        out.put(stored)
        return out.take()

    def _read_part(self, parts: ByteReader) -> ByteReader:
        size = parts.read_varint()
        stored_size = parts.read_varint()
        start = parts.skip(stored_size)
        stored = parts.data[start : start + stored_size]
        self.body_bytes += size
        if stored_size == size:
            return ByteReader(stored)
        try:
            return ByteReader(bytes(_decompress(stored, output_len=size)))
        except cramjam.DecompressionError as error:
            raise ValueError(str(error)) from None

    def _read_body(
        self, body: ByteReader, sampler: Sampler, earlier: list[Entry], partition: Int
    ) -> list[Entry]:
        sampler.events = body.read_varint()
        sampler.total_weight = body.read_double()
        sampler.newest = body.read_varint()
        sampler.draws.count = body.read_varint()
        sampler.scale = body.read_varint()
        entries: list[Entry] = []
        while run := body.read_varint():
            if run < 0:
                self._read_entries(body, entries, -run, sampler.newest, partition)
                continue
            start = len(entries) + body.read_varint()
            if not 0 <= start <= len(earlier) - run:
                raise ValueError("a change refers to an item that is not there")
            entries.extend(earlier[start : start + run])
        return entries

    def _read_entries(
        self, body: ByteReader, entries: list[Entry], count: Int, newest: Int, partition: Int
    ) -> None:
        offset: Int = 0
        for _ in range(count):
            entry = new_entry(body.data, body.read_double(), 0, 0)
            entry.time = body.read_varint() ^ newest
            entry.number = body.read_varint()
            offset += body.read_varint()
            entry.partition, entry.offset = partition, offset
            if self.law.is_successive:
                entry.rank_mantissa = body.read_double()
                entry.rank_exponent = body.read_varint()
            entry.cap = body.read_varint()
            if entry.cap < 0:
                start = body.skip(body.read_varint())
                entry.cap, entry.schema_id = -entry.cap, body.data[start : body.position]
            size = body.read_varint()
            entry.is_base64 = size < 0
            entry.start = body.skip(abs(size))
            entry.stop = body.position
            entry.mantissa, entry.exponent = self.law.forward(
                entry.weight, entry.time, entry.number
            )
            entries.append(entry)


def _end_of_run(entries: list[Entry], start: Int) -> Int:
    """Of entries that are all new, or that stood in this order before."""
    place, stop = entries[start].place, start + 1
    while stop < len(entries) and entries[stop].place == (
        place + stop - start if place >= 0 else -1
    ):
        stop += 1
    return stop
