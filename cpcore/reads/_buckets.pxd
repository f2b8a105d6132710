# Growing arrays of 64-bit records, a few for each contig, filled without the GIL.
#
#   FRAGMENTS       start << 32 | length
#   READS, STRAYS   5' end << 32 | reverse << 31 | length      (a stray is a mate without a proper pair)
#   each + GAPS     two records for each skipped stretch: its owner, then start << 32 | end
#
# Sorted as integers, duplicates end up side by side. A bedGraph uses FRAGMENTS for
# start << 32 | end, and READS for the bits of each value.

from libc.stdint cimport int64_t, uint64_t


cdef enum:
    FRAGMENTS = 0
    READS = 1
    STRAYS = 2
    GAPS = 3
    KINDS = 6
    MAX_POSITION = 2147483647

ctypedef struct Bucket:
    uint64_t* records
    Py_ssize_t size
    Py_ssize_t capacity


cdef class Buckets:
    cdef Bucket* buckets
    cdef Py_ssize_t contigs
    cdef int reserve_contigs(self, Py_ssize_t contigs) except -1
    cdef int push(self, Py_ssize_t contig, int kind, uint64_t record) except -1 nogil


cdef inline uint64_t pack(int64_t high, int64_t low) noexcept nogil:
    return <uint64_t>high << 32 | <uint64_t>low


cdef inline uint64_t read_record(int64_t start, int64_t end, bint reverse) noexcept nogil:
    return pack(end if reverse else start, <int64_t>reverse << 31 | (end - start))
