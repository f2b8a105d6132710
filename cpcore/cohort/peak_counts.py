"""The table that comparisons start from: each sample's fragments in the peaks, and its depth outside them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.atomic import replacing
from cpcore.base.running import in_threads
from cpcore.cohort.libraries import Intervals, Library, whole_counts
from cpcore.genome.names import match_names
from cpcore.genome.spans import as_rows, as_spans, merged_rows, spread_out, subtract
from cpcore.peaks.background.sampling import extents, main_contigs

# In bases. The background is read in pieces that keep clear of the peaks.
_CLEARANCE, _SHORTEST_PIECE, _LONGEST_PIECE = 500, 1000, 10_000
_MOST_PIECES, _MOST_CONTIGS = 50_000, 1000
# Fuller pieces may hold enrichment that is no peak. The first share compares samples, and the second gives the rate.
_COMPARED_SHARE, _PLAIN_SHARE = 0.6, 0.9
_FEWEST_FRAGMENTS = 20


@dataclass(frozen=True, eq=False)
class PeakCounts:
    places: Intervals
    counts: NDArray[np.int32]  # a row for each sample
    depths: Floats  # of each sample: fragments of background for each base
    reaches: Floats  # see `Library.reach`

    @classmethod
    def measure(
        cls, libraries: Sequence[Library], places: Intervals, enriched: Intervals, rates: Floats, threads: int
    ) -> Self:
        """`rates` stand in for the depths where too little lies outside what is `enriched`."""
        pieces = _background_pieces(libraries[0], enriched)
        both = places + pieces
        counts = np.array(in_threads(lambda library: library.overlapping(both), libraries, threads))
        reaches = np.array([library.reach for library in libraries])
        depths = _depths(counts[:, len(places) :], pieces.widths + reaches[:, None])
        return cls(places, whole_counts(counts[:, : len(places)]), rates if depths is None else depths, reaches)

    def rows(self, chosen: Sequence[int]) -> Self:
        rows = list(chosen)
        return replace(self, counts=self.counts[rows], depths=self.depths[rows], reaches=self.reaches[rows])

    @property
    def bases(self) -> Floats:
        """For each sample and peak, the bases whose background the count holds."""
        return self.places.widths + self.reaches[:, None]

    def write(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("wb") as file:
            places = self.places.contigs, self.places.spans
            np.savez(file, *places, self.counts, self.depths, self.reaches)

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            contigs, spans, *others = stored.values()
        return cls(Intervals(contigs, spans), *others)


def _background_pieces(library: Library, enriched: Intervals) -> Intervals:
    genome, everything = library.genome, extents(library.genome)
    contigs = [extent.contig for extent in main_contigs(everything)][:_MOST_CONTIGS] if everything else []
    twins = match_names(contigs, enriched.rows_by_contig)
    by_contig = {}
    for contig in contigs:
        peaks = enriched.spans[:, enriched.rows_by_contig[twins[contig]] if contig in twins else []]
        kept_clear = as_spans(merged_rows(peaks + np.array([[-_CLEARANCE], [_CLEARANCE]])))
        gaps = as_rows(subtract(as_spans(genome.allowed(contig)), kept_clear)).clip(*genome.coverage.span(contig))
        by_contig[contig] = _cut_evenly(gaps[:, gaps[1] - gaps[0] >= _SHORTEST_PIECE])
    stride = math.ceil(sum(pieces.shape[1] for pieces in by_contig.values()) / _MOST_PIECES) or 1
    return Intervals.of({contig: pieces[:, ::stride] for contig, pieces in by_contig.items()})


def _cut_evenly(spans: Ints) -> Ints:
    parts = -((spans[0] - spans[1]) // _LONGEST_PIECE)
    starts, widths = np.repeat([spans[0], (spans[1] - spans[0]) // parts], parts, axis=1)
    numbers = spread_out(np.array([0 * parts, parts]))
    return np.array([starts + numbers * widths, starts + (numbers + 1) * widths])


def _depths(counts: Floats, bases: Floats) -> Floats | None:
    """Given a piece's sum, its split among the samples is fair, so pieces may be chosen by their sum."""
    densities = counts.sum(axis=0) / bases.mean(axis=0)
    if not densities.any():
        return None
    compared, plain = (
        densities <= top for top in np.quantile(densities[densities > 0], [_COMPARED_SHARE, _PLAIN_SHARE])
    )
    seen = counts[:, compared].sum(axis=1)
    if seen.min() < _FEWEST_FRAGMENTS:
        return None
    shares = seen / bases[:, compared].sum(axis=1)
    return shares / shares.sum() * float(np.average(densities[plain], weights=bases[:, plain].mean(axis=0)))
