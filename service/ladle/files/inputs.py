"""Several files, read one after another as one stream of rows."""

import errno
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from ladle.errors import LadleError, SettingsError
from ladle.files.encoded import Decode, DecodedLines
from ladle.files.options import FileOptions
from ladle.files.reader import Reader, open_reader
from ladle.files.report import Report
from ladle.files.source import STANDARD_INPUT, Source, open_source
from ladle.files.tables.header import fold
from ladle.files.tables.layout import Layout
from ladle.files.tables.table import Table
from ladle.formats.records.rejects import listing


class Inputs:
    """Each file is judged on its own, but a column is called as the first table calls it."""

    def __init__(
        self,
        paths: Sequence[str],
        options: FileOptions,
        wanted: Collection[str],
        report: Report,
        *,
        stops_in_doubt: bool = False,
        decode: Decode | None = None,
    ) -> None:
        self.paths = paths
        self.first_layout: Layout | None = None
        self._options = options
        self._wanted = wanted
        self._report = report
        self._stops_in_doubt = stops_in_doubt
        self._decode = decode
        self._has_lines = False
        seen = set[object]()
        for path in paths:
            if path != STANDARD_INPUT and not os.access(path, os.F_OK):
                raise SettingsError(f"cannot read {path}: {os.strerror(errno.ENOENT)}")
            if (identity := Path(path).resolve()) in seen:
                report.notify(f"{path} is given again, and is read again")
            seen.add(identity)

    @contextmanager
    def open(self, path: str) -> Iterator[tuple[Source, Reader]]:
        """Among several files, all that is said while one is open has its name."""
        report, options = self._report, self._options
        report.prefix = f"{path}: " if len(self.paths) > 1 else ""
        try:
            with open_source(path, report.notify, options.encoding) as source:
                reader = open_reader(
                    source, options, self._wanted, report, stops_in_doubt=self._stops_in_doubt
                )
                if isinstance(reader, Table):
                    if self._decode:
                        raise SettingsError("this is a table, which has no values to decode")
                    self._name_like_the_first(reader)
                elif self._decode:
                    reader = DecodedLines(reader, self._decode, report)
                yield source, reader
        except LadleError as error:
            report.show_tallies()
            if not report.prefix:
                raise
            raise type(error)(f"{report.prefix}{error}") from None
        finally:
            report.prefix = ""

    def print_alike(self, reader: Reader) -> None:
        """Have a file's rows printed so that they fit below those of the files before it."""
        first, cure = self.first_layout, "sample such files apart, or give --snapshots"
        if not isinstance(reader, Table):
            self._has_lines |= any(block.texts for block in islice(reader.peek(), 1))
        elif first is not None and set(reader.names) != set(first.names):
            raise LadleError(f"the header changes, to: {listing(reader.names)}; {cure}")
        elif first is not None and (reader.names, reader.layout.dialect) != (
            first.names,
            first.dialect,
        ):
            reader.model = first
        if self._has_lines and first is not None:
            raise LadleError(f"a table and other rows cannot be printed as one; {cure}")

    def _name_like_the_first(self, table: Table) -> None:
        first = self.first_layout = self.first_layout or table.layout
        if table.layout.header is None and first.header and len(table.names) == len(first.names):
            self._report.notify("its columns are taken to be those of the first file")
            table.names = first.names
        spellings = {fold(name): name for name in first.names}
        spellings |= {name: name for name in first.names}
        names = [spellings.get(name) or spellings.get(fold(name), name) for name in table.names]
        if len(set(names)) == len(names):
            table.names = names
        if others := sorted(set(table.names) ^ set(first.names)):
            self._report.notify(f"only this file or the first has the columns: {listing(others)}")
