"""Runs as bytes: about two for each run of read coverage.

A run is its width as a base-128 number, then a second one: twice the zigzag-coded step
from the last whole value, or 1 followed by the value as a little-endian double.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from cpcore.genome.base128 cimport get, put, put_short, zigzag


cdef inline bint is_short(const uint8_t* run) noexcept nogil:
    """Its width takes at most two bytes, and its step one."""
    return (run[1] | (run[0] & run[2])) < 128


def encode(const int64_t[::1] edges, const double[::1] values):
    cdef Py_ssize_t i, byte
    cdef int64_t step, last = 0
    cdef uint64_t bits
    if edges.shape[0] != values.shape[0] + 1:
        raise ValueError("runs need one more edge than values")
    cdef uint8_t[::1] buffer = np.empty(20 * values.shape[0] + 1, dtype=np.uint8)
    cdef uint8_t* first = &buffer[0]
    cdef uint8_t* at = first
    with nogil:
        for i in range(values.shape[0]):
            at = put_short(at, edges[i + 1] - edges[i])
            if fabs(values[i]) < 1e15 and values[i] == <int64_t>values[i]:
                step = <int64_t>values[i] - last
                last += step
                at = put(at, 2 * zigzag(step))
            else:
                at = put(at, 1)
                memcpy(&bits, &values[i], 8)
                for byte in range(8):
                    at[byte] = <uint8_t>(bits >> 8 * byte)
                at += 8
    return first[:at - first]


def decode(bytes data, int64_t[::1] edges, double[::1] values):
    """Fill `values` and `edges[1:]`, counting from `edges[0]`. False if the bytes do not hold exactly that much."""
    cdef const uint8_t* at = data
    cdef const uint8_t* end = at + len(data)
    cdef Py_ssize_t i, byte
    cdef int is_wide
    cdef uint64_t width = 0, code = 0, bits, last = 0
    if edges.shape[0] != values.shape[0] + 1:
        raise ValueError("runs need one more edge than values")
    with nogil:
        for i in range(values.shape[0]):
            if end - at >= 3 and is_short(at):
                # Whether a width takes one byte or two cannot be predicted, so no branch asks.
                is_wide = at[0] >> 7
                width = (at[0] & 127) | (at[1] << 7) * is_wide
                code = at[1 + is_wide]
                at += 2 + is_wide
            else:
                at = get(get(at, end, &width), end, &code)
            if at == NULL or (code == 1 and end - at < 8):
                at = NULL
                break
            edges[i + 1] = <uint64_t>edges[i] + width
            if code == 1:
                bits = 0
                for byte in range(8):
                    bits |= <uint64_t>at[byte] << 8 * byte
                memcpy(&values[i], &bits, 8)
                at += 8
            else:
                last += code >> 2 ^ -(code >> 1 & 1)
                values[i] = <int64_t>last
    return at == end
