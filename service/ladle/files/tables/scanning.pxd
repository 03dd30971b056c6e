cimport cython

from ladle.compiled.native cimport (
    DoublePointer, Int, IntPointer, Octets, copy_octets, doubles, ints, octets,
)

cdef Int _LINE_FEED, _RETURN, _ZERO

@cython.locals(
    codes=Octets, is_mark=Octets, borders=IntPointer, rows=IntPointer, is_inside=bint,
    is_plain=bint, marks=Int, size=Int, border=Int, row=Int, index=Int, position=Int, code=Int,
    beside=Int,
)
cpdef plain_borders(bytes data, Int delimiter, Int quote, object scratch)

@cython.locals(
    border_at=IntPointer, first_of=IntPointer, width_of=IntPointer, starts=IntPointer,
    stops=IntPointer, row=Int,
)
cpdef tuple cell_bounds(object borders, object firsts, object widths, Int index)

@cython.locals(
    source=Octets, target=Octets, start_of=IntPointer, stop_of=IntPointer, size=Int, row=Int
)
cpdef bytes joined_cells(bytes data, object starts, object stops)

@cython.locals(
    heads=IntPointer, tails=IntPointer, lengths=IntPointer, codes=Octets, start_of=IntPointer,
    stop_of=IntPointer, row=Int, start=Int, stop=Int, head=Int, tail=Int, place=Int, code=Int,
)
cpdef cell_ends(bytes data, object starts, object stops, Int quote)

@cython.locals(
    codes=Octets, numbers=DoublePointer, row=Int, whole=Int, digits=Int, scale=Int, position=Int,
    code=Int,
)
cpdef short_decimals(bytes lines, Int mark, Int count)
