"""Columns of numbers and names as lines of text. Python takes ten times as long over each number."""

from libc.math cimport fabs, floor, isnan
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

import numpy as np

cdef enum:
    MOST_DIGITS = 12
    # Of any number as text.
    NUMBER_BYTES = 32

cdef enum PieceKind:
    FIXED
    WHOLE
    FRACTIONAL
    LOOKED_UP

ctypedef struct TextPiece:
    PieceKind kind
    const int64_t* numbers
    const double* values
    int digits
    const char* letters
    const int64_t* starts  # of each text in `letters`, and the end of the last

cdef double[::1] POWERS = np.array([float(10 ** power) for power in range(18)])


cdef inline char* put_whole(char* at, int64_t number) noexcept nogil:
    cdef char[20] reversed_digits
    cdef uint64_t rest = -<uint64_t>number if number < 0 else <uint64_t>number
    cdef int count = 0
    at[0] = c"-"
    at += number < 0
    while count == 0 or rest:
        reversed_digits[count] = <char>(c"0" + rest % 10)
        rest //= 10
        count += 1
    while count:
        count -= 1
        at[0] = reversed_digits[count]
        at += 1
    return at


cdef inline char* put_decimal(char* at, int64_t scaled, int decimals) noexcept nogil:
    """Without zeros at the end."""
    while decimals and scaled % 10 == 0:
        scaled //= 10
        decimals -= 1
    cdef int64_t unit = <int64_t>POWERS[decimals]
    at = put_whole(at, scaled // unit)
    if decimals == 0:
        return at
    # The leading 1 keeps the zeros after the point, and gives way to it.
    cdef char* end = put_whole(at, unit + scaled % unit)
    at[0] = c"."
    return end


cdef char* put_fractional(char* at, double value, int digits) noexcept nogil:
    """As printf's %g. That itself writes what has an exponent, or lies so near a tie that rounding could matter."""
    cdef double size = fabs(value), scaled
    cdef int decimals = 0
    if isnan(value):
        memcpy(at, b"NA", 2)
        return at + 2
    if 1e-4 <= size < POWERS[digits] - 1:
        while size * POWERS[decimals] < POWERS[digits - 1]:
            decimals += 1
        scaled = size * POWERS[decimals]
        if fabs(scaled - floor(scaled) - 0.5) > 1e-3:
            at[0] = c"-"
            return put_decimal(at + (value < 0), <int64_t>(scaled + 0.5), decimals)
    return at + snprintf(at, NUMBER_BYTES, b"%.*g", digits, value)


cdef inline char* put_text(char* at, const TextPiece* piece, int64_t number) noexcept nogil:
    cdef int64_t size = piece.starts[number + 1] - piece.starts[number]
    memcpy(at, piece.letters + piece.starts[number], size)
    return at + size


cdef const void* address_of(array, list kept) except NULL:
    cdef const unsigned char[::1] view = array.view(np.uint8)
    kept.append(array)
    return &view[0]


cdef Py_ssize_t describe(TextPiece* piece, given, Py_ssize_t rows, list kept) except -1:
    """Gives the most bytes that the piece can take in all rows. `kept` holds what it points to."""
    column, form = given
    if column is not None and len(column) != rows:
        raise ValueError("the columns differ in length")
    if isinstance(form, int):
        if not 0 < form <= MOST_DIGITS:
            raise ValueError(f"a number has 1 to {MOST_DIGITS} digits")
        piece.kind, piece.digits = FRACTIONAL, form
        piece.values = <const double*>address_of(np.ascontiguousarray(column, dtype=float), kept)
        return rows * NUMBER_BYTES
    if column is not None:
        piece.numbers = <const int64_t*>address_of(np.ascontiguousarray(column, dtype=np.int64), kept)
    if form is None:
        piece.kind = WHOLE
        return rows * NUMBER_BYTES
    letters, starts = form
    piece.kind = FIXED if column is None else LOOKED_UP
    if column is not None and not 0 <= np.min(column) <= np.max(column) < len(starts) - 1:
        raise ValueError("a number has no text")
    piece.letters = letters
    piece.starts = <const int64_t*>address_of(np.ascontiguousarray(starts, dtype=np.int64), kept)
    return rows * len(letters) if column is None else np.diff(starts)[column].sum()


def joined_pieces(list pieces, Py_ssize_t rows):
    """Each piece of the first row, then of the second, and so on. A piece is a column and its form.

    The form is None for whole numbers; the significant digits for others; and for texts that the column numbers,
    their bytes in a row with where each starts. Without a column, that is the first text in every row.
    """
    cdef Py_ssize_t row, i, room = 1, count = len(pieces)
    cdef list kept = []
    cdef char* first = NULL
    cdef char* at
    if rows < 1:
        return b""
    cdef TextPiece* described = <TextPiece*>malloc((count + 1) * sizeof(TextPiece))
    if described == NULL:
        raise MemoryError
    try:
        for i in range(count):
            room += describe(described + i, pieces[i], rows, kept)
        at = first = <char*>malloc(room)
        if first == NULL:
            raise MemoryError
        with nogil:
            for row in range(rows):
                for i in range(count):
                    if described[i].kind == WHOLE:
                        at = put_whole(at, described[i].numbers[row])
                    elif described[i].kind == FRACTIONAL:
                        at = put_fractional(at, described[i].values[row], described[i].digits)
                    else:
                        at = put_text(at, described + i, 0 if described[i].kind == FIXED else described[i].numbers[row])
        return first[:at - first]
    finally:
        free(first)
        free(described)
