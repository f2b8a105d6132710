"""Fragments as bytes, and their sums between edges."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t

from cpcore.genome.base128 cimport get, put_short, zigzag


def pack(const int64_t[:, ::1] rows):
    """Row after row, each entry as the zigzag-coded step from the one before it."""
    cdef Py_ssize_t row, i
    cdef int64_t step, last
    cdef uint8_t[::1] buffer = np.empty(10 * rows.size + 1, dtype=np.uint8)
    cdef uint8_t* first = &buffer[0]
    cdef uint8_t* at = first
    with nogil:
        for row in range(rows.shape[0]):
            last = 0
            for i in range(rows.shape[1]):
                step = rows[row, i] - last
                last = rows[row, i]
                at = put_short(at, zigzag(step))
    return first[:at - first]


def unpack(bytes data, int64_t[:, ::1] rows):
    """Fill the rows. False if the bytes do not hold exactly that much."""
    cdef const uint8_t* at = data
    cdef const uint8_t* end = at + len(data)
    cdef Py_ssize_t row, i
    cdef uint64_t code = 0, last
    cdef int is_wide
    with nogil:
        for row in range(rows.shape[0]):
            last = 0
            for i in range(rows.shape[1]):
                if at != NULL and end - at >= 2 and at[0] & at[1] < 128:
                    is_wide = at[0] >> 7
                    code = (at[0] & 127) | (at[1] << 7) * is_wide
                    at += 1 + is_wide
                else:
                    at = get(at, end, &code)
                last += code >> 1 ^ -(code & 1)
                rows[row, i] = <int64_t>last
    return at == end


def add_between(const int64_t[::1] positions, const double[::1] weights, const int64_t[::1] edges, double[::1] sums):
    """Add each weight to the entry whose index is the number of edges up to its position.

    The edges ascend, and the positions nearly do.
    """
    cdef Py_ssize_t i, index, count = edges.shape[0]
    if weights.shape[0] != positions.shape[0] or sums.shape[0] != count + 1:
        raise ValueError("each position needs a weight, and the sums one more entry than the edges")
    if positions.shape[0] == 0:
        return
    index = np.searchsorted(edges, positions[0], side="right")
    with nogil:
        for i in range(positions.shape[0]):
            while index < count and edges[index] <= positions[i]:
                index += 1
            while index > 0 and edges[index - 1] > positions[i]:
                index -= 1
            sums[index] += weights[i]
