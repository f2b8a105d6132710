"""The best set of intervals that all samples share, each with a level of its own in them."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int64_t


def best_intervals(
    const double[:, ::1] seen, const double[:, ::1] expected, double interval_penalty, double sample_penalty
):
    """Two rows, the starts and ends of disjoint intervals on a grid, which may touch.

    Both tables are cumulative counts, with a row for each edge of the grid and a column for each sample.
    A sample with y fragments in an interval, where m are expected, gains the Poisson log-likelihood ratio
    y log(y / m) - y + m if y > m. It takes part if that pays `sample_penalty`. The intervals maximise the
    sum of those gains, less `interval_penalty` for each, by dynamic programming over every pair of edges.
    """
    cdef Py_ssize_t start, end, sample, edges = seen.shape[0], samples = seen.shape[1]
    cdef double total, y, m
    if expected.shape[0] != edges or expected.shape[1] != samples or edges == 0:
        raise ValueError("the two tables need the same shape, and an edge")
    cdef double[::1] best = np.zeros(edges)
    # Of the interval that ends at each edge in the best model up to there; -1 for none.
    cdef int64_t[::1] starts = np.full(edges, -1, dtype=np.int64)
    with nogil:
        for end in range(1, edges):
            best[end] = best[end - 1]
            for start in range(end):
                total = best[start] - interval_penalty
                for sample in range(samples):
                    y = seen[end, sample] - seen[start, sample]
                    m = expected[end, sample] - expected[start, sample]
                    # The gain is at most (y - m)^2 / 2m, which spares most samples the logarithm.
                    if y > m > 0 and (y - m) * (y - m) > 2 * m * sample_penalty:
                        total += max(y * log(y / m) - y + m - sample_penalty, 0)
                if total > best[end]:
                    best[end], starts[end] = total, start
    found = []
    end = edges - 1
    while end > 0:
        if starts[end] < 0:
            end -= 1
        else:
            found.append((starts[end], end))
            end = starts[end]
    return np.array(found[::-1], dtype=np.int64).reshape(-1, 2).T
