# Growing arrays of 64-bit records, a few for each contig, filled without the GIL.
#
#   FRAGMENTS       start << 32 | length
#   READS, STRAYS   5' end << 32 | reverse << 31 | length      (a stray is a mate without a proper pair)
#   HALVES          two records for a forward first mate that cannot tell its end: the pair's key, then a guess or 0
#   SHORT_HALVES    the same for any first mate that has passed its partner, in a pair not flagged as proper
#   ENDS            two records for a reverse second mate that tells it: the key, then the fragment
#   each + GAPS     of the first three, two records for each skipped stretch: its owner, then start << 32 | end
#
# Sorted as integers, duplicates end up side by side. A bedGraph uses FRAGMENTS for
# start << 32 | end, and READS for the bits of each value.

from libc.stdint cimport int64_t, uint64_t


cdef enum:
    FRAGMENTS = 0
    READS = 1
    STRAYS = 2
    GAPS = 3
    HALVES = 6
    ENDS = 7
    SHORT_HALVES = 8
    KINDS = 9
    MAX_POSITION = 2147483647

ctypedef struct Bucket:
    uint64_t* records
    Py_ssize_t size
    Py_ssize_t capacity


cdef class Buckets:
    cdef Bucket* buckets
    cdef Py_ssize_t contigs
    cdef int reserve_contigs(self, Py_ssize_t contigs) except -1
    cdef int grow(self, Bucket* bucket) except -1 nogil

    cdef inline int push(self, Py_ssize_t contig, int kind, uint64_t record) except -1 nogil:
        cdef Bucket* bucket = self.buckets + contig * KINDS + kind
        if bucket.size == bucket.capacity:
            self.grow(bucket)
        bucket.records[bucket.size] = record
        bucket.size += 1
        return 0


cdef inline uint64_t pack(int64_t high, int64_t low) noexcept nogil:
    return <uint64_t>high << 32 | <uint64_t>low


cdef inline uint64_t read_record(int64_t start, int64_t end, bint reverse) noexcept nogil:
    return pack(end if reverse else start, <int64_t>reverse << 31 | (end - start))


cdef inline uint64_t pair_key(int64_t forward_start, int64_t reverse_start) noexcept nogil:
    """What both mates know of their pair. Bit 31 sets it apart from every fragment."""
    return pack(forward_start, <int64_t>1 << 31 | ((reverse_start - forward_start) & MAX_POSITION))
