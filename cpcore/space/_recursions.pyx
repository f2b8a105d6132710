"""The forward recursions over all segmentations. The backward ones are the same on the reversed data.

A table's entry [j, t] is about the first t observations in j segments.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, exp, log


cdef enum:
    MEAN_AND_VARIANCE
    MEAN
    MULTINOMIAL
    POISSON

MODELS = ("gaussian_meanvar", "gaussian_mean", "multinomial", "poisson")
# Scaled terms below e^-340 count as 0, which keeps products clear of slow subnormal numbers.
cdef double FLUSH = -340
# A scaled sum below this may have lost terms that matter, and is redone in logs.
cdef double TRUSTED = 1e-125


cdef class Contrast:
    """The maximised log-likelihood of segments, summed over columns; for MEAN, minus the sum of squares."""

    cdef const double[:, ::1] columns
    cdef const double[::1] weights
    cdef int[::1] models
    cdef double[::1] n_log_n
    cdef Py_ssize_t[::1] seen
    cdef readonly Py_ssize_t length

    def __cinit__(self, const double[:, ::1] columns, const double[::1] weights, models):
        """A multinomial column holds category numbers below the length. The Poisson term lacks log y!."""
        self.columns, self.weights, self.length = columns, weights, columns.shape[1]
        if weights.shape[0] != self.length or len(models) != columns.shape[0]:
            raise ValueError("each observation needs a weight, and each column a model")
        self.models = np.array([MODELS.index(model) for model in models], dtype=np.intc)
        counts = np.arange(self.length + 1.0)
        self.n_log_n = counts * np.log(np.maximum(counts, 1))
        self.seen = np.zeros(self.length, dtype=np.intp)

    def ending_at(self, Py_ssize_t end):
        """For each start before `end`, the contrast of [start, end)."""
        if not 0 < end <= self.length:
            raise ValueError(f"no segment ends at {end}")
        cdef double[::1] row = np.empty(end)
        self.fill(end, &row[0])
        return np.asarray(row)

    cdef void fill(self, Py_ssize_t end, double* row) noexcept nogil:
        cdef Py_ssize_t column, start
        for start in range(end):
            row[start] = 0
        for column in range(self.columns.shape[0]):
            if self.models[column] == MULTINOMIAL:
                self.add_multinomial(&self.columns[column, 0], end, row)
            elif self.models[column] == POISSON:
                add_poisson(&self.columns[column, 0], &self.weights[0], end, row)
            else:
                add_gaussian(&self.columns[column, 0], end, self.models[column] == MEAN_AND_VARIANCE, row)

    cdef void add_multinomial(self, const double* values, Py_ssize_t end, double* row) noexcept nogil:
        cdef Py_ssize_t start, category
        cdef double total = 0
        for start in range(end - 1, -1, -1):
            category = <Py_ssize_t>values[start]
            self.seen[category] += 1
            total += self.n_log_n[self.seen[category]] - self.n_log_n[self.seen[category] - 1]
            row[start] += total - self.n_log_n[end - start]
        for start in range(end):
            self.seen[<Py_ssize_t>values[start]] = 0


cdef void add_gaussian(const double* values, Py_ssize_t end, bint own_variance, double* row) noexcept nogil:
    cdef Py_ssize_t start
    cdef double mean = 0, squares = 0, gap, count, share, constant = log(2 * M_PI) + 1
    for start in range(end - 1, -1, -1):
        count = end - start
        share = 1 / count
        # Measured from the last value, so that equal values give exactly 0.
        gap = values[start] - values[end - 1] - mean
        mean += gap * share
        squares += gap * gap * (count - 1) * share
        if not own_variance:
            row[start] -= squares
        elif squares > 0:
            row[start] -= 0.5 * count * (log(squares * share) + constant)
        else:
            row[start] = -INFINITY


cdef void add_poisson(const double* values, const double* weights, Py_ssize_t end, double* row) noexcept nogil:
    cdef Py_ssize_t start
    cdef double mass = 0, total = 0
    for start in range(end - 1, -1, -1):
        mass += weights[start]
        total += weights[start] * values[start]
        if total > 0:
            row[start] += total * (log(total / mass) - 1)


cdef inline double largest_sum(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    """Four running maxima, since one would wait for itself at every step."""
    cdef double top[4]
    cdef Py_ssize_t i, lane
    top[:] = [-INFINITY, -INFINITY, -INFINITY, -INFINITY]
    for i in range(count // 4):
        for lane in range(4):
            top[lane] = max(a[4 * i + lane] + b[4 * i + lane], top[lane])
    for i in range(count - count % 4, count):
        top[0] = max(a[i] + b[i], top[0])
    return max(top[0], top[1], top[2], top[3])


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double total[4]
    cdef Py_ssize_t i, lane
    total[:] = [0, 0, 0, 0]
    for i in range(count // 4):
        for lane in range(4):
            total[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(count - count % 4, count):
        total[0] += a[i] * b[i]
    return total[0] + total[1] + total[2] + total[3]


cdef double log_sum(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double top = largest_sum(a, b, count), total = 0
    cdef Py_ssize_t i
    if top == -INFINITY:
        return top
    for i in range(count):
        if a[i] + b[i] > top - 50:
            total += exp(a[i] + b[i] - top)
    return top + log(total)


cdef inline double flushed_exp(double exponent) noexcept nogil:
    return exp(exponent) if exponent > FLUSH else 0


def _start_table(Py_ssize_t segments, Py_ssize_t length):
    table = np.full((segments + 1, length + 1), -np.inf)
    table[0, 0] = 0
    return table


def forward_max(Contrast contrast, Py_ssize_t segments):
    """The contrast of the best segmentation (section 3)."""
    cdef double[:, ::1] best = _start_table(segments, contrast.length)
    cdef double[::1] row = np.empty(contrast.length)
    cdef Py_ssize_t end, j
    for end in range(1, contrast.length + 1):
        with nogil:
            contrast.fill(end, &row[0])
            for j in range(segments):
                best[j + 1, end] = largest_sum(&best[j, 0], &row[0], end)
        PyErr_CheckSignals()
    return np.asarray(best)


def forward_sum(Contrast contrast, Py_ssize_t segments):
    """The log of the likelihood summed over all segmentations (section 5).

    The paper's scaling needs one exp for each segment rather than one for each size too, but it
    underflows for sizes far less likely than the best. Those alone are summed in logs.
    """
    cdef double[:, ::1] logs = _start_table(segments, contrast.length)
    cdef double[:, ::1] scaled = np.exp(logs)
    cdef double[::1] scales = np.zeros(contrast.length + 1)
    cdef double[::1] row = np.empty(contrast.length), terms = np.empty(contrast.length)
    cdef Py_ssize_t start, end, j
    cdef double total, shift
    for end in range(1, contrast.length + 1):
        with nogil:
            contrast.fill(end, &row[0])
            shift = largest_sum(&scales[0], &row[0], end)
            for start in range(end):
                terms[start] = flushed_exp(scales[start] + row[start] - shift)
            scales[end] = -INFINITY
            for j in range(segments):
                total = dot(&scaled[j, 0], &terms[0], end)
                logs[j + 1, end] = shift + log(total) if total > TRUSTED else log_sum(&logs[j, 0], &row[0], end)
                scales[end] = max(logs[j + 1, end], scales[end])
            for j in range(segments):
                scaled[j + 1, end] = flushed_exp(logs[j + 1, end] - scales[end])
        PyErr_CheckSignals()
    return np.asarray(logs)


def best_containing(Contrast contrast, const double[:, ::1] before, const double[:, ::1] after):
    """[j, t]: the best contrast with t in segment j, given the best before its start and after its end."""
    if not before.shape[0] == after.shape[0] or not before.shape[1] == after.shape[1] == contrast.length + 1:
        raise ValueError("the tables do not fit the data")
    cdef double[:, ::1] profile = np.full((before.shape[0], contrast.length), -np.inf)
    cdef double[::1] row = np.empty(contrast.length)
    cdef Py_ssize_t t, end, j
    cdef double running
    for end in range(1, contrast.length + 1):
        with nogil:
            contrast.fill(end, &row[0])
            for j in range(before.shape[0]):
                running = -INFINITY
                for t in range(end if after[j, end] > -INFINITY else 0):
                    running = max(before[j, t] + row[t], running)
                    profile[j, t] = max(running + after[j, end], profile[j, t])
        PyErr_CheckSignals()
    return np.asarray(profile)
