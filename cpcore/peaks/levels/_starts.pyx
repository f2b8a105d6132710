"""Counting fragments in bins, from the rises of their coverage."""

import numpy as np

from libc.stdint cimport int64_t


def count_rises(const int64_t[::1] edges, const double[::1] values, int64_t start, int64_t width, Py_ssize_t bins):
    """Two rows for some equal bins: at how many places the coverage rises, and by how much in all."""
    if edges.shape[0] != values.shape[0] + 1 or width < 1:
        raise ValueError("runs need one more edge than values, and bins a width")
    cdef double[:, ::1] counts = np.zeros((2, bins))
    cdef Py_ssize_t run, own
    cdef int64_t offset
    cdef double rise, inverse = 1. / width
    with nogil:
        for run in range(1, values.shape[0]):
            offset = edges[run] - start
            rise = max(values[run] - values[run - 1], 0)
            if 0 <= offset < bins * width:
                own = <Py_ssize_t>((offset + 0.5) * inverse)
                counts[0, own] += rise > 0
                counts[1, own] += rise
    return np.asarray(counts)
