"""From a key's sample to the records of its snapshot."""

from ladle.formats.events.key_sample import KeySample, flat_entry
from ladle.formats.snapshots.writer import Health, SnapshotWriter, health_of
from ladle.formats.windows.tumbling import Windows
from ladle.sampling.reservoir import sampler_of


class Publication:
    """A key's sample as it is now."""

    def __init__(self, key: str, sample: KeySample, windows: Windows | None = None) -> None:
        """With `windows`, the key is the name of a key and a window."""
        self._windows = windows
        self._key = key
        self._plan = sample.reservoir.plan
        self._sampler = sampler_of(sample.reservoir).copy()
        self._selection = self._sampler.sample()
        self._selection.entries[:] = map(flat_entry, self._selection.entries)

    def parts(self) -> list[bytes]:
        """The snapshot's records: lines of strict JSON, within MAX_PART_BYTES if their items allow.

        `part_key` gives their keys.
        """
        writer = SnapshotWriter(self._plan, self._windows)
        return writer.parts(self._key, self._sampler, self._selection)

    def health(self) -> Health:
        return health_of(self._sampler, self._selection)


def encode_snapshot(key: str, sample: KeySample, windows: Windows | None = None) -> list[bytes]:
    """The parts of a key's snapshot: see `Publication.parts`."""
    return Publication(key, sample, windows).parts()
