"""From coverage to the chain's symbols: each pass over the runs or the bins."""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t


cdef inline Py_ssize_t slot_of(int64_t offset, double inverse_width, Py_ssize_t bins) noexcept nogil:
    """1 for the first bin. The slots 0 and `bins` + 1 take all that lies outside."""
    return min(max(<Py_ssize_t>((offset + 0.5) * inverse_width + 1), 0), bins + 1)


def sum_in_bins(
    const int64_t[::1] edges, const double[::1] values, int64_t start, int64_t width, Py_ssize_t bins, int64_t lead
):
    """Three rows for some equal bins: at how many places the coverage rises, by how much in all, and its area.

    A rise counts `lead` bases further on.
    """
    if edges.shape[0] != values.shape[0] + 1 or width < 1 or bins < 1:
        raise ValueError("runs need one more edge than values, and bins a width")
    # A step adds to the rest of its bin and to all later ones. Summed so, no branch depends on the data.
    cdef double[:, ::1] slots = np.zeros((bins + 2, 4))
    cdef double[:, ::1] sums = np.empty((3, bins))
    cdef Py_ssize_t run, own, count = values.shape[0]
    cdef double value, step, rise, level = 0, inverse_width = 1. / width
    with nogil:
        for run in range(count + 1):
            value = values[run] if run < count else 0
            step = value - level
            level = value
            rise = max(step, 0) if run else 0
            own = slot_of(edges[run] + lead - start, inverse_width, bins)
            slots[own, 0] += rise > 0
            slots[own, 1] += rise
            own = slot_of(edges[run] - start, inverse_width, bins)
            slots[own, 2] += step * (start + own * width - edges[run])
            slots[own, 3] += step
        level = slots[0, 3]
        for own in range(bins):
            sums[0, own] = slots[own + 1, 0]
            sums[1, own] = slots[own + 1, 1]
            sums[2, own] = max(level * width + slots[own + 1, 2], 0)
            level += slots[own + 1, 3]
    return np.asarray(sums)


def at_least_rises(const double[::1] rises, const double[::1] by_area, double crowded, double copies, double most):
    """The rises, or more if the area needs more with `most` copies of each; or with `copies`, beyond `crowded`."""
    if rises.shape[0] != by_area.shape[0]:
        raise ValueError("each bin needs its rises and its area")
    cdef double[::1] counts = np.empty(rises.shape[0])
    cdef Py_ssize_t i
    cdef double each
    with nogil:
        for i in range(rises.shape[0]):
            each = copies if rises[i] > crowded else most
            counts[i] = rises[i]
            if by_area[i] > each * (rises[i] + 0.5):
                counts[i] = max(rises[i], <double><int64_t>(by_area[i] / each))
    return np.asarray(counts)


def classes_of(const double[::1] counts, const double[::1] expected, count_steps, expected_steps):
    """1 + the expected count's class times the number of the count's classes + the count's class.

    `count_steps` are the parts of one, up to which count they hold, the factor beyond, and the number of classes.
    `expected_steps` are the least expected count, the factor, and the number of classes.
    """
    if counts.shape[0] != expected.shape[0]:
        raise ValueError("each bin needs a count and an expected one")
    cdef double parts, fine, count_factor, least, expected_factor, last = -1
    cdef int32_t classes, expected_classes, own, offset = 0
    parts, fine, count_factor, classes = count_steps
    least, expected_factor, expected_classes = expected_steps
    cdef double per_count_log = 1 / log(count_factor), per_expected_log = 1 / log(expected_factor)
    cdef int32_t[::1] codes = np.empty(counts.shape[0], dtype=np.int32)
    cdef Py_ssize_t i
    with nogil:
        for i in range(counts.shape[0]):
            if expected[i] != last:
                last = expected[i]
                own = <int32_t>min(log(max(last / least, 1)) * per_expected_log + 0.5, expected_classes - 1)
                offset = 1 + classes * own
            if counts[i] > fine:
                own = <int32_t>min(parts * fine + log(counts[i] / fine) * per_count_log + 0.5, classes - 1)
            else:
                own = <int32_t>(parts * max(counts[i], 0) + 0.5)
            codes[i] = offset + own
    return np.asarray(codes)


def renumbered(const int32_t[::1] codes):
    """The codes as numbers without gaps, and the code of each number. 0 stays 0, whether it is used or not."""
    if codes.shape[0] == 0 or np.min(codes) < 0:
        raise ValueError("there are no codes, or one is negative")
    numbers_array = np.zeros(np.max(codes) + 1, dtype=np.int32)
    cdef int32_t[::1] numbers = numbers_array
    cdef int32_t[::1] symbols = np.empty(codes.shape[0], dtype=np.int32)
    cdef Py_ssize_t i
    numbers[0] = 1
    with nogil:
        for i in range(codes.shape[0]):
            numbers[codes[i]] = 1
    used = np.flatnonzero(numbers_array != 0)
    numbers_array[used] = np.arange(len(used))
    with nogil:
        for i in range(codes.shape[0]):
            symbols[i] = numbers[codes[i]]
    return np.asarray(symbols), used


def unknown_codes(const int32_t[::1] codes, const uint8_t[::1] is_known):
    """With repeats."""
    cdef int32_t[::1] unknown = np.empty(codes.shape[0], dtype=np.int32)
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(codes.shape[0]):
            if <uint32_t>codes[i] >= is_known.shape[0] or not is_known[codes[i]]:
                unknown[count] = codes[i]
                count += 1
    return np.asarray(unknown[:count])
