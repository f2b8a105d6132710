"""Coverage summed along runs, in one pass."""

import numpy as np

from libc.stdint cimport INT32_MAX, int64_t
from libc.string cimport memcpy


cdef inline double area_of_two(const int64_t[::1] edges, const double[::1] values, Py_ssize_t run) noexcept nogil:
    return values[run] * (edges[run + 1] - edges[run]) + values[run + 1] * (edges[run + 2] - edges[run + 1])


def area_before(const int64_t[::1] edges, const double[::1] values, const int64_t[::1] positions):
    """Up to each of the ascending positions."""
    if edges.shape[0] != values.shape[0] + 1:
        raise ValueError("runs need one more edge than values")
    cdef double[::1] areas = np.empty(positions.shape[0])
    cdef Py_ssize_t i, run = 0, count = values.shape[0]
    cdef double total = 0
    with nogil:
        for i in range(positions.shape[0]):
            # Four at a time, since each addition to the total has to wait for the one before.
            while run + 4 <= count and edges[run + 4] <= positions[i]:
                total += area_of_two(edges, values, run) + area_of_two(edges, values, run + 2)
                run += 4
            while run < count and edges[run + 1] <= positions[i]:
                total += values[run] * (edges[run + 1] - edges[run])
                run += 1
            areas[i] = total + (values[run] * max(positions[i] - edges[run], 0) if run < count else 0)
    return np.asarray(areas)


def coarsened(const int64_t[::1] edges, const double[::1] values, const int64_t[:, ::1] spans, int grid_bits):
    """Edges and values with the same area, in which the runs outside some sorted spans are merged.

    They keep the first edge after each multiple of 2 ** `grid_bits`. The first run and the last stay as they are.
    """
    if edges.shape[0] != values.shape[0] + 1 or values.shape[0] == 0 or spans.shape[0] != 2:
        raise ValueError("there have to be runs with one more edge than values, and spans as two rows")
    cdef Py_ssize_t first = 0, run, size = 0, count = values.shape[0]
    cdef Py_ssize_t span = np.searchsorted(spans[1], edges[0])
    cdef int64_t[::1] kept = np.empty(count + 1, dtype=np.int64)
    cdef double[::1] means = np.empty(count)
    cdef int64_t limit
    cdef double area
    with nogil:
        while first < count:
            while span < spans.shape[1] and spans[1, span] < edges[first]:
                span += 1
            limit = ((edges[first] >> grid_bits) + 1) << grid_bits
            if span < spans.shape[1]:
                limit = min(limit, spans[0, span])
            area = values[first] * (edges[first + 1] - edges[first])
            run = first + 1
            while first and run < count - 1 and edges[run] < limit:
                area += values[run] * (edges[run + 1] - edges[run])
                run += 1
            kept[size] = edges[first]
            means[size] = values[first] if run == first + 1 else area / (edges[run] - edges[first])
            size += 1
            first = run
        kept[size] = edges[count]
    return np.asarray(kept[:size + 1]), np.asarray(means[:size])


def add_empty_lengths(const int64_t[::1] edges, const double[::1] values, double[::1] classes):
    """Count each empty run in the class of its width: the whole part of 4 log2."""
    if edges.shape[0] != values.shape[0] + 1 or classes.shape[0] < 128:
        raise ValueError("runs need one more edge than values, and there are 128 classes")
    cdef int64_t[::1] widths = np.empty(values.shape[0] + 1, dtype=np.int64)
    cdef Py_ssize_t run, count = 0
    cdef double power
    cdef int64_t bits
    with nogil:
        for run in range(values.shape[0]):
            widths[count] = edges[run + 1] - edges[run]
            count += values[run] == 0
        for run in range(count):
            # The class is the exponent of the fourth power.
            power = min(max(widths[run], 1), <int64_t>INT32_MAX)
            power *= power
            power *= power
            memcpy(&bits, &power, 8)
            classes[(bits >> 52) - 1023] += 1
