"""The stage before all others: fetched records become records of JSON, and can be traced back."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from ladle.formats.records import Fetched, Piece, Record, Rejection
from ladle.formats.records.batches import RecordBatch
from ladle.formats.schemas.body import Body
from ladle.formats.schemas.connect import ENVELOPE_START, ConnectEnvelope
from ladle.formats.schemas.frames import Unframer
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.schema import Schema, SchemaId
from ladle.formats.schemas.transcoder import BATCH, OFFSET, POSITION, SCHEMA, SIZE, Copy, Transcoder

Ints = NDArray[np.int64]


class MissingSchemasError(Exception):
    """Ask the registry for these, and then decode the rest of the batch."""

    def __init__(self, ids: set[SchemaId]) -> None:
        super().__init__(ids)
        self.ids = ids


@dataclass(frozen=True)
class Decoded:
    """A piece whose values are JSON. Offsets that are asked about must be its own, in order."""

    _copy: Copy
    _source: Piece
    _ids: list[SchemaId]

    @property
    def piece(self) -> Piece:
        return self._copy.piece

    def originals(self, offsets: Iterable[int]) -> list[Record]:
        return list(map(self.original, offsets))

    def original(self, offset: int) -> Record:
        """The record as it was fetched."""
        origins = self._copy.origins
        row = self._offsets.searchsorted(offset)
        batch: RecordBatch = self._source.batches[origins.item(row, BATCH)]
        return batch.record_at(origins.item(row, POSITION))[0]

    def sizes(self, offsets: Ints) -> Ints:
        """Of the values as they were fetched."""
        return self._column(SIZE, offsets)

    def schema_ids(self, offsets: Ints) -> NDArray[np.object_]:
        """Each as JSON, or None for a value that had none."""
        spelled = np.array([*map(msgspec.json.encode, self._ids), None], object)
        return spelled[self._column(SCHEMA, offsets)]

    def rejections(self, later: Iterable[Rejection]) -> list[Rejection]:
        """Those of decoding and of the later stages, in order, and with the original records."""
        restored = (each._replace(record=self.original(each.record.offset)) for each in later)
        return sorted([*self._copy.rejected, *restored], key=lambda each: each.record.offset)

    def _column(self, column: int, offsets: Ints) -> Ints:
        whole = self._copy.origins[:, column]
        return whole if len(offsets) == len(whole) else whole[self._offsets.searchsorted(offsets)]

    @cached_property
    def _offsets(self) -> Ints:
        return np.ascontiguousarray(self._copy.origins[:, OFFSET])


class DecodedValue(NamedTuple):
    json: bytes
    """Empty for a tombstone."""
    size: int
    """Of the value as it came."""
    schema_id: bytes | None
    """As JSON."""


class Decoder:
    """For one partition, or for the files of one command."""

    def __init__(
        self,
        registered: Mapping[SchemaId, Schema] | None,
        bare: Schema | None,
        limit: int,
        *,
        reads_keys: bool,
    ) -> None:
        """`registered` is None without a registry, and `bare` is for values that have no id.

        No value may have more than `limit` bytes, be it as it came or as JSON.
        """
        self._registered = registered
        self._bare = bare
        self._limit = limit
        self._reads_keys = reads_keys
        self._asked: set[SchemaId] = set()
        self._asked_before = -1

    def decode(self, fetched: Fetched) -> Iterator[Decoded]:
        """Pieces that reach `fetched.next_offset`.

        Raises MissingSchemasError or DamagedBatchError.
        """
        if fetched.next_offset > self._asked_before:
            # An id that the registry lacked may have been given since, but only to later records.
            self._asked, self._asked_before = set(), fetched.next_offset
        for piece in fetched.pieces():
            values = Unframer("value", self._registered, self._asked, self._bare)
            keys = self._key_unframer()
            for copy in Transcoder(piece, values, keys, self._limit).copies():
                self._ask_for(values.missing | (keys.missing if keys else set()))
                yield Decoded(copy, piece, values.ids)

    def decode_value(self, value: bytes) -> DecodedValue:
        """One that came without a record. Raises MissingSchemasError or BadEventError."""
        unframer = Unframer("value", self._registered, self._asked, self._bare)
        body, json = Body(), JsonWriter(self._limit)
        body.open(value)
        has_schema = unframer.decode(body, 0, len(value), json)
        self._ask_for(unframer.missing)
        schema_id = None if unframer.index < 0 else msgspec.json.encode(unframer.ids[0])
        return DecodedValue(json.to_bytes() if has_schema else value, len(value), schema_id)

    def _ask_for(self, missing: set[SchemaId]) -> None:
        if missing:
            self._asked |= missing
            raise MissingSchemasError(missing)

    def _key_unframer(self) -> Unframer | None:
        bare = self._bare if isinstance(self._bare, ConnectEnvelope) else None
        if not self._reads_keys or (bare is None and self._registered is None):
            return None
        return Unframer("key", self._registered, self._asked, bare, ENVELOPE_START)


def pieces_of(fetched: Fetched, decoder: Decoder | None) -> Iterator[tuple[Piece, Decoded | None]]:
    """The pieces to read, each with the way back to the fetched records if it was decoded."""
    if decoder is None:
        return ((piece, None) for piece in fetched.pieces())
    copies = _one_ahead(decoder.decode(fetched), fetched.next_offset)
    return ((decoded.piece, decoded) for decoded in copies)


def _one_ahead(copies: Iterator[Decoded], end: int) -> Iterator[Decoded]:
    """The kernel decodes without Python's lock, so it can do the next while this one is read."""
    thread = ThreadPoolExecutor(1, "decode")  # It starts with its first work, and ends with us.
    decoded = next(copies, None)
    while decoded and decoded.piece.next_offset < end:
        following = thread.submit(next, copies, None)
        yield decoded
        decoded = following.result()
    if decoded:
        yield decoded
        yield from copies
