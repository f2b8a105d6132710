"""The distinct places of sorted records, and how crowded each is."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t


def crowding(const uint64_t[::1] records, bint is_paired, int64_t reach):
    """One record for each place, and three rows: its records, and the records and places within `reach` of it.

    Records are as in _buckets.pxd. A pair's place is both of its ends. A read's is its 5' end and strand, and only
    that strand crowds it.
    """
    cdef Py_ssize_t i, count = 0, behind = 0, ahead = 0
    cdef int ignored_bits = 0 if is_paired else 31
    cdef int strand
    cdef int64_t position
    cdef int64_t[2] near_records = [0, 0]
    cdef int64_t[2] near_places = [0, 0]
    cdef uint64_t[::1] places = np.empty(records.shape[0], dtype=np.uint64)
    cdef int64_t[:, ::1] counts = np.zeros((3, records.shape[0]), dtype=np.int64)
    with nogil:
        for i in range(records.shape[0]):
            if count == 0 or records[i] >> ignored_bits != places[count - 1] >> ignored_bits:
                count += 1
            places[count - 1] = records[i]
            counts[0, count - 1] += 1
        for i in range(count):
            position = places[i] >> 32
            while ahead < count and <int64_t>(places[ahead] >> 32) <= position + reach:
                strand = places[ahead] >> 31 & 1
                near_records[strand] += counts[0, ahead]
                near_places[strand] += 1
                ahead += 1
            while <int64_t>(places[behind] >> 32) < position - reach:
                strand = places[behind] >> 31 & 1
                near_records[strand] -= counts[0, behind]
                near_places[strand] -= 1
                behind += 1
            strand = places[i] >> 31 & 1
            counts[1, i] = near_records[strand] - counts[0, i]
            counts[2, i] = near_places[strand] - 1
    return np.asarray(places[:count]), np.asarray(counts[:, :count])
