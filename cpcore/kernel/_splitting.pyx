"""The best single split of a segment of vectors."""


def best_split(const double[:, ::1] sums, Py_ssize_t start, Py_ssize_t end, Py_ssize_t min_length):
    """The fall in squared error, and the place, from the vectors' cumulative sums. The place is -1 if none fits."""
    cdef Py_ssize_t split, column, best = -1, columns = sums.shape[1]
    cdef double share, gap, gain, most = -1
    if not 0 <= start < end < sums.shape[0] or min_length < 1:
        raise ValueError("the segment lies outside the data")
    with nogil:
        for split in range(start + min_length, end - min_length + 1):
            share, gain = <double>(split - start) / (end - start), 0
            for column in range(columns):
                gap = sums[split, column] - sums[start, column] - share * (sums[end, column] - sums[start, column])
                gain += gap * gap
            gain /= share * (end - split)
            if gain > most:
                most, best = gain, split
    return most, best
