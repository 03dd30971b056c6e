"""Codecs for other people's Faust apps. Faust finds them by the entry points in pyproject.toml."""

from faust.serializers.codecs import Codec

from ladle.formats import Snapshot
from ladle.sampling import Reservoir


class ReservoirCodec(Codec):
    """`ladle_reservoir`: a reservoir's whole state, so that it goes on as it would have."""

    def _dumps(self, s: object) -> bytes:
        if not isinstance(s, Reservoir):
            raise TypeError(f"ladle_reservoir encodes a Reservoir, not {type(s).__name__}")
        return s.to_bytes()

    def _loads(self, s: bytes) -> Reservoir[object]:
        return Reservoir.from_bytes(s)


class SnapshotCodec(Codec):
    """`ladle_snapshot`: a record of the output topic, which is a snapshot or one part of it."""

    def _dumps(self, s: object) -> bytes:
        if not isinstance(s, Snapshot):
            raise TypeError(f"ladle_snapshot encodes a Snapshot, not {type(s).__name__}")
        return s.to_json().encode()

    def _loads(self, s: bytes) -> Snapshot:
        return Snapshot.from_json(s)
