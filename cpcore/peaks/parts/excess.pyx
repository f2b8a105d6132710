"""The part of a stretch that lies furthest above a threshold."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t


def greatest_excess(
    const int64_t[::1] edges,
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    const double[::1] thresholds,
):
    """Two rows: within each span, the interval with the most coverage in excess of the span's threshold.

    That is the exact optimum of one peak on a background, if both their levels are given.
    """
    if edges.shape[0] != values.shape[0] + 1 or not starts.shape[0] == ends.shape[0] == thresholds.shape[0]:
        raise ValueError("runs need one more edge than values, and each span two ends and a threshold")
    cdef int64_t[::1] first_runs = np.maximum(np.searchsorted(edges, starts, side="right") - 1, 0)
    cdef int64_t[:, ::1] found = np.array([starts, ends])
    cdef Py_ssize_t span, run
    cdef int64_t since, low, high
    cdef double excess, best
    with nogil:
        for span in range(starts.shape[0]):
            run = first_runs[span]
            since = starts[span]
            excess = 0
            best = -INFINITY
            while run < values.shape[0] and edges[run] < ends[span]:
                low = max(edges[run], starts[span])
                high = min(edges[run + 1], ends[span])
                if excess <= 0:
                    since = low
                    excess = 0
                excess += (values[run] - thresholds[span]) * (high - low)
                if excess > best and values[run] > 0:
                    best = excess
                    found[0, span] = since
                    found[1, span] = high
                run += 1
    return np.asarray(found)
