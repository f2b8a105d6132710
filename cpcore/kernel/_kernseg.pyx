"""Kernseg: the exact dynamic programme for any kernel, in O(D n^2) time and O(D n) memory.

A segment's cost is the sum of the squared feature distances of its pairs, over its length.
WIDTH ends are handled at once. Their costs lie side by side, so the innermost loop is an
elementwise minimum that stays in vector registers.

Splitting a segment never raises its cost. So if the best total from a tile of starts to some
end b was M, none of them reaches a later end t for less than M + cost(b, t). Most tiles are
skipped on that bound.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memset

from cpcore.solvers.dispatch cimport up_to_avx512


cdef enum:
    WIDTH = 32
    # Starts whose costs, TILE * WIDTH doubles, stay in the first-level cache for all sizes.
    TILE = 64
    # Starts whose distances are asked for at a time.
    ROWS = 1000

# One tile of starts, and what is known of it for each size.
ctypedef struct Tile:
    Py_ssize_t start
    Py_ssize_t count
    double* bounds      # M
    int32_t* bound_ends   # b; 0 if there is no bound yet


cdef up_to_avx512 scan_tile(
    Tile tile, const double* optima, Py_ssize_t stride, Py_ssize_t sizes, const double* costs, Py_ssize_t last_end,
    double* best, double* best_start,
) noexcept nogil:
    """For each size and end, lower `best` by the tile's starts, and note the tile if it did."""
    cdef double lowest[WIDTH]
    cdef double before, total
    cdef const double* row
    cdef Py_ssize_t size, start, end, may_win
    for size in range(sizes):
        if tile.bound_ends[size]:
            before, row, may_win = tile.bounds[size], costs + tile.bound_ends[size] * <Py_ssize_t>WIDTH, 0
            for end in range(WIDTH):
                may_win += before + row[end] < best[size * WIDTH + end]
            if not may_win:
                continue
        for end in range(WIDTH):
            lowest[end] = INFINITY
        for start in range(tile.start, tile.start + tile.count):
            before = optima[size * stride + start]
            for end in range(WIDTH):
                total = before + costs[start * WIDTH + end]
                lowest[end] = lowest[end] if lowest[end] < total else total
        for end in range(WIDTH):
            if lowest[end] < best[size * WIDTH + end]:
                best[size * WIDTH + end] = lowest[end]
                best_start[size * WIDTH + end] = tile.start
        if tile.count == TILE:
            tile.bounds[size], tile.bound_ends[size] = lowest[WIDTH - 1], <int32_t>last_end


