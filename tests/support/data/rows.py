"""Reads bytes as the commands read a file."""

import io
import json
from dataclasses import dataclass, field
from decimal import Decimal

from ladle.files.options import FileOptions
from ladle.files.reader import open_reader
from ladle.files.report import Report
from ladle.files.source import Source
from ladle.files.tables.table import Table


@dataclass
class Reading:
    values: list = field(default_factory=list)
    texts: list[bytes] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    skipped: int = 0

    def column(self, name):
        return [value[name] for value in self.values]


def read(content, *, name="rows.csv", encoding=None, wanted=(), sending=False, **options):
    """Decimals come back as Decimal, so that a test sees every digit."""
    reading = Reading()
    report = Report(reading.notices.append)
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    source = Source(stream, name, encoding, report.notify)
    reader = open_reader(source, FileOptions(**options), wanted, report, stops_in_doubt=sending)
    if isinstance(reader, Table):
        reader.prepare_json()
    for rows in reader:
        reading.numbers += rows.numbers.tolist()
        for row in range(len(rows)):
            reading.texts.append(rows.text(row))
            reading.values.append(json.loads(rows.json(row), parse_float=Decimal))
    report.show_tallies()
    reading.skipped = report.skipped
    return reading
