"""One contig's pairs, or its single reads, a window at a time: first counted, then piled up."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Ints
from cpcore.base.running import in_order
from cpcore.genome.runs import Runs
from cpcore.genome.source import WeightedFragments
from cpcore.genome.spans import Span
from cpcore.reads._fragment_length import REACH
from cpcore.reads.molecules.amplification import NEIGHBOURHOOD, Amplification, ReadPlaces
from cpcore.reads.pileup import add_strand_distances, pile_up, sift, sort_nearly, spans_of
from cpcore.reads.raw import RawReads, ReadPolicy
from cpcore.reads.store import FRAGMENTS, LENGTH_BITS, Records

CURVE_STEP = 5


class ReadCounts(NamedTuple):
    """`curve` counts pairs by their length in steps, or single reads that face each other by their distance."""

    counts: Ints  # too long, lone places, their duplicates, crowded places, theirs
    curve: Ints
    longest: int
    furthest: int


class ContigReads:
    def __init__(self, raw: RawReads, policy: ReadPolicy, contig: int, kinds: Sequence[int], gaps: Records) -> None:
        """`gaps` are the stretches that some records skip, each after its owner."""
        self.is_paired = FRAGMENTS in kinds
        self.windows = raw.store.windows(contig, kinds)
        self.kept = 0
        self.furthest = 0  # of the reads as they came
        self._longest = 0
        self._shift = 0 if self.is_paired else policy.shift
        self._is_exact = not self.is_paired and (policy.shift != 0 or policy.shortens_reads)
        self._raw = raw
        self._policy = policy
        self._place = contig, kinds
        self._gaps = gaps.reshape(-1, 2)

    def _sifted(self, start: int, end: int, counted: Span = (0, 0)) -> tuple[Records, ReadCounts]:
        records = self._raw.store.between(*self._place, start, end)
        longest = self._policy.max_fragment_length if self.is_paired else LENGTH_BITS
        # Trimmed copies of a read differ in length, so reads are compared by 5' end and strand alone.
        ignored_bits = 0 if self.is_paired else 31
        most = 1 if self._policy.duplicates == "remove" else self._policy.most_copies
        if most is None or self._raw.has_barcodes:
            ignored_bits = -1
        size, counts, greatest, furthest = sift(records, min(longest, LENGTH_BITS), ignored_bits, most or 1, *counted)
        return records[:size], ReadCounts(np.array(counts), np.zeros(REACH, dtype=np.int64), greatest, furthest)

    def _counts_of(self, window: Span) -> ReadCounts:
        start, end = window
        records, tally = self._sifted(start - REACH, end + REACH, window)
        if self.is_paired:
            own = records[slice(*records.searchsorted(np.array(window, dtype=np.uint64) << 32))]
            np.add.at(tally.curve, np.minimum(own & LENGTH_BITS, REACH) // CURVE_STEP, 1)
        elif not self._policy.cut_width and not self._policy.fragment_length:
            add_strand_distances(records, start, end, tally.curve)
        return tally

    def count(self, counts: Ints, curve: Ints, threads: int) -> None:
        """Add to a whole file's counts and curve."""
        for tally in in_order(self._counts_of, self.windows, threads):
            counts += tally.counts
            curve += tally.curve
            self.kept += int(tally.counts[1] + tally.counts[3])
            self.furthest = max(self.furthest, tally.furthest)
            self._longest = max(self._longest, tally.longest)

    def usual_length(self) -> int:
        return int(np.median(self._sifted(*self.windows[0])[0][:100_000] & LENGTH_BITS))

    def places(self, window: Span) -> ReadPlaces:
        """The distinct ones of a window, whatever the policy says of duplicates."""
        start, end = window
        records = self._raw.store.between(*self._place, start - NEIGHBOURHOOD, end + NEIGHBOURHOOD)
        if self.is_paired:
            records = records[records & LENGTH_BITS <= self._policy.max_fragment_length]
        places = ReadPlaces.of(records, self.is_paired)
        own = slice(*places.records.searchsorted(np.array(window, dtype=np.uint64) << 32))
        return ReadPlaces(*(column[own] for column in places))  # type: ignore[arg-type]

    def fragments(
        self, extension: int, centred: bool, amplification: Amplification | None, threads: int
    ) -> Iterator[WeightedFragments]:
        """Without an `amplification`, every read is a molecule."""

        def of_window(window: Span) -> WeightedFragments:
            places = self.places(window)
            starts, ends = spans_of(places.records, extension, centred, self._shift, self._is_exact)
            weights = amplification.molecules(places) if amplification else places.reads.astype(float)
            return WeightedFragments(starts.astype(np.int64), ends.astype(np.int64), weights)

        return in_order(of_window, self.windows, threads)

    def pile(self, extension: int, centred: bool, threads: int) -> Iterator[Runs]:
        """The coverage of each window, once they have been counted."""
        reach = max(self._longest, extension) + abs(self._shift)
        if centred or self._is_exact:
            # Such an interval stands for the read's start, whatever the read skips.
            self._gaps = self._gaps[:0]
        if len(self._gaps):
            # A mate may skip a stretch outside its fragment.
            owners, starts = (self._gaps >> 32).astype(np.int64).T
            ends = (self._gaps[:, 1] & LENGTH_BITS).astype(np.int64)
            reach = max(reach, int(np.abs([starts - owners, ends - owners]).max()))

        def coverage(window: Span) -> Runs:
            records, _ = self._sifted(window[0] - reach, window[1] + reach)
            return self._coverage(records, extension, centred).clip(*window, in_place=True)

        return in_order(coverage, self.windows, threads)

    def _coverage(self, records: Records, extension: int, centred: bool) -> Runs:
        starts, ends = spans_of(records, extension, centred, self._shift, self._is_exact)
        if not len(self._gaps) or not len(records):
            lengths = ends - starts
            sort_nearly(starts, records)
            if len(lengths) and lengths.min() == lengths.max():
                ends = starts + lengths
            else:
                sort_nearly(ends, records)
            return Runs(*pile_up(starts, ends))
        # Coverage steps down at a gap's start and back up at its end.
        down, up = self._skipped(records)
        edges, values = pile_up(np.sort(np.append(starts, up)), np.sort(np.append(ends, down)))
        # Two mates can report overlapping gaps.
        return Runs.tidy(edges, np.maximum(values, 0))

    def _skipped(self, records: Records) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Each skipped stretch, once for every one of these records that skips it."""
        near = self._gaps[(self._gaps[:, 0] >= records[0]) & (self._gaps[:, 0] <= records[-1])]
        pairs, seen = np.unique(near, axis=0, return_counts=True)
        kept = np.searchsorted(records, pairs[:, 0], side="right") - np.searchsorted(records, pairs[:, 0])
        stretches = np.repeat(pairs[:, 1], np.minimum(seen, kept))
        return (stretches >> 32).astype(np.int32), (stretches & LENGTH_BITS).astype(np.int32)
