"""Runs as bytes: about two for each run of read coverage.

A run is its width as a base-128 number, then a second one: twice the zigzag-coded step
from the last whole value, or 1 followed by the value as a little-endian double.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from cpcore.genome.base128 cimport get, put, put_short, zigzag


cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t) noexcept nogil

cdef enum:
    # The quick way reads so many bytes, and a few beyond. They hold at most half as many runs.
    BATCH = 56
    SPARE = 8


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


cdef inline uint64_t last_bytes(const uint8_t* at) noexcept nogil:
    """A bit for each byte of a batch that ends a number."""
    cdef uint64_t word, flags = 0
    cdef int i
    for i in range(BATCH // 8):
        memcpy(&word, at + 8 * i, 8)
        flags |= (~word & <uint64_t>0x8080808080808080ULL) * <uint64_t>0x0002040810204081ULL >> 56 << 8 * i
    return flags


cdef inline Py_ssize_t decode_batch(const uint8_t** at, int64_t* edges, double* values, uint64_t* last) noexcept nogil:
    """As many runs as have a width of up to two bytes and a step of one. Gives their number.

    Where the numbers end is read off first, so that no run waits for the one before it.
    """
    cdef const uint8_t* data = at[0]
    cdef uint64_t rest, code, value = last[0], edge = edges[0], flags = last_bytes(data)
    cdef uint32_t word
    cdef Py_ssize_t start = 0, middle, count = 0
    while True:
        rest = flags & (flags - 1)
        if rest == 0:
            break
        middle = lowest_bit(flags)
        code = data[middle + 1]
        if (middle > start + 1) | (code > 127) | (code == 1):
            break
        memcpy(&word, data + start, 4)
        edge += (word & 127) | (word >> 1 & 0x3F80 & -(word >> 7 & 1))
        value += code >> 2 ^ -(code >> 1 & 1)
        values[count] = <int64_t>value
        count += 1
        edges[count] = edge
        start = middle + 2
        flags = rest & (rest - 1)
    at[0], last[0] = data + start, value
    return count


def decode(bytes data, int64_t[::1] edges, double[::1] values):
    """Fill `values` and `edges[1:]`, counting from `edges[0]`. False if the bytes do not hold exactly that much."""
    cdef const uint8_t* at = data
    cdef const uint8_t* end = at + len(data)
    cdef Py_ssize_t i = 0, byte, done
    cdef uint64_t width = 0, code = 0, bits, last = 0
    if edges.shape[0] != values.shape[0] + 1:
        raise ValueError("runs need one more edge than values")
    with nogil:
        while i < values.shape[0]:
            if end - at >= BATCH + SPARE and values.shape[0] - i >= BATCH // 2:
                done = decode_batch(&at, &edges[i], &values[i], &last)
                i += done
                if done:
                    continue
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
            i += 1
    return at == end
