"""Sums of coverage over tiles, and sums and medians of neighbouring tiles, each in one pass."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memmove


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


def medians_within(values, Py_ssize_t reach, double floor=-INFINITY):
    """For each entry, the median of those at most `reach` places away, mirrored at the ends; at least `floor`.

    SciPy's median filter gives the same, but holds up all other threads.
    """
    reach = min(reach, len(values) // 2)
    cdef Py_ssize_t i, above = 0, sorted_at = -1, width = 2 * reach + 1
    cdef const double[::1] padded = np.pad(np.maximum(values, floor, dtype=float), reach, mode="reflect")
    cdef double[::1] medians = np.full(len(values), floor)
    if medians.shape[0] == 0:
        return np.asarray(medians)
    cdef double[::1] window = np.empty(width)
    with nogil:
        for i in range(width - 1):
            above += padded[i] > floor
        for i in range(medians.shape[0]):
            above += padded[i + width - 1] > floor
            # Only then does the order matter.
            if above > reach:
                bring_up_to_date(&window[0], width, &padded[0], sorted_at, i)
                sorted_at = i
                medians[i] = window[reach]
            above -= padded[i] > floor
    return np.asarray(medians)


cdef inline void bring_up_to_date(
    double* window, Py_ssize_t width, const double* values, Py_ssize_t sorted_at, Py_ssize_t first
) noexcept nogil:
    """Make it the sorted values from the `first` on. It has those from `sorted_at` on, unless that is -1."""
    cdef Py_ssize_t i
    if sorted_at < 0 or first - sorted_at > width:
        for i in range(width):
            move_in(window, i, count_below(window, i, values[first + i]) if i else 0, values[first + i])
        return
    for i in range(sorted_at, first):
        if values[i] != values[i + width]:
            move_in(
                window,
                min(count_below(window, width, values[i]), width - 1),
                count_below(window, width, values[i + width]),
                values[i + width],
            )


cdef inline void move_in(double* window, Py_ssize_t old, Py_ssize_t new, double value) noexcept nogil:
    """Take out the entry `old`, and put a value before the entry `new`."""
    if new > old:
        new -= 1
        memmove(window + old, window + old + 1, (new - old) * sizeof(double))
    else:
        memmove(window + new + 1, window + new, (old - new) * sizeof(double))
    window[new] = value


cdef inline Py_ssize_t count_below(const double* ordered, Py_ssize_t size, double value) noexcept nogil:
    """A binary search without branches, whose outcomes could not be predicted."""
    cdef Py_ssize_t half, first = 0
    while size > 1:
        half = size >> 1
        first += half * (ordered[first + half - 1] < value)
        size -= half
    return first + (ordered[first] < value)
