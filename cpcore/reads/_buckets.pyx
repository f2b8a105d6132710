"""Eight bytes for each read, sorted by contig as they arrive, so that no file needs an index or an order."""

import numpy as np

from libc.stdlib cimport free, realloc
from libc.string cimport memcpy, memset


cdef class Buckets:
    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.contigs * KINDS):
            free(self.buckets[i].records)
        free(self.buckets)

    cdef int reserve_contigs(self, Py_ssize_t contigs) except -1:
        cdef Bucket* grown
        if contigs <= self.contigs:
            return 0
        contigs = max(contigs, 2 * self.contigs)
        grown = <Bucket*>realloc(self.buckets, contigs * KINDS * sizeof(Bucket))
        if grown == NULL:
            raise MemoryError
        memset(grown + self.contigs * KINDS, 0, (contigs - self.contigs) * KINDS * sizeof(Bucket))
        self.buckets, self.contigs = grown, contigs
        return 0

    cdef int grow(self, Bucket* bucket) except -1 nogil:
        cdef uint64_t* grown = <uint64_t*>realloc(bucket.records, (2 * bucket.capacity + 4) * sizeof(uint64_t))
        if grown == NULL:
            with gil:
                raise MemoryError("not enough memory for the reads")
        bucket.records, bucket.capacity = grown, 2 * bucket.capacity + 4
        return 0

    def count(self, int kind):
        cdef Py_ssize_t contig, total = 0
        if not 0 <= kind < KINDS:
            raise ValueError(f"no kind {kind}")
        for contig in range(self.contigs):
            total += self.buckets[contig * KINDS + kind].size
        return total

    def filled(self, int kind):
        """The contigs that have records of a kind."""
        cdef Py_ssize_t contig
        if not 0 <= kind < KINDS:
            raise ValueError(f"no kind {kind}")
        return [contig for contig in range(self.contigs) if self.buckets[contig * KINDS + kind].size]

    def take(self, Py_ssize_t contig, int kind):
        """The records in their order of arrival. The bucket is left empty."""
        if not (0 <= contig < self.contigs and 0 <= kind < KINDS):
            raise ValueError(f"no bucket {contig}, {kind}")
        cdef Bucket* bucket = self.buckets + contig * KINDS + kind
        cdef uint64_t[::1] view
        records = np.empty(bucket.size, dtype=np.uint64)
        if bucket.size:
            view = records
            memcpy(&view[0], bucket.records, bucket.size * sizeof(uint64_t))
        free(bucket.records)
        bucket[0] = Bucket(NULL, 0, 0)
        return records
