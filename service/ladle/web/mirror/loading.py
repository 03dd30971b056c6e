"""Fills the mirror from a file of snapshots."""

import sqlite3
from contextlib import closing
from pathlib import Path

from ladle.errors import LadleError
from ladle.files.decoding import Notify
from ladle.files.snapshots import conclude_assembly, read_parts
from ladle.files.source import Source
from ladle.web.mirror.parts import Part
from ladle.web.mirror.reader import MirrorReader
from ladle.web.mirror.writer import MirrorWriter

_PARTS_PER_COMMIT = 1000


def load_file(source: Source, mirror: Path, notify: Notify) -> None:
    """It takes and refuses what `ladle estimate` does, but only warns of an empty file."""
    whole = 0
    try:
        with closing(MirrorWriter(mirror)) as writer:
            for number, part in enumerate(read_parts(source, notify, Part.from_json), 1):
                whole += writer.add(part)
                if number % _PARTS_PER_COMMIT == 0:
                    writer.commit()
            writer.commit()
            incomplete = writer.incomplete()
    except sqlite3.OperationalError as error:
        raise LadleError(f"cannot keep the snapshots in {mirror.parent}: {error}") from None
    with MirrorReader(mirror) as reader:
        conclude_assembly(incomplete, whole - reader.totals().snapshots, notify)
    if not whole:
        notify("this file is empty, so there is nothing to show")
