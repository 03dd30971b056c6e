import csv
import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ladle.errors import LadleError
from ladle.files.decoding import Block
from ladle.files.report import Report
from ladle.files.tables import scanning
from ladle.files.tables.dialect import Dialect
from ladle.files.tables.grid import grids, split

CSV = Dialect(b",", is_certain=True)


def cells_of(text, width=2):
    """Each line is a block of its own, so that every line break in a cell spans two."""
    lines = [Block(line, number) for number, line in enumerate(io.BytesIO(text.encode()), 1)]
    whole, by_line = (
        [
            grid.texts(row)
            for grid, _ in grids(blocks, CSV, width, Report())
            for row in range(len(grid))
        ]
        for blocks in ([Block(text.encode(), 1)], lines)
    )
    assert whole == by_line
    return whole


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(st.lists(st.text('aé,"\n ', max_size=5), min_size=1, max_size=4), max_size=5),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.booleans(),
)
def test_reads_what_the_csv_module_writes(rows, quoting, with_stray_quote):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator="\n").writerows(rows)
    if with_stray_quote:
        text.write('5" pipe\n')
        rows = [*rows, ['5" pipe']]
    assert cells_of(text.getvalue()) == [[cell.strip() for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ('5" pipe,6" pipe\n', ['5" pipe', '6" pipe']),
        ('a, "b, c" ,d\n', ["a", "b, c", "d"]),
        ('"Big" Joe,1\n', ['"Big" Joe', "1"]),
    ],
)
def test_quotes_as_people_type_them(text, cells):
    assert cells_of(text) == [cells]


@pytest.mark.parametrize("text", ['a,1\n"b,2,x\nc,3\n', 'a,1\n"b\n"c",3,4\n'])
def test_an_unclosed_quote_is_refused_with_its_line(text):
    with pytest.raises(LadleError, match="line 2 opens a quote that is never closed"):
        cells_of(text)


def test_an_unclosed_quote_does_not_swallow_an_endless_file():
    def endless():
        yield Block(b'"open\n', 1)
        while True:
            yield Block(b"x" * 2**22 + b"\n", 2)

    with pytest.raises(LadleError, match="line 1 opens a quote"):
        list(grids(endless(), CSV, 2, Report()))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(st.sampled_from(["a", '"a,"', '""', *',,"\n\r \\']), max_size=9).map("".join),
    st.sampled_from([("double", ord('"')), ("none", scanning.NO_QUOTE)]),
)
def test_the_short_cut_to_the_cells_changes_nothing(text, quoting):
    block, dialect = Block(text.encode() + b"\n", 1), Dialect(b",", quoting[0])

    def borders(known):
        grid, rest = split(block, dialect, None, Report(), known, is_last=False)
        return grid.borders.tolist(), grid.firsts.tolist(), grid.widths.tolist(), rest

    plain = scanning.plain_borders(block.data, ord(","), quoting[1], scanning.new_scratch(9))
    assert borders(plain) == borders(None)


def test_short_decimals_are_rounded_as_python_rounds_them():
    rng = random.Random(1)
    texts = [f"{rng.random() * 10 ** (14 - places):.{places}f}" for places in [*range(14)] * 500]
    found = scanning.short_decimals("\n".join([*texts, ""]).encode(), ord("."), len(texts))
    assert found.tolist() == list(map(float, texts))
    assert scanning.short_decimals(b"0.1234567890123456\n", ord("."), 1) is None
