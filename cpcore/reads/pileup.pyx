"""Loops over the sorted ends of reads."""

import numpy as np

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t


ctypedef fused Key:
    int32_t
    uint64_t

cdef enum:
    # For each key; beyond this, a general sort is faster.
    MOST_MOVES = 24
    # Three places within this many bases are a crowd.
    CROWD = 6


cdef inline bint insertion_sort(Key* keys, Py_ssize_t count) noexcept nogil:
    """False if it gave up."""
    cdef Py_ssize_t i, j, moves = 100 * MOST_MOVES
    cdef Key key
    for i in range(1, count):
        key, j = keys[i], i
        while j and keys[j - 1] > key:
            keys[j] = keys[j - 1]
            j -= 1
        keys[j] = key
        moves += MOST_MOVES - (i - j)
        if moves < -count:
            return False
    return True


def sort_nearly(Key[::1] keys, const uint64_t[::1] records):
    """Sort in place keys that belong to these records. In a sorted file, each strand's are nearly in order."""
    cdef Py_ssize_t i, forward = 0, reverse = 0, a = 0, b = 0, count = keys.shape[0]
    cdef bint is_sorted, is_reverse, takes_first
    if records.shape[0] != count:
        raise ValueError("each key needs a record")
    if count < 2:
        return
    cdef Key[:, ::1] strands = np.empty((2, count), dtype=np.int32 if Key is int32_t else np.uint64)
    cdef Key* first = &strands[0, 0]
    cdef Key* second = &strands[1, 0]
    with nogil:
        for i in range(count):
            is_reverse = records[i] >> 31 & 1
            first[forward] = second[reverse] = keys[i]
            forward += 1 - is_reverse
            reverse += is_reverse
        is_sorted = insertion_sort(first, forward) and insertion_sort(second, reverse)
        while is_sorted and a < forward and b < reverse:
            takes_first = first[a] <= second[b]
            keys[a + b] = min(first[a], second[b])
            a += takes_first
            b += 1 - takes_first
        if is_sorted:
            for i in range(a, forward):
                keys[i + b] = first[i]
            for i in range(b, reverse):
                keys[i + forward] = second[i]
    if not is_sorted:
        np.asarray(keys).sort()


def sift(uint64_t[::1] records, int64_t longest, int ignored_bits, Py_ssize_t most, int64_t start, int64_t end):
    """Drop, in place, the sorted records that are too long, and all but `most` of those alike.

    Alike are those that differ only in their `ignored_bits` lowest bits; -1 keeps all. Gives the number left, and
    counts of the records at positions from `start` to `end`: too long, lone places, their copies, crowded places,
    their copies. Last come the greatest length, and the furthest base.
    """
    cdef Py_ssize_t i, kept = 0
    cdef int64_t anchor, length, too_long = 0, greatest = 0, furthest = 0
    cdef int64_t[4] stacks = [0, 0, 0, 0]
    cdef int32_t[::1] copies = np.empty(records.shape[0], dtype=np.int32)
    cdef bint is_crowded
    with nogil:
        for i in range(records.shape[0]):
            if <int64_t>(records[i] & INT32_MAX) > longest:
                too_long += start <= <int64_t>(records[i] >> 32) < end
            elif (
                ignored_bits >= 0
                and kept >= most
                and records[i] >> ignored_bits == records[kept - most] >> ignored_bits
            ):
                records[kept - 1] = records[i]
                copies[kept - 1] += 1
            else:
                records[kept], copies[kept] = records[i], 0
                kept += 1
        for i in range(kept if start < end else 0):
            anchor, length = records[i] >> 32, records[i] & INT32_MAX
            if start <= anchor < end:
                is_crowded = 0 < i < kept - 1 and (records[i + 1] >> 32) - (records[i - 1] >> 32) <= CROWD
                stacks[2 * is_crowded] += 1
                stacks[2 * is_crowded + 1] += copies[i]
                greatest = max(greatest, length)
                furthest = max(furthest, anchor if records[i] >> 31 & 1 else anchor + length)
    return kept, (too_long, stacks[0], stacks[1], stacks[2], stacks[3]), greatest, furthest


cdef inline int32_t on_contig(int64_t position) noexcept nogil:
    return <int32_t>min(max(position, 0), <int64_t>INT32_MAX)


def spans_of(const uint64_t[::1] records, int64_t extension, bint centred, int64_t shift, bint is_exact):
    """Starts and ends of records as in _buckets.pxd.

    A read is extended along its strand to `extension` bases, or `centred` on its 5' end. That end first
    moves along the strand by `shift`. A longer read is shortened only if the extension `is_exact`, or centred.
    """
    cdef Py_ssize_t i
    cdef int64_t anchor, length, start
    cdef bint reverse
    start_array, end_array = np.empty(records.shape[0], dtype=np.int32), np.empty(records.shape[0], dtype=np.int32)
    cdef int32_t[::1] starts = start_array, ends = end_array
    with nogil:
        for i in range(records.shape[0]):
            anchor, reverse, length = records[i] >> 32, records[i] >> 31 & 1, records[i] & INT32_MAX
            anchor += -shift if reverse else shift
            length = extension if centred or is_exact else max(length, extension)
            start = anchor - (length // 2 if centred else length * reverse)
            starts[i], ends[i] = on_contig(start), on_contig(start + length)
    return start_array, end_array


def pile_up(const int32_t[::1] starts, const int32_t[::1] ends):
    """Edges and values of the coverage by intervals whose starts and ends were sorted separately."""
    cdef Py_ssize_t i = 0, j = 0, size = 0, count = starts.shape[0]
    cdef int64_t position, previous = 0
    cdef bint is_start
    if ends.shape[0] != count:
        raise ValueError("each start needs an end")
    edge_array, value_array = np.empty(2 * count + 1, dtype=np.int64), np.empty(2 * count + 1)
    cdef int64_t[::1] edges = edge_array
    cdef double[::1] values = value_array
    edges[0] = 0
    with nogil:
        while j < count:
            is_start = i < count and starts[i] <= ends[j]
            position = starts[i] if is_start else ends[j]
            i += is_start
            j += not is_start
            if (i < count and starts[i] == position) or (j < count and ends[j] == position):
                continue
            edges[size] = position
            values[size] = i - j
            size += i - j != previous
            previous = i - j
    return edge_array[:max(size, 1)], value_array[:max(size - 1, 0)]


def add_strand_distances(const uint64_t[::1] reads, int64_t start, int64_t end, int64_t[::1] histogram):
    """Count, by distance, the pairs of a forward read's start and a later reverse read's end from `start` to `end`.

    `reads` are sorted records as in _buckets.pxd. Duplicates count once.
    """
    cdef Py_ssize_t i, j, first = 0, count = 0
    cdef int64_t position, reach = histogram.shape[0]
    cdef int32_t[::1] forward = np.empty(reads.shape[0], dtype=np.int32)
    with nogil:
        for i in range(reads.shape[0]):
            if i > 0 and reads[i] >> 31 == reads[i - 1] >> 31:
                continue
            position = reads[i] >> 32
            if reads[i] >> 31 & 1 == 0:
                forward[count] = <int32_t>position
                count += 1
                continue
            while first < count and position - forward[first] >= reach:
                first += 1
            for j in range(first, count if start <= position < end else 0):
                histogram[position - forward[j]] += 1
