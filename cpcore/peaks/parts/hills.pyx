"""Reading hills off a chunk's segments."""

import numpy as np

from libc.stdint cimport int64_t


def find_hills(
    const double[::1] folds, double valley_share, double highest_valley, double edge_share, double lowest_edge
):
    """Two rows: each hill's first and past-the-last segment. `folds` are the segments' means over the background.

    Heights count from the background. A valley parts two hills if it is at most `valley_share` as high as
    the lower of them, and its fold is at most `highest_valley`. A hill reaches as far as its outermost
    segments that are `edge_share` as high as its top and have a fold of `lowest_edge`.
    """
    cdef Py_ssize_t i, first, last, count = 0, since = 0, top = 0, valley = 0, size = folds.shape[0]
    cdef double edge
    cdef int64_t[:, ::1] hills = np.empty((2, size), dtype=np.int64)
    with nogil:
        for i in range(1, size + 1 if size else 0):
            if i < size and not parts(folds[top], folds[valley], folds[i], valley_share, highest_valley):
                if folds[i] > folds[top]:
                    top = valley = i
                elif folds[i] < folds[valley]:
                    valley = i
                continue
            if folds[top] > 1:
                edge = max(min(1 + edge_share * (folds[top] - 1), highest_valley), min(lowest_edge, folds[top]))
                first, last = since, valley if i < size else size
                while folds[first] < edge:
                    first += 1
                while folds[last - 1] < edge:
                    last -= 1
                hills[0, count], hills[1, count] = first, last
                count += 1
            since = valley + 1
            top = valley = i
    return np.asarray(hills[:, :count])


cdef inline bint parts(double left, double valley, double right, double share, double highest) noexcept nogil:
    cdef double lower = min(left, right)
    return valley < lower and valley <= min(1 + share * (lower - 1), highest)
