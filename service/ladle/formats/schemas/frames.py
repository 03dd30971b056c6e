"""Finds the schema of a record's key or value, by its frame or its header, and decodes by it.

| where                                       | bytes                            |
|---------------------------------------------|----------------------------------|
| before the body                             | 0 and an id of 4 bytes           |
| in `__key_schema_id` or `__value_schema_id` | that, or 1 and a GUID of 16      |

Protobuf adds the indexes of its message to either.
"""

from collections.abc import Container, Mapping
from uuid import UUID

import cython

from ladle.formats.records.rejects import BadEventError, Reason
from ladle.formats.schemas.body import Body, misfit
from ladle.formats.schemas.json_writer import JsonWriter
from ladle.formats.schemas.outline import packed_outline
from ladle.formats.schemas.schema import Schema, SchemaId

if not cython.compiled:
    from ladle.compiled.native import Int, bytes_of

_FRAME_BYTES = 5
_BY_NUMBER, _BY_GUID = 0, 1
_MOST_FOR_KERNEL = 8


class Unusable(Schema):
    """Stands for a schema by which nothing can be read."""

    def __init__(self, reason: Reason, why: str) -> None:
        self._reason, self._why = reason, why

    def write_json(self, body: Body, out: JsonWriter) -> None:
        raise BadEventError(self._reason, self._why)


class _Missing(Schema):
    """Passes a body over, so that one reading finds all the ids that must be asked for."""

    def write_json(self, body: Body, out: JsonWriter) -> None:
        body.skip(body.stop - body.position)


_UNKNOWN = Unusable(Reason.UNKNOWN_SCHEMA, "the registry does not know that id")


class Unframer:
    """For the keys or for the values of one stretch of records."""

    def __init__(
        self,
        part: str,
        registered: Mapping[SchemaId, Schema] | None,
        asked: Container[SchemaId],
        bare: Schema | None,
        bare_start: bytes = b"",
    ) -> None:
        """`registered` is None without a registry, which has been `asked` for these ids.

        `bare` is for what has no id, and begins with `bare_start`.
        """
        self.header = f"__{part}_schema_id".encode()
        self.ids: list[SchemaId] = []
        """Those that were met."""
        self.index = -1
        """In `ids`, of the last body. It is -1 if that had none."""
        self.header_start = self.header_stop = -1
        self.missing: set[SchemaId] = set()
        """Those that must be asked for. Until then, all that was decoded is void."""
        self.for_kernel: list[tuple[bytes, bytes, int]] = []
        """Frames that were met, each with its schema's outline and index."""
        self._starts: set[bytes] = set()
        if bare is not None and (outline := packed_outline(bare)):
            self.for_kernel.append((b"", outline, -1))
        self._part, self._registered, self._asked = part, registered, asked
        self._bare, self._bare_start = bare, bare_start
        self._schemas: list[Schema] = []
        self._indexes: dict[int | bytes, int] = {}
        self._last_number = self._last_index = -1

    def decode(self, body: Body, start: Int, stop: Int, out: JsonWriter) -> bool:
        """Write these bytes as JSON, or return False if no schema is theirs.

        Raises BadEventError.
        """
        self.index = -1
        try:
            if self._registered is not None and self.header_start >= 0:
                body.begin(self.header_start, self.header_stop)
                _write(self._read_id(body), body, start, stop, out)
            elif self._bare is not None and _begins_with(self._bare_start, body, start, stop):
                self._decode_bare(self._bare, body, start, stop, out)
            elif self._is_framed(body, start, stop):
                self._decode_framed(body, start, stop, out)
            else:
                return False
        except BadEventError as error:
            raise self._explained(error) from None
        return True

    def _is_framed(self, body: Body, start: Int, stop: Int) -> bool:
        """No registry gives the id 0, with which most big-endian longs seem to begin."""
        if self._registered is None or stop - start < _FRAME_BYTES:
            return False
        return body.source[start] == _BY_NUMBER and _number_at(body, start + 1) != 0

    def _decode_framed(self, body: Body, start: Int, stop: Int, out: JsonWriter) -> None:
        body.begin(start, stop)
        schema = self._read_id(body)
        if self._bare is None and len(self.for_kernel) < _MOST_FOR_KERNEL:
            self._note_frame(bytes_of(body.source, start, body.position), schema)
        _write(schema, body, body.position, stop, out)

    def _note_frame(self, frame: bytes, schema: Schema) -> None:
        if frame not in self._starts:
            self._starts.add(frame)
            if outline := packed_outline(schema):
                self.for_kernel.append((frame, outline, self.index))

    def _decode_bare(
        self, bare: Schema, body: Body, start: Int, stop: Int, out: JsonWriter
    ) -> None:
        """Avro without a frame may well begin with a 0, so a frame is the second guess."""
        try:
            _write(bare, body, start, stop, out)
        except BadEventError as error:
            if self._is_framed(body, start, stop):
                self._decode_framed(body, start, stop, out)
            elif (
                self._registered is None and stop - start > _FRAME_BYTES and not body.source[start]
            ):
                hint = "if it has the frame of a schema registry, give --schema-registry"
                raise BadEventError(error.reason, f"{error}; {hint}") from None
            else:
                raise

    def _read_id(self, frame: Body) -> Schema:
        form = frame.read_byte()
        if form == _BY_GUID:
            self.index = self._index_of(frame.read_bytes(16))
        elif form == _BY_NUMBER:
            number = _number_at(frame, frame.skip(4))
            if number != self._last_number:
                self._last_number, self._last_index = number, self._index_of(number)
            self.index = self._last_index
        else:
            raise misfit(f"the header {self.header.decode()} holds no id")
        return self._schemas[self.index].choose(frame)

    def _index_of(self, raw: int | bytes) -> Int:
        if raw not in self._indexes:
            self._indexes[raw] = len(self.ids)
            self.ids.append(str(UUID(bytes=raw)) if isinstance(raw, bytes) else raw)
            self._schemas.append(self._schema_of(self.ids[-1]))
        return self._indexes[raw]

    def _schema_of(self, schema_id: SchemaId) -> Schema:
        if self._registered and schema_id in self._registered:
            return self._registered[schema_id]
        if schema_id in self._asked:
            return _UNKNOWN
        self.missing.add(schema_id)
        return _Missing()

    def _explained(self, error: BadEventError) -> BadEventError:
        schema = "its schema" if self.index < 0 else f"schema {self.ids[self.index]}"
        verb = "does not fit" if error.reason is Reason.SCHEMA_MISMATCH else "cannot be read by"
        return BadEventError(error.reason, f"the {self._part} {verb} {schema}: {error}")


def _number_at(body: Body, start: Int) -> Int:
    number: Int = 0
    for place in range(start, start + 4):
        number = number << 8 | body.source[place]
    return number


def _begins_with(prefix: bytes, body: Body, start: Int, stop: Int) -> bool:
    body.begin(start, stop)
    return not prefix or body.read_bytes(min(len(prefix), stop - start)) == prefix


def _write(schema: Schema, body: Body, start: Int, stop: Int, out: JsonWriter) -> None:
    body.begin(start, stop)
    out.clear()
    schema.write_json(body, out)
    if body.position != stop:
        raise misfit("bytes are left over")