cdef class Kernseg:
    cdef Py_ssize_t length, sizes, min_length
    # For each start, the sum over pairs up to the ends done so far, and its cost to each of the current ends.
    cdef double[::1] pair_sums
    cdef double[:, ::1] costs
    cdef double[::1] inverses
    cdef double[:, ::1] best, best_start, bounds
    cdef int32_t[:, ::1] bound_ends
    # [k, t]: the least cost of the first t values in k segments, and where the last of them starts.
    cdef double[:, ::1] optima
    cdef int32_t[:, ::1] starts

    def __cinit__(self, Py_ssize_t length, Py_ssize_t sizes, Py_ssize_t min_length):
        if not 1 <= sizes * min_length <= length or min_length < 1:
            raise ValueError("the segments do not fit")
        self.length, self.sizes, self.min_length = length, sizes, min_length
        # Aligned to cache lines: a vector that straddles two takes twice as long to load.
        room = np.empty(length * WIDTH + 8)
        skip = -room.ctypes.data % 64 // 8
        self.pair_sums, self.costs = np.zeros(length), room[skip:skip + length * WIDTH].reshape(length, WIDTH)
        self.inverses = np.concatenate([np.zeros(WIDTH), 1 / np.arange(1, length + WIDTH + 1)])
        self.best, self.best_start = np.empty((sizes, WIDTH)), np.empty((sizes, WIDTH))
        self.bounds = np.empty((length // TILE + 1, sizes))
        self.bound_ends = np.zeros((length // TILE + 1, sizes), dtype=np.int32)
        self.optima = np.full((sizes + 1, length + 1), np.inf)
        self.optima[0, 0] = 0
        self.starts = np.zeros((sizes + 1, length + 1), dtype=np.int32)

    def run(self, data, distances):
        """`distances(a, b)` broadcasts over rows of `data`. Gives each size's cost, and the table of starts."""
        cdef Py_ssize_t first, stop, low, high
        cdef double column_sums[WIDTH]
        cdef const double[:, ::1] block
        for first in range(0, self.length, WIDTH):
            stop = min(first + WIDTH, self.length)
            newest = data[np.minimum(np.arange(first, first + WIDTH), self.length - 1), None]
            memset(column_sums, 0, sizeof(column_sums))
            for high in range(stop, 0, -ROWS):
                low = max(high - ROWS, 0)
                block = np.ascontiguousarray(distances(newest, data[None, low:high]))
                if block.shape[0] != WIDTH or block.shape[1] != high - low:
                    raise ValueError("the kernel gave a block of the wrong shape")
                with nogil:
                    self.fill_costs(&block[0, 0], low, high, first, column_sums)
            with nogil:
                self.solve_block(first, stop)
            PyErr_CheckSignals()
        return np.asarray(self.optima)[:, self.length].copy(), np.asarray(self.starts)

    cdef void fill_costs(
        self, const double* block, Py_ssize_t low, Py_ssize_t high, Py_ssize_t first, double* column_sums
    ) noexcept nogil:
        """Costs from the starts low..high, taken downwards, to the ends first + 1 .. first + WIDTH."""
        cdef Py_ssize_t start, end
        cdef double pairs
        cdef double* row
        cdef const double* inverses
        for start in range(high - 1, low - 1, -1):
            pairs, row, inverses = self.pair_sums[start], &self.costs[start, 0], &self.inverses[first - start + WIDTH]
            for end in range(max(start + 1 - first, 0)):
                row[end] = 0
            for end in range(max(start + 1 - first, 0), WIDTH):
                column_sums[end] += block[end * (high - low) + start - low]
                pairs += column_sums[end]
                row[end] = pairs * inverses[end]
            self.pair_sums[start] = pairs

    cdef void solve_block(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t index, size, end, start
        # The starts before this are settled, and far enough from every end of the block.
        cdef Py_ssize_t shared = max(min(first, first + 2 - self.min_length), 0)
        cdef Tile tile
        self.best[:, :] = INFINITY
        self.best_start[:, :] = 0
        # The latest starts tend to be the best, and so let the most be skipped.
        for index in range((shared + TILE - 1) // TILE - 1, -1, -1):
            tile.start, tile.count = index * TILE, min(shared - index * TILE, <Py_ssize_t>TILE)
            tile.bounds, tile.bound_ends = &self.bounds[index, 0], &self.bound_ends[index, 0]
            scan_tile(
                tile, &self.optima[0, 0], self.length + 1, self.sizes, &self.costs[0, 0], first + WIDTH,
                &self.best[0, 0], &self.best_start[0, 0],
            )
        # The best start is found again in the winning tile; the latest ones depend on the block's own results.
        for size in range(self.sizes):
            for end in range(stop - first):
                start = <Py_ssize_t>self.best_start[size, end]
                self.try_starts(size, first, end, start, min(start + TILE, shared))
                self.try_starts(size, first, end, shared, first + end + 2 - self.min_length)

    cdef inline void try_starts(
        self, Py_ssize_t size, Py_ssize_t first, Py_ssize_t end, Py_ssize_t low, Py_ssize_t high
    ) noexcept nogil:
        cdef Py_ssize_t start, chosen = self.starts[size + 1, first + end + 1]
        cdef double total, lowest = self.optima[size + 1, first + end + 1]
        cdef const double* before = &self.optima[size, 0]
        cdef const double* costs = &self.costs[0, end]
        for start in range(low, high):
            total = before[start] + costs[start * WIDTH]
            chosen = start if total < lowest else chosen
            lowest = total if total < lowest else lowest
        self.optima[size + 1, first + end + 1] = lowest
        self.starts[size + 1, first + end + 1] = <int32_t>chosen
