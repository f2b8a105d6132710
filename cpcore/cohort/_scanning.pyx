"""Pooling samples in equal bins, and finding where the pool is high."""

import numpy as np

from libc.stdint cimport int64_t


def add_to_bins(
    const int64_t[::1] edges, const double[::1] values, double scale, int64_t start, int64_t width, double[::1] bins
):
    """Add the area of some runs, times `scale`, to bins that begin at `start` and hold all of them."""
    cdef Py_ssize_t run, own = 0
    cdef int64_t low, high, edge = start + width
    if edges.shape[0] != values.shape[0] + 1 or width < 1:
        raise ValueError("runs need one more edge than values, and bins a width")
    if values.shape[0] and (edges[0] < start or edges[values.shape[0]] > start + width * bins.shape[0]):
        raise ValueError("the runs reach beyond the bins")
    with nogil:
        for run in range(values.shape[0]):
            if values[run] == 0:
                continue
            low, high = edges[run], edges[run + 1]
            if low >= edge:
                own = (low - start) // width
                edge = start + (own + 1) * width
            while high > edge:
                bins[own] += scale * values[run] * (edge - low)
                low = edge
                edge += width
                own += 1
            if high > low:
                bins[own] += scale * values[run] * (high - low)


def high_places(
    const double[::1] seen, const double[::1] expected, Py_ssize_t width, double linear, double quadratic
):
    """The first of every `width` bins whose count y, for m expected, has (y - m - 1)^2 > linear m + quadratic m^2."""
    cdef Py_ssize_t i, count = 0
    cdef double y = 0, m = 0, excess
    if expected.shape[0] != seen.shape[0] or width < 1:
        raise ValueError("each bin needs an expectation, and the scan a width")
    cdef int64_t[::1] firsts = np.empty(seen.shape[0] + 1, dtype=np.int64)
    with nogil:
        for i in range(seen.shape[0]):
            y += seen[i]
            m += expected[i]
            if i + 1 < width:
                continue
            excess = y - m - 1
            firsts[count] = i + 1 - width
            count += (excess > 0) & (excess * excess > m * (linear + quadratic * m))
            y -= seen[i + 1 - width]
            m -= expected[i + 1 - width]
    return np.array(firsts[:count])
