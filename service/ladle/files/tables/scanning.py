"""The loops over every byte or row of a table. Their positions must lie within the data."""

from typing import TypeAlias

import cython
import numpy as np
from numpy.typing import NDArray

if not cython.compiled:
    from ladle.compiled.native import Int, copy_octets, doubles, ints, octets

Ints: TypeAlias = NDArray[np.intp]

IS_QUICK = cython.compiled
NO_QUOTE = -1

_LINE_FEED, _RETURN, _ZERO = b"\n\r0"


def new_scratch(size: Int) -> Ints:
    """Room to scan so many bytes. Fresh memory for each block would cost more than the scan."""
    return np.empty((2, size + 2), np.intp)


def plain_borders(
    data: bytes, delimiter: Int, quote: Int, scratch: Ints
) -> tuple[Ints, Ints] | None:
    """A grid's `borders`, and the indexes of those that end a row, if the block is plain.

    That is one whose quotes are all sound, and in which no cell spans lines. Interpreted, this is
    slower than the general way in grid.py, which finds the same borders. Other threads may run.
    """
    table = np.zeros(256, np.uint8)
    table[[_LINE_FEED, _RETURN, delimiter, delimiter if quote == NO_QUOTE else quote]] = 1
    size = len(data)
    if scratch.shape[1] < size + 2:
        scratch = new_scratch(size)
    found, row_ends = scratch
    codes, is_mark, borders, rows = octets(data), octets(table), ints(found), ints(row_ends)
    borders[0], rows[0] = -1, 0
    marks = border = row = 0
    is_inside, is_plain = False, True
    with cython.nogil:
        for position in range(size):  # without a branch, which would often be mispredicted
            borders[marks + 1] = position
            marks += is_mark[codes[position]]
        for index in range(1, marks + 1):
            position = borders[index]
            code = codes[position]
            if code == quote:
                beside = position + 1 if is_inside else position - 1
                if beside == size or (beside >= 0 and not is_mark[codes[beside]]):
                    is_plain = False
                is_inside = not is_inside
            elif not is_inside:
                border += 1
                borders[border] = position
                if code != delimiter:
                    row += 1
                    rows[row] = border
            elif code != delimiter:
                is_plain = False
    if is_inside or not is_plain:
        return None
    return found[: border + 1].copy(), row_ends[: row + 1].copy()


def cell_bounds(borders: Ints, firsts: Ints, widths: Ints, index: Int) -> tuple[Ints, Ints]:
    """Where one cell of each row starts and stops. One that a row lacks is empty, at its end."""
    found = np.empty(len(firsts), np.intp), np.empty(len(firsts), np.intp)
    border_at, first_of, width_of = ints(borders), ints(firsts), ints(widths)
    starts, stops = ints(found[0]), ints(found[1])
    for row in range(len(firsts)):
        if index < width_of[row]:
            starts[row] = border_at[first_of[row] + index] + 1
            stops[row] = border_at[first_of[row] + index + 1]
        else:
            starts[row] = stops[row] = border_at[first_of[row] + width_of[row]]
    return found


def joined_cells(data: bytes, starts: Ints, stops: Ints) -> bytes:
    """The cells, each followed by a line feed."""
    joined = bytearray(int((stops - starts).sum()) + len(starts))
    source, target, start_of, stop_of = octets(data), octets(joined), ints(starts), ints(stops)
    size = 0
    for row in range(len(starts)):
        copy_octets(target, size, source, start_of[row], stop_of[row])
        size += stop_of[row] - start_of[row] + 1
        target[size - 1] = _LINE_FEED
    return bytes(joined)


def cell_ends(data: bytes, starts: Ints, stops: Ints, quote: Int) -> Ints:
    """Within their quotes, the cells' first and last four bytes in lower case, and lengths."""
    found = np.empty((3, len(starts)), np.intp)
    heads, tails, lengths = ints(found[0]), ints(found[1]), ints(found[2])
    codes, start_of, stop_of = octets(data), ints(starts), ints(stops)
    for row in range(len(starts)):
        start, stop = start_of[row], stop_of[row]
        if stop - start > 1 and codes[start] == quote:
            start, stop = start + 1, stop - 1
        head = tail = 0
        for place in range(min(stop - start, 4)):
            code = codes[start + place] | 0x20
            head |= code << 8 * place
            tail = tail << 8 | codes[stop - 1 - place] | 0x20
        heads[row], tails[row], lengths[row] = head, tail, stop - start
    return found


def short_decimals(lines: bytes, mark: Int, count: Int) -> NDArray[np.float64] | None:
    """The numbers on so many lines, if each is up to 15 digits and perhaps a decimal mark.

    Such digits and a power of ten are exact as floats, so their quotient is rounded correctly.
    """
    found = np.empty(count, np.float64)
    codes, numbers = octets(lines), doubles(found)
    row = whole = digits = scale = 0
    for position in range(len(lines)):
        code = codes[position]
        if _ZERO <= code <= _ZERO + 9 and digits < 15 and (whole or scale or not digits):
            whole, digits, scale = whole * 10 + code - _ZERO, digits + 1, scale * 10
        elif code == mark and digits and not scale:
            scale = 1
        elif code == _LINE_FEED and digits and scale != 1 and row < count:
            numbers[row] = whole / max(scale, 1)
            row, whole, digits, scale = row + 1, 0, 0, 0
        else:
            return None
    return found if row == count else None
