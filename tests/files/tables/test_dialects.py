"""Any table, written in any dialect, reads back cell for cell, or gets a message."""

import csv
import io
import os
import random
from dataclasses import dataclass

import pytest

from ladle.errors import LadleError
from ladle.files import source
from tests.support.data.rows import read

TABLES = 400 * int(os.environ.get("GUARD_ROUNDS", 1))
NAMES = ["id", "name", "note", "unit price", "mass [kg]", "größe", "a,b", "x;y", 'size"', "n"]
WORDS = ["oak", "Elm", "fjörd", "x", "a b", "it's", "C:\\tmp", "v1.2", "0x7", "#5"]
MARKS = [*',;|\t""\'\\\n', "\r\n", ", ", '""', '","']
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]
QUOTINGS = {
    "double": {},
    "backslash": {"escapechar": "\\", "doublequote": False},
    "single": {"quotechar": "'"},
    "none": {},
}


@dataclass
class Saved:
    values: list[dict]
    text: str
    content: bytes
    options: dict


def text_of(rng, marks):
    """Words and marks, without the spaces at its ends that a reader may leave off."""
    pieces = (rng.choice(marks if marks and rng.random() < 0.4 else WORDS) for _ in range(3))
    return "".join(list(pieces)[: rng.randint(0, 3)]).strip(" \t")


def random_table(rng, marks, names):
    """Its first column numbers the rows, so that none is empty. The others hold text."""
    names = rng.sample(names, rng.randint(2, 5))
    rows = [
        [100 + number, *(text_of(rng, marks) for _ in names[1:])]
        for number in range(rng.choice([1, 2, 3, 8, 30]))
    ]
    return [names, *rows]


def save(rng):
    delimiter, quoting = rng.choice(",;|\t"), rng.choice(list(QUOTINGS))
    line_end, text = rng.choice(["\n", "\r\n", "\r"]), io.StringIO()
    marks, names = rng.sample(MARKS, rng.randint(0, 4)), NAMES
    if quoting == "none":
        marks, names = (
            [each for each in some if not set(each) & {delimiter, "\r", "\n"}]
            for some in (marks, names)
        )
    table = random_table(rng, marks, names)
    style = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    for row in table:
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter, quoting=style, **QUOTINGS[quoting]).writerow(row)
        written = delimiter.join(map(str, row)) if quoting == "none" else line.getvalue()[:-2]
        text.write(written + line_end)
    content = text.getvalue().removesuffix(rng.choice([line_end, ""]))
    values = [dict(zip(table[0], row, strict=True)) for row in table[1:]]
    options = {"delimiter": delimiter, "quoting": quoting, "header": 1}
    return Saved(values, content, content.encode(rng.choice(ENCODINGS)), options)


@pytest.mark.parametrize("block_bytes", [128, 2**20])
def test_a_table_reads_back_if_its_dialect_is_named(block_bytes, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_BYTES", block_bytes)
    for seed in range(TABLES):
        saved = save(random.Random(seed))
        assert read(saved.content, **saved.options).values == saved.values, f"seed {seed}"


def as_rfc_4180(saved):
    text = io.StringIO(saved.text, newline="")
    rows = csv.DictReader(text, delimiter=saved.options["delimiter"], strict=True)
    return [row | {rows.fieldnames[0]: int(row[rows.fieldnames[0]])} for row in rows]


def test_a_table_reads_back_without_help_or_gets_a_message():
    """Some bytes are sound in two dialects, and then the standard one needs no message."""
    right = 0
    for seed in range(TABLES):
        saved = save(random.Random(seed))
        try:
            reading = read(saved.text)
        except LadleError:
            assert saved.options["quoting"] != "double", f"seed {seed}"
            continue
        right += reading.values == saved.values
        if reading.values != saved.values and not reading.notices:
            assert reading.values == as_rfc_4180(saved), f"seed {seed}"
    assert right > 0.8 * TABLES
