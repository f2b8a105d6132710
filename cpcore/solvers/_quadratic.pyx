"""The quadratic baselines: segment neighbourhood (DPA) and its greedy up-down variant (CDPA)."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from cpcore.solvers._core.losses cimport (
    Cost,
    Gaussian,
    Knot,
    Loss,
    NegBin,
    Poisson,
    best_mean,
    knot_at,
    value_at,
    with_datum,
)


cdef void fill_row(
    Loss* loss, const double[::1] values, const double[::1] weights, Py_ssize_t end, bint alternate,
    double[:, ::1] costs, double[:, ::1] means, int32_t[:, ::1] starts,
) noexcept nogil:
    """The best models of values[:end] for every size. Each segment's cost is computed once for all sizes."""
    cdef Cost segment = Cost(0, 0, 0)
    cdef Knot knot
    cdef Py_ssize_t start, k
    cdef double mean, cost
    for start in range(end - 1, -1, -1):
        segment = with_datum(loss, &segment, values[start], weights[start])
        mean = best_mean(loss, &segment)
        cost = segment.offset
        if Loss is not Gaussian and mean > 0:
            knot = knot_at(loss, mean)
            cost = value_at(loss, &segment, &knot)
        for k in range(1, costs.shape[1]):
            if costs[start, k - 1] + cost > costs[end, k] or costs[start, k - 1] == INFINITY:
                continue
            if alternate and k > 1 and not (
                means[start, k - 1] < mean if k % 2 == 0 else means[start, k - 1] > mean
            ):
                continue
            costs[end, k] = costs[start, k - 1] + cost
            means[end, k] = mean
            starts[end, k] = <int32_t>start


def last_starts(
    const double[::1] values, const double[::1] weights, str loss, double size, Py_ssize_t max_segments, bint alternate
):
    """[t, k]: where the last segment of the best k-segment model of values[:t] starts; -1 if there is none."""
    cdef Poisson poisson = Poisson(NULL)
    cdef Gaussian gaussian
    cdef NegBin negbin = NegBin(size)
    cdef Py_ssize_t end, n = values.shape[0]
    cdef bint is_poisson = loss == "poisson", is_gaussian = loss == "gaussian"
    cdef double[:, ::1] costs = np.full((n + 1, max_segments + 1), np.inf)
    cdef double[:, ::1] means = np.zeros((n + 1, max_segments + 1))
    cdef int32_t[:, ::1] starts = np.full((n + 1, max_segments + 1), -1, dtype=np.int32)
    costs[0, 0] = 0
    for end in range(1, n + 1):
        with nogil:
            if is_poisson:
                fill_row(&poisson, values, weights, end, alternate, costs, means, starts)
            elif is_gaussian:
                fill_row(&gaussian, values, weights, end, alternate, costs, means, starts)
            else:
                fill_row(&negbin, values, weights, end, alternate, costs, means, starts)
        PyErr_CheckSignals()
    return np.asarray(starts)
