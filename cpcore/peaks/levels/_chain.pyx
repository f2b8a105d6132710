"""The forward and backward passes of a hidden Markov chain over LEVELS states.

A bin is a symbol, which picks its row of `emissions`: the likelihood of each state, up to a factor, from 1e-15 to 1.
"""

import math

import numpy as np

from libc.stdint cimport int32_t, int64_t


cdef extern from "_passes.h" nogil:
    enum:
        K
        WAYS
    void pass_back(const int32_t** symbols, Py_ssize_t steps, const float* emissions, const float* back, float* onward)
    void pass_to_means(
        const int32_t** symbols,
        Py_ssize_t steps,
        const float* emissions,
        const float* moves,
        const float* start,
        const float* onward,
        const float* values,
        Py_ssize_t rows,
        float* means,
    )
    void pass_to_pairs(
        const int32_t** symbols,
        Py_ssize_t steps,
        const float* emissions,
        const float* moves,
        const float* start,
        const float* onward,
        int used,
        float* pairs,
    )
    double log_ratio(
        const int32_t* symbols,
        Py_ssize_t bins,
        const float* usual,
        const float* others,
        const float* moves,
        const float* before,
        const float* behind,
    )
    void pass_through(
        const int32_t** symbols,
        Py_ssize_t steps,
        Py_ssize_t stride,
        const float* emissions,
        const float* matrix,
        float* rows,
    )

LEVELS = K


