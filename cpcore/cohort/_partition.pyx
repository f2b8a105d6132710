"""The best set of intervals that all samples share, each with a level of its own in them."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t


ctypedef struct Problem:
    const double* seen
    const double* expected
    Py_ssize_t samples
    double interval_penalty
    double sample_penalty
    # Of the region at hand: the samples that it uses, and its edges.
    int64_t* used
    Py_ssize_t used_count
    int64_t* edges
    # For each of those edges: the best gain up to it, and where the interval that ends there starts, or -1.
    double* best
    int64_t* starts
    # The starts that are still worth trying, and their gains at the last end.
    int64_t* live
    double* gains


def best_intervals(
    const double[:, ::1] seen,
    const double[:, ::1] expected,
    const int64_t[:, ::1] regions,
    const uint8_t[:, ::1] is_used,
    double interval_penalty,
    double sample_penalty,
    Py_ssize_t most_steps,
):
    """Three rows: the starts and ends of disjoint intervals on a grid, which may touch, and each one's region.

    Both tables are cumulative counts, with a row for each edge of the grid and a column for each sample. `regions`
    are two rows of edges, and `is_used` has a row of samples for each. A region is solved in at most `most_steps`.

    A sample with y fragments in an interval, where m are expected, gains the Poisson log-likelihood ratio
    y log(y / m) - y + m if y > m. It takes part if that pays `sample_penalty`. The intervals maximise the
    sum of those gains, less `interval_penalty` for each, by dynamic programming.
    """
    cdef Py_ssize_t region, sample, steps, stride, end, count = 0, samples = seen.shape[1]
    firsts, lasts = np.asarray(regions)
    if expected.shape[0] != seen.shape[0] or expected.shape[1] != samples or samples == 0 or most_steps < 1:
        raise ValueError("the two tables need the same shape, a sample and a step")
    if is_used.shape[0] != len(firsts) or is_used.shape[1] != samples:
        raise ValueError("each region needs a row of samples")
    if np.any((firsts < 0) | (lasts <= firsts) | (lasts >= seen.shape[0])):
        raise ValueError("a region lies outside the grid")
    if len(firsts) == 0:
        return np.empty((3, 0), dtype=np.int64)
    cdef int64_t[:, ::1] found = np.empty((3, np.minimum(lasts - firsts, most_steps).sum()), dtype=np.int64)
    cdef int64_t[:, ::1] numbers = np.empty((4, max(most_steps + 1, samples)), dtype=np.int64)
    cdef double[:, ::1] sums = np.empty((2, most_steps + 1))
    cdef Problem problem
    problem.seen, problem.expected, problem.samples = &seen[0, 0], &expected[0, 0], samples
    problem.interval_penalty, problem.sample_penalty = interval_penalty, sample_penalty
    problem.used, problem.edges = &numbers[0, 0], &numbers[1, 0]
    problem.starts, problem.live = &numbers[2, 0], &numbers[3, 0]
    problem.best, problem.gains = &sums[0, 0], &sums[1, 0]
    with nogil:
        # Backwards, as each region's intervals come out.
        for region in range(regions.shape[1] - 1, -1, -1):
            problem.used_count = 0
            for sample in range(samples):
                problem.used[problem.used_count] = sample
                problem.used_count += is_used[region, sample] != 0
            stride = (regions[1, region] - regions[0, region] + most_steps - 1) // most_steps
            steps = (regions[1, region] - regions[0, region] + stride - 1) // stride
            for end in range(steps + 1):
                problem.edges[end] = min(regions[0, region] + end * stride, regions[1, region])
            solve(&problem, steps)
            end = steps
            while end > 0:
                if problem.starts[end] < 0:
                    end -= 1
                    continue
                found[0, count], found[1, count] = problem.edges[problem.starts[end]], problem.edges[end]
                found[2, count] = region
                count += 1
                end = problem.starts[end]
    return np.asarray(found)[:, :count][:, ::-1]


cdef inline double gain(const Problem* problem, int64_t first, int64_t last) noexcept nogil:
    cdef double y, m, total = 0
    cdef Py_ssize_t i, before, after
    for i in range(problem.used_count):
        before, after = first * problem.samples + problem.used[i], last * problem.samples + problem.used[i]
        y = problem.seen[after] - problem.seen[before]
        m = problem.expected[after] - problem.expected[before]
        # The gain is at most (y - m)^2 / 2m, which spares most samples the logarithm.
        if y > m > 0 and (y - m) * (y - m) > 2 * m * problem.sample_penalty:
            total += max(y * log(y / m) - y + m - problem.sample_penalty, 0)
    return total


cdef void solve(Problem* problem, Py_ssize_t steps) noexcept nogil:
    cdef Py_ssize_t i, end, kept, count = 0
    # Joining two intervals gains at most this, so a start that lags by more never wins again.
    cdef double slack = problem.used_count * problem.sample_penalty
    problem.best[0] = 0
    for end in range(1, steps + 1):
        problem.live[count] = end - 1
        count += 1
        problem.best[end], problem.starts[end] = problem.best[end - 1], -1
        for i in range(count):
            problem.gains[i] = problem.best[problem.live[i]]
            problem.gains[i] += gain(problem, problem.edges[problem.live[i]], problem.edges[end])
            if problem.gains[i] - problem.interval_penalty > problem.best[end]:
                problem.best[end], problem.starts[end] = problem.gains[i] - problem.interval_penalty, problem.live[i]
        kept = 0
        for i in range(count):
            problem.live[kept] = problem.live[i]
            kept += problem.gains[i] + slack >= problem.best[end]
        count = kept
