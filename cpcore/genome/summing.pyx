"""Coverage summed along runs, in one pass and without an array of its own."""

import numpy as np

from libc.stdint cimport int64_t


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