def aligned_floats(shape):
    """An array whose rows of K each fill one cache line."""
    size = math.prod(shape)
    room = np.empty(size + K, dtype=np.float32)
    first = -(room.ctypes.data // 4) % K
    return room[first:first + size].reshape(shape)


def _aligned(numbers):
    numbers = np.ascontiguousarray(numbers)
    if numbers.dtype == np.float32 and numbers.ctypes.data % (4 * K) == 0:
        return numbers
    copy = aligned_floats(np.shape(numbers))
    copy[:] = numbers
    return copy


cdef class LevelChain:
    """`moves[i, j]` is the chance that state j follows state i, at least 1e-10. `start` gives the first state."""

    cdef const float[:, ::1] emissions
    cdef const float[:, ::1] moves
    cdef const float[:, ::1] back
    cdef const float[::1] start

    def __init__(self, emissions, moves, start):
        if np.shape(emissions)[1:] != (K,) or np.shape(moves) != (K, K) or np.shape(start) != (K,):
            raise ValueError(f"the chain has {K} states")
        self.emissions = _aligned(emissions)
        self.moves = _aligned(moves)
        self.back = _aligned(np.transpose(moves))
        self.start = np.ascontiguousarray(start, dtype=np.float32)

    cdef check(self, symbols):
        as_natural = np.asarray(symbols).view(np.uint32)
        if as_natural.size == 0 or as_natural.max() >= self.emissions.shape[0]:
            raise ValueError("there are no symbols, or one has no emissions")

    cdef int go_back(
        self, const int32_t[:, ::1] stretches, Py_ssize_t first, const int32_t** symbols, float* onward
    ) noexcept nogil:
        """For up to WAYS stretches from the first on. Gives their number; spare ways repeat the last."""
        cdef int way, used = <int>min(stretches.shape[0] - first, <Py_ssize_t>WAYS)
        for way in range(WAYS):
            symbols[way] = &stretches[first + min(way, used - 1), 0]
        pass_back(symbols, stretches.shape[1], &self.emissions[0, 0], &self.back[0, 0], onward)
        return used

    def means(self, const int32_t[:, ::1] stretches, values, Py_ssize_t flank):
        """[row, stretch, bin]: the posterior mean of each row of values that the states have.

        Each row of `stretches` is a sequence of symbols by itself. `flank` bins at both its ends are left out.
        """
        self.check(stretches)
        if not 0 <= 2 * flank < stretches.shape[1]:
            raise ValueError("the flanks leave no bin")
        cdef const float[:, ::1] table = np.ascontiguousarray(values, dtype=np.float32).reshape(-1, K)
        cdef Py_ssize_t group, row, way, used, i, rows = table.shape[0], steps = stretches.shape[1]
        cdef double[:, :, ::1] means = np.empty((rows, stretches.shape[0], steps - 2 * flank))
        cdef float[::1] onward = aligned_floats([steps * WAYS * K])
        cdef float[:, :, ::1] found = np.empty((rows, steps, WAYS), dtype=np.float32)
        cdef const int32_t* symbols[WAYS]
        cdef const float* emissions = &self.emissions[0, 0]
        with nogil:
            for group in range((stretches.shape[0] + WAYS - 1) // WAYS):
                used = self.go_back(stretches, group * WAYS, symbols, &onward[0])
                pass_to_means(
                    symbols, steps, emissions, &self.moves[0, 0], &self.start[0], &onward[0],
                    &table[0, 0], rows, &found[0, 0, 0],
                )
                for row in range(rows):
                    for way in range(used):
                        for i in range(means.shape[2]):
                            means[row, group * WAYS + way, i] = found[row, flank + i, way]
        return np.asarray(means)

    def pair_counts(self, const int32_t[:, ::1] stretches):
        """How often each state is expected to be followed by each, in all stretches."""
        self.check(stretches)
        cdef Py_ssize_t group, groups = (stretches.shape[0] + WAYS - 1) // WAYS
        # Apart, since a float could not hold the sum of them all. From 0, the least would pass the subnormal numbers.
        cdef float[:, :, ::1] pairs = _aligned(np.full((groups, K, K), 1e-30))
        cdef float[::1] onward = aligned_floats([stretches.shape[1] * WAYS * K])
        cdef const int32_t* symbols[WAYS]
        cdef int used
        with nogil:
            for group in range(groups):
                used = self.go_back(stretches, group * WAYS, symbols, &onward[0])
                pass_to_pairs(
                    symbols, stretches.shape[1], &self.emissions[0, 0], &self.moves[0, 0], &self.start[0], &onward[0],
                    used, &pairs[group, 0, 0],
                )
        return np.sum(pairs, axis=0, dtype=float) * np.asarray(self.moves)

    def log_likelihood_ratios(
        self,
        const int32_t[::1] symbols,
        const int64_t[::1] firsts,
        const int64_t[::1] lasts,
        const float[:, ::1] others,
        Py_ssize_t flank,
    ):
        """For each span of bins, the log of the likelihood with `others` as its emissions, over that with the chain's.

        Where `others` rule some states out, that is the posterior chance that the span keeps to the rest.
        The data are the span and `flank` bins on each side, which have to be there.
        """
        self.check(symbols)
        if others.shape[0] != self.emissions.shape[0] or others.shape[1] != K or flank < 0:
            raise ValueError("the other emissions differ in shape, or the flank is negative")
        if firsts.shape[0] != lasts.shape[0] or np.any(np.greater_equal(firsts, lasts)):
            raise ValueError("a span is empty, or lacks an end")
        if np.any(np.less(firsts, flank) | np.greater(lasts, symbols.shape[0] - flank)):
            raise ValueError("a span or its flank lies outside the bins")
        cdef double[::1] logs = np.empty(firsts.shape[0])
        cdef float[WAYS][K] ahead
        cdef float[WAYS][K] behind
        cdef const int32_t* before[WAYS]
        cdef const int32_t* after[WAYS]
        cdef const int32_t* own
        cdef const float* usual = &self.emissions[0, 0]
        cdef Py_ssize_t group, span, bins, way, count = firsts.shape[0]
        cdef int j
        with nogil:
            for group in range((count + WAYS - 1) // WAYS):
                for way in range(WAYS):
                    span = min(group * WAYS + way, count - 1)
                    before[way] = &symbols[firsts[span] - flank]
                    after[way] = &symbols[lasts[span] - 1 + flank]
                    for j in range(K):
                        ahead[way][j] = self.start[j]
                        behind[way][j] = 1
                pass_through(before, flank, 1, usual, &self.moves[0, 0], ahead[0])
                pass_through(after, flank, -1, usual, &self.back[0, 0], behind[0])
                for span in range(group * WAYS, min((group + 1) * WAYS, count)):
                    way = span % WAYS
                    own = &symbols[firsts[span]]
                    bins = lasts[span] - firsts[span]
                    logs[span] = log_ratio(own, bins, usual, &others[0, 0], &self.moves[0, 0], ahead[way], behind[way])
        return np.asarray(logs)
