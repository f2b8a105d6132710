"""Sums of coverage over tiles, in one pass."""

import numpy as np

from libc.stdint cimport int64_t


def tile_sums(const int64_t[::1] edges, const double[::1] values, const int64_t[::1] grid):
    """For the tiles between the ascending `grid`, five rows of sums.

    They are of the coverage, of its square, of the runs begun, and of the steps into those runs, squared and as sizes.
    """
    if edges.shape[0] != values.shape[0] + 1 or grid.shape[0] == 0:
        raise ValueError("runs need one more edge than values, and tiles a start")
    cdef double[:, ::1] sums = np.zeros((5, grid.shape[0] - 1))
    cdef Py_ssize_t tile, run = 0
    cdef double part, area, squares, begun, step, squared_steps, steps
    with nogil:
        for tile in range(grid.shape[0] - 1):
            area = squares = begun = squared_steps = steps = 0
            while run < values.shape[0] and edges[run] < grid[tile + 1]:
                part = values[run] * max(min(edges[run + 1], grid[tile + 1]) - max(edges[run], grid[tile]), 0)
                area += part
                squares += part * values[run]
                if edges[run] >= grid[tile]:
                    step = values[run] - (values[run - 1] if run else 0)
                    begun += 1
                    squared_steps += step * step
                    steps += abs(step)
                if edges[run + 1] > grid[tile + 1]:
                    break
                run += 1
            sums[0, tile], sums[1, tile], sums[2, tile] = area, squares, begun
            sums[3, tile], sums[4, tile] = squared_steps, steps
    return np.asarray(sums)


def sums_within(const double[::1] values, Py_ssize_t reach):
    """For each entry, the sum of those at most `reach` places away; never negative."""
    cdef Py_ssize_t i, count = values.shape[0]
    cdef double[::1] sums = np.empty(count)
    cdef double ahead = 0, behind = 0
    if reach < 0:
        raise ValueError("the reach is negative")
    with nogil:
        for i in range(min(reach, count)):
            ahead += values[i]
        for i in range(count):
            if i + reach < count:
                ahead += values[i + reach]
            if i > reach:
                behind += values[i - reach - 1]
            sums[i] = max(ahead - behind, 0)
    return np.asarray(sums)
