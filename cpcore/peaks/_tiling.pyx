"""Sums of coverage over tiles, in one pass."""

import numpy as np

from libc.stdint cimport int64_t


def tile_sums(const int64_t[::1] edges, const double[::1] values, const int64_t[::1] grid):
    """Three rows, for the tiles between the ascending `grid`: coverage and its square summed, and runs begun."""
    if edges.shape[0] != values.shape[0] + 1 or grid.shape[0] == 0:
        raise ValueError("runs need one more edge than values, and tiles a start")
    cdef double[:, ::1] sums = np.zeros((3, grid.shape[0] - 1))
    cdef Py_ssize_t tile, run = 0
    cdef double part, area, squares, begun
    with nogil:
        for tile in range(grid.shape[0] - 1):
            area = squares = begun = 0
            while run < values.shape[0] and edges[run] < grid[tile + 1]:
                part = values[run] * max(min(edges[run + 1], grid[tile + 1]) - max(edges[run], grid[tile]), 0)
                area += part
                squares += part * values[run]
                begun += edges[run] >= grid[tile]
                if edges[run + 1] > grid[tile + 1]:
                    break
                run += 1
            sums[0, tile], sums[1, tile], sums[2, tile] = area, squares, begun
    return np.asarray(sums)
