"""A file's reads by place. The first few million stay in memory, and the rest go to a temporary file."""

import os
import tempfile
import weakref
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpcore.base.errors import InputError
from cpcore.genome.spans import MAX_POSITION, Span
from cpcore.reads._buckets import Buckets
from cpcore.reads.pileup import sort_nearly

Records = NDArray[np.uint64]
# The kinds of bucket, as in _buckets.pxd.
FRAGMENTS, READS, STRAYS, GAPS = range(4)
HALVES, ENDS, SHORT_HALVES = 6, 7, 8
LENGTH_BITS = (1 << 31) - 1

# All in records.
_HELD = 6_000_000
_SHELVED_AT_ONCE = 500_000
_SLICE = 1 << 14
_WINDOW = 1 << 17


class _SortedRecords(NamedTuple):
    """Sorted records, from one position to another: either themselves, or their offset in the file."""

    first: int
    last: int
    size: int
    content: Records | int


class ReadStore:
    """Readers fill `buckets`, and call `tidy` now and then. The rare kinds of record stay in the buckets."""

    def __init__(self) -> None:
        self.buckets = Buckets()
        self.counts: Counter[int] = Counter()  # by kind
        self._slices: dict[tuple[int, int], list[_SortedRecords]] = defaultdict(list)
        self._file: IO[bytes] | None = None
        self._tidied_at = 0

    def tidy(self, records_read: int | None = None) -> None:
        """Empty the buckets, if so many records make that worth it."""
        if records_read is not None and records_read < self._tidied_at + _SHELVED_AT_ONCE:
            return
        self._tidied_at = records_read or 0
        for kind in (FRAGMENTS, READS, STRAYS):
            for contig in self.buckets.filled(kind):
                self.add(contig, kind, self.buckets.take(contig, kind))

    def add(self, contig: int, kind: int, records: Records) -> None:
        sort_nearly(records, records)
        self.counts[kind] += len(records)
        offset = self._written(records) if self.counts.total() > _HELD else None
        for start in range(0, len(records), _SLICE):
            part = records[start : start + _SLICE]
            content = part if offset is None else offset + start * records.itemsize
            self._slices[contig, kind].append(
                _SortedRecords(int(part[0]) >> 32, int(part[-1]) >> 32, len(part), content)
            )

    def _written(self, records: Records) -> int:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="cpcore-")  # noqa: SIM115 - it lives as long as we do
                weakref.finalize(self, self._file.close)
            offset = self._file.tell()
            self._file.write(records.data)
            self._file.flush()
        except OSError as error:
            cause = f"cannot hold the reads while they are sorted ({error.strerror})"
            raise InputError(
                tempfile.gettempdir(), cause, "Set TMPDIR to a folder with 8 bytes for each read"
            ) from None
        return offset

    def _of(self, contig: int, kinds: Sequence[int]) -> list[_SortedRecords]:
        return [each for kind in kinds for each in self._slices.get((contig, kind), ())]

    def windows(self, contig: int, kinds: Sequence[int]) -> list[Span]:
        """Stretches that cover all positions, each with a modest number of records; none if there are no records."""
        slices = sorted(self._of(contig, kinds), key=lambda each: each.first)
        cuts, size = [0], 0
        for each in slices:
            if size >= _WINDOW and each.first > cuts[-1]:
                cuts.append(each.first)
                size = 0
            size += each.size
        return list(pairwise([*cuts, MAX_POSITION + 1])) if slices else []

    def between(self, contig: int, kinds: Sequence[int], start: int, end: int) -> Records:
        """Sorted, and the caller's own."""
        parts = []
        for each in self._of(contig, kinds):
            if each.last >= start and each.first < end:
                records = self._loaded(each)
                if each.first < start or each.last >= end:
                    limits = np.array([max(start, 0), min(end, MAX_POSITION + 1)], dtype=np.uint64) << 32
                    records = records[slice(*records.searchsorted(limits))]
                parts.append(records)
        records = np.concatenate(parts) if parts else np.empty(0, dtype=np.uint64)
        if any(one[-1] > other[0] for one, other in pairwise(filter(len, parts))):
            sort_nearly(records, records)
        return records

    def _loaded(self, each: _SortedRecords) -> Records:
        if not isinstance(each.content, int):
            return each.content
        assert self._file
        return np.frombuffer(os.pread(self._file.fileno(), 8 * each.size, each.content), np.uint64)
