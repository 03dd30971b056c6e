"""Where `estimate` and `export` get their snapshots: from a file, or else the output topic."""

import asyncio
from collections.abc import Iterator

from ladle.cli.reading import notify
from ladle.errors import LadleError
from ladle.files.snapshots import spool_file
from ladle.files.source import STANDARD_INPUT, open_source
from ladle.files.spool import SnapshotSpool
from ladle.formats import Snapshot
from ladle.formats.records.rejects import excerpt
from ladle.questions import Selection
from ladle.settings.reading import EstimateSettings

TABLE_SETTINGS = ("format", "delimiter", "quoting", "header", "rows")
"""They mean nothing for a file of snapshots."""


def read_chosen(
    settings: EstimateSettings, file: str | None, selection: Selection
) -> Iterator[Snapshot]:
    """One at a time, by key and then by window. Raises LadleError if there is none."""
    with SnapshotSpool() as spool:
        if file is None:
            from ladle.kafka.spooling import spool_topic  # A file should not wait for the client.

            asyncio.run(spool_topic(settings, spool))
        else:
            with open_source(file, notify, settings.encoding) as source:
                spool_file(source, spool, notify)
        # A first pass, so that a wrong key or range is told before anything is written.
        sound = sum(1 for _ in selection.choose(spool, notify))
        for spooled in filter(selection.includes, spool):
            try:
                snapshot = spool.load(spooled)
            except ValueError as error:
                whose = f"the key '{excerpt(spooled.record_key)}'"
                if file is None:
                    raise LadleError(f"topic '{settings.output}', {whose}: {error}") from None
                notify(f"{whose} skipped: {error}")
                sound -= 1
            else:
                yield snapshot
    if not sound:
        place = "standard input" if file == STANDARD_INPUT else file
        raise LadleError(f"there is no snapshot in {place or f'the topic {settings.output!r}'}")
