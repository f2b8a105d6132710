"""Loops over the sorted ends of reads."""

import numpy as np

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t


def spans_of(const uint64_t[::1] records, int64_t extension, bint centred):
    """Starts and ends of records as in _buckets.pxd, and the furthest base of any before it was extended.

    A read is extended along its strand to `extension` bases, or `centred` on its 5' end.
    """
    cdef Py_ssize_t i
    cdef int64_t anchor, length, start, furthest = 0
    cdef bint reverse
    start_array, end_array = np.empty(records.shape[0], dtype=np.int32), np.empty(records.shape[0], dtype=np.int32)
    cdef int32_t[::1] starts = start_array, ends = end_array
    with nogil:
        for i in range(records.shape[0]):
            anchor, reverse, length = records[i] >> 32, records[i] >> 31 & 1, records[i] & INT32_MAX
            furthest = max(furthest, anchor if reverse else anchor + length)
            length = extension if centred else max(length, extension)
            start = anchor - (length // 2 if centred else length * reverse)
            starts[i], ends[i] = <int32_t>max(start, 0), <int32_t>min(start + length, INT32_MAX)
    return start_array, end_array, furthest


def pile_up(const int32_t[::1] starts, const int32_t[::1] ends):
    """Edges and values of the coverage by intervals whose starts and ends were sorted separately."""
    cdef Py_ssize_t i = 0, j = 0, size = 0, count = starts.shape[0]
    cdef int64_t position, previous = 0
    cdef bint is_start
    if ends.shape[0] != count:
        raise ValueError("each start needs an end")
    edge_array, value_array = np.zeros(2 * count + 1, dtype=np.int64), np.zeros(2 * count + 1)
    cdef int64_t[::1] edges = edge_array
    cdef double[::1] values = value_array
    with nogil:
        while j < count:
            is_start = i < count and starts[i] <= ends[j]
            position = starts[i] if is_start else ends[j]
            i += is_start
            j += not is_start
            if (i < count and starts[i] == position) or (j < count and ends[j] == position):
                continue
            edges[size] = position
            values[size] = i - j
            size += i - j != previous
            previous = i - j
    return edge_array[:max(size, 1)], value_array[:max(size - 1, 0)]


def add_strand_distances(const uint64_t[::1] reads, int64_t[::1] histogram):
    """Count, by distance, the pairs of a forward read's start and a later reverse read's end.

    `reads` are sorted records as in _buckets.pxd. Duplicates count once.
    """
    cdef Py_ssize_t i, j, first = 0, count = 0
    cdef int64_t position, reach = histogram.shape[0]
    cdef int32_t[::1] forward = np.empty(reads.shape[0], dtype=np.int32)
    with nogil:
        for i in range(reads.shape[0]):
            if i > 0 and reads[i] >> 31 == reads[i - 1] >> 31:
                continue
            position = reads[i] >> 32
            if reads[i] >> 31 & 1 == 0:
                forward[count] = <int32_t>position
                count += 1
                continue
            while first < count and position - forward[first] >= reach:
                first += 1
            for j in range(first, count):
                histogram[position - forward[j]] += 1
