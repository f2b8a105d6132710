"""The forward and backward passes of a hidden Markov chain over LEVELS states.

A bin is a symbol, which picks its row of `emissions`: the likelihood of each state, up to a factor, from 1e-15 to 1.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t


cdef extern from "_passes.h" nogil:
    enum:
        K
        WAYS
    void pass_back(const int32_t** symbols, Py_ssize_t steps, const float* emissions, const float* back, float* onward)
    void pass_forward(
        const int32_t** symbols,
        Py_ssize_t steps,
        const float* emissions,
        const float* moves,
        const float* start,
        float* onward,
        int used,
        float* pairs,
    )
    void average(const float* chances, Py_ssize_t steps, const float* values, double* means)
    void pass_through(
        const int32_t** symbols,
        Py_ssize_t steps,
        Py_ssize_t stride,
        const float* emissions,
        const float* matrix,
        float* rows,
    )

LEVELS = K


cdef inline double weigh(const double* first, const float* second, double* shares) noexcept nogil:
    """The products as shares of their sum, which is returned."""
    cdef double total = 0
    cdef int j
    for j in range(K):
        total += first[j] * second[j]
    cdef double inverse = 1 / total
    for j in range(K):
        shares[j] = first[j] * second[j] * inverse
    return total


cdef inline void move(double* chances, const float* matrix) noexcept nogil:
    cdef double[K] sums
    cdef int i, j
    for j in range(K):
        sums[j] = 0
    for i in range(K):
        for j in range(K):
            sums[j] += chances[i] * matrix[i * K + j]
    for j in range(K):
        chances[j] = sums[j]


cdef class LevelChain:
    """`moves[i, j]` is the chance that state j follows state i, and `start` gives the first state."""

    cdef const float[:, ::1] emissions
    cdef const float[:, ::1] moves
    cdef const float[:, ::1] back
    cdef const float[::1] start

    def __init__(self, emissions, moves, start):
        if np.shape(emissions)[1:] != (K,) or np.shape(moves) != (K, K) or np.shape(start) != (K,):
            raise ValueError(f"the chain has {K} states")
        self.emissions = np.ascontiguousarray(emissions, dtype=np.float32)
        self.moves = np.ascontiguousarray(moves, dtype=np.float32)
        self.back = np.ascontiguousarray(np.transpose(moves), dtype=np.float32)
        self.start = np.ascontiguousarray(start, dtype=np.float32)

    cdef check(self, symbols):
        as_natural = np.asarray(symbols).view(np.uint32)
        if as_natural.size == 0 or as_natural.max() >= self.emissions.shape[0]:
            raise ValueError("there are no symbols, or one has no emissions")

    cdef int run(
        self, const int32_t[:, ::1] stretches, Py_ssize_t first, float* chances, float* pairs
    ) noexcept nogil:
        """For up to WAYS stretches from the first on. Gives their number; spare ways repeat the last."""
        cdef const int32_t* symbols[WAYS]
        cdef Py_ssize_t steps = stretches.shape[1]
        cdef int way, used = <int>min(stretches.shape[0] - first, <Py_ssize_t>WAYS)
        for way in range(WAYS):
            symbols[way] = &stretches[first + min(way, used - 1), 0]
        pass_back(symbols, steps, &self.emissions[0, 0], &self.back[0, 0], chances)
        pass_forward(symbols, steps, &self.emissions[0, 0], &self.moves[0, 0], &self.start[0], chances, used, pairs)
        return used

    def means(self, const int32_t[:, ::1] stretches, values, Py_ssize_t flank):
        """[row, stretch, bin]: the posterior mean of each row of values that the states have.

        Each row of `stretches` is a sequence of symbols by itself. `flank` bins at both its ends are left out.
        """
        self.check(stretches)
        if not 0 <= 2 * flank < stretches.shape[1]:
            raise ValueError("the flanks leave no bin")
        cdef const float[:, ::1] table = np.ascontiguousarray(values, dtype=np.float32).reshape(-1, K)
        cdef Py_ssize_t group, first, row, way, bins = stretches.shape[1] - 2 * flank
        cdef double[:, :, ::1] means = np.empty((table.shape[0], stretches.shape[0], bins))
        cdef float[:, :, ::1] chances = np.empty((stretches.shape[1], WAYS, K), dtype=np.float32)
        with nogil:
            for group in range((stretches.shape[0] + WAYS - 1) // WAYS):
                first = group * WAYS
                for way in range(self.run(stretches, first, &chances[0, 0, 0], NULL)):
                    for row in range(table.shape[0]):
                        average(&chances[flank, way, 0], bins, &table[row, 0], &means[row, first + way, 0])
        return np.asarray(means)

    def pair_counts(self, const int32_t[:, ::1] stretches):
        """How often each state is expected to be followed by each, in all stretches."""
        self.check(stretches)
        cdef Py_ssize_t group, groups = (stretches.shape[0] + WAYS - 1) // WAYS
        # Apart, since a float could not hold the sum of them all.
        cdef float[:, :, ::1] pairs = np.zeros((groups, K, K), dtype=np.float32)
        cdef float[::1] scratch = np.empty(stretches.shape[1] * WAYS * K, dtype=np.float32)
        with nogil:
            for group in range(groups):
                self.run(stretches, group * WAYS, &scratch[0], &pairs[group, 0, 0])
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
                    logs[span] = self.log_likelihood(own, bins, &others[0, 0], ahead[way], behind[way])
                    logs[span] -= self.log_likelihood(own, bins, usual, ahead[way], behind[way])
        return np.asarray(logs)

    cdef double log_likelihood(
        self, const int32_t* symbols, Py_ssize_t bins, const float* emissions, const float* ahead, const float* behind
    ) noexcept nogil:
        cdef double[K] chances
        cdef double following = 0
        cdef Py_ssize_t step
        cdef int j
        for j in range(K):
            chances[j] = ahead[j]
        cdef double total = log(weigh(chances, emissions + symbols[0] * K, chances))
        for step in range(1, bins):
            move(chances, &self.moves[0, 0])
            total += log(weigh(chances, emissions + symbols[step] * K, chances))
        for j in range(K):
            following += chances[j] * behind[j]
        return total + log(following)
