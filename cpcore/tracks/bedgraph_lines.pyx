"""Runs as the lines of a bedGraph, of which a genome has tens of millions."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libc.stdio cimport snprintf
from libc.string cimport memcpy

cdef enum:
    # Two positions, a value and their separators.
    LONGEST_NUMBERS = 64
    REMEMBERED = 256
    LONGEST_VALUE = 16


cdef inline char* put_position(char* at, int64_t position) noexcept nogil:
    cdef char digits[20]
    cdef int count = 0
    at[0] = c"\t"
    while position or count == 0:
        digits[count] = c"0" + position % 10
        position //= 10
        count += 1
    while count:
        at += 1
        count -= 1
        at[0] = digits[count]
    return at + 1


def bedgraph_lines(bytes contig, const int64_t[::1] edges, const double[::1] values):
    """Values get six significant digits. A few of them make most lines, so their text is remembered."""
    if edges.shape[0] != values.shape[0] + 1 or edges[0] < 0:
        raise ValueError("runs need one more edge than values, and none before 0")
    cdef const char* name = contig
    cdef Py_ssize_t i, slot, length = len(contig)
    cdef uint8_t[::1] buffer = np.empty(values.shape[0] * (length + LONGEST_NUMBERS) + 1, dtype=np.uint8)
    cdef double[::1] known = np.full(REMEMBERED, np.nan)
    cdef char texts[REMEMBERED][LONGEST_VALUE]
    cdef int sizes[REMEMBERED]
    cdef unsigned long long bits
    cdef char* first = <char*>&buffer[0]
    cdef char* at = first
    with nogil:
        for i in range(values.shape[0]):
            memcpy(&bits, &values[i], 8)
            slot = (bits * 0x9E3779B97F4A7C15ULL) >> 56
            if known[slot] != values[i]:
                known[slot] = values[i]
                sizes[slot] = snprintf(texts[slot], LONGEST_VALUE, "\t%.6g\n", values[i])
            memcpy(at, name, length)
            at = put_position(put_position(at + length, edges[i]), edges[i + 1])
            memcpy(at, texts[slot], sizes[slot])
            at += sizes[slot]
    return first[:at - first]
