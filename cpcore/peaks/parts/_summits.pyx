"""The summits of peaks: the tops of the smoothed coverage."""

import numpy as np

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

# A dip between two summits falls below this share of both.
cdef double DIP = 0.75
cdef int64_t FINE_WIDTH = 500, MOST_SAMPLES = 5000


def find_summits(
    const int64_t[::1] edges,
    const double[::1] values,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    int64_t reach,
    double least_dip,
    int64_t cut_width,
):
    """Each peak's highest summit, and all summits in order. Peaks are sorted and not empty.

    The coverage is smoothed with a triangle that reaches about `reach` bases each way. Two tops are
    separate summits if the square root of the coverage dips by `least_dip` between them, or more in a wide peak.
    With a `cut_width`, the coverage is that by so many bases around each end of a fragment.
    """
    if edges.shape[0] != values.shape[0] + 1 or starts.shape[0] != ends.shape[0]:
        raise ValueError("runs need one more edge than values, and each start an end")
    widths = np.subtract(ends, starts)
    if (widths <= 0).any():
        raise ValueError("a peak is empty")
    # A wide peak is sampled more coarsely: down to a tenth of the reach, and further in a domain.
    cdef int64_t[::1] steps = 1 + np.maximum(widths // MOST_SAMPLES, np.minimum(widths // FINE_WIDTH, reach // 10))
    first_needed = np.subtract(starts, reach + cut_width) - steps
    cdef int64_t[::1] first_runs = np.maximum(np.searchsorted(edges, first_needed) - 1, 0)
    cdef double[::1] line = np.empty(MOST_SAMPLES + 5 + 2 * reach)
    cdef int64_t[::1] best = np.empty(starts.shape[0], dtype=np.int64)
    cdef int64_t[::1] tops = np.empty(line.shape[0], dtype=np.int64)
    cdef int64_t[::1] everywhere = np.empty(starts.shape[0] + line.shape[0], dtype=np.int64)
    cdef Py_ssize_t peak, i, size, count, highest, found = 0
    cdef int64_t step, margin, first
    cdef double dip
    with nogil:
        for peak in range(starts.shape[0]):
            step = steps[peak]
            margin = max(reach // step, 1)
            size = (ends[peak] - starts[peak] + step - 1) // step
            # The wider a peak, the deeper the dips that chance puts into it.
            dip = least_dip * sqrt(max(log(<double>(ends[peak] - starts[peak]) / (reach + 1)) / log(16), 1))
            first = starts[peak] - margin * step
            if cut_width:
                fill_with_cuts(edges, values, first_runs[peak], first, step, cut_width, &line[0], size + 2 * margin)
            else:
                fill(edges, values, first_runs[peak], first, step, &line[0], size + 2 * margin)
            sum_ahead(&line[0], size + margin, margin + 1)
            sum_ahead(&line[0], size, margin + 1)
            count = scan(&line[0], size, dip, &tops[0])
            if found + count > everywhere.shape[0]:
                with gil:
                    everywhere = np.resize(everywhere, 2 * (found + count))
            highest = tops[0]
            for i in range(count):
                everywhere[found + i] = starts[peak] + tops[i] * step
                if line[tops[i]] > line[highest]:
                    highest = tops[i]
            found += count
            best[peak] = starts[peak] + highest * step
    return np.asarray(best), np.asarray(everywhere[:found])


cdef void fill(
    const int64_t[::1] edges,
    const double[::1] values,
    Py_ssize_t run,
    int64_t position,
    int64_t step,
    double* line,
    Py_ssize_t size,
) noexcept nogil:
    """The coverage at every `step` bases."""
    cdef Py_ssize_t i
    for i in range(size):
        while run < values.shape[0] and edges[run + 1] <= position:
            run += 1
        line[i] = values[run] if run < values.shape[0] and edges[run] <= position else 0
        position += step


cdef void fill_with_cuts(
    const int64_t[::1] edges,
    const double[::1] values,
    Py_ssize_t edge,
    int64_t position,
    int64_t step,
    int64_t cut_width,
    double* line,
    Py_ssize_t size,
) noexcept nogil:
    """As `fill`. The ends of fragments are the steps of their coverage. The line has room for one more."""
    cdef Py_ssize_t i, count = values.shape[0]
    cdef int64_t offset
    cdef double ends, per_step = 1. / step
    memset(line, 0, (size + 1) * sizeof(double))
    while edge <= count and edges[edge] - cut_width // 2 < position + size * step:
        ends = fabs((values[edge] if edge < count else 0) - (values[edge - 1] if edge else 0))
        offset = edges[edge] - cut_width // 2 - position + step - 1
        line[min(<Py_ssize_t>((max(offset, 0) + 0.5) * per_step), size)] += ends
        line[min(<Py_ssize_t>((max(offset + cut_width, 0) + 0.5) * per_step), size)] -= ends
        edge += 1
    for i in range(1, size):
        line[i] += line[i - 1]


cdef void sum_ahead(double* line, Py_ssize_t size, Py_ssize_t width) noexcept nogil:
    """Each of the first `size` entries becomes the mean of the `width` that start with it."""
    cdef Py_ssize_t i
    cdef double leaving = 0, total = 0, share = 1. / width
    for i in range(width - 1):
        total += line[i]
    for i in range(size):
        total += line[i + width - 1] - leaving
        leaving = line[i]
        line[i] = max(total * share, 0)


cdef inline bint dips(double top, double low, double least_dip) noexcept nogil:
    return low < DIP * top and sqrt(top) - sqrt(low) >= least_dip


cdef Py_ssize_t scan(const double* line, Py_ssize_t size, double least_dip, int64_t* tops) noexcept nogil:
    """The tops that dips part, each in the middle if it is flat. There is at least one."""
    cdef Py_ssize_t i, first = 0, last = 0, count = 0
    cdef double low = line[0]
    for i in range(1, size):
        if dips(min(line[first], line[i]), low, least_dip):
            tops[count] = (first + last) // 2
            count += 1
        elif line[i] <= line[first] * (1 + 1e-9):
            low = min(low, line[i])
            if last == i - 1 and line[i] >= line[first] * (1 - 1e-9):
                last = i
            continue
        first = last = i
        low = line[i]
    tops[count] = (first + last) // 2
    return count + 1
