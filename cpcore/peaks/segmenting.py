"""Segmenting a sample's chunks, and measuring each peak while its coverage is at hand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads, progress_bar
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import Batch, Territory
from cpcore.peaks.families import Family
from cpcore.peaks.solving import ChunkSolver

# Contigs are numbered by their place in Coverage.covered. Every level is a mean coverage.
_PLACE = [("contig", "i4"), ("start", "i8"), ("end", "i8")]
SEGMENT = np.dtype([*_PLACE, ("mean", "f8")])
PEAK = np.dtype([*SEGMENT.descr, ("summit", "i8"), ("local", "f8"), ("control", "f8"), ("control_around", "f8")])
_FLANK = 5000

Table = NDArray[np.void]


@dataclass(frozen=True)
class Segmented:
    """Tables of the PEAK and SEGMENT types, sorted by contig number and start."""

    peaks: Table
    segments: Table

    @classmethod
    def join(cls, parts: Sequence["Segmented"]) -> "Segmented":
        def ordered(dtype: np.dtype[Any], tables: list[Table]) -> Table:
            table = np.frombuffer(b"".join(each.tobytes() for each in tables), dtype)
            return table[np.lexsort((table["start"], table["contig"]))]

        return cls(ordered(PEAK, [part.peaks for part in parts]), ordered(SEGMENT, [part.segments for part in parts]))


def _summits(runs: Runs, first: Ints, last: Ints) -> Ints:
    """The middle of each peak's highest run; of the middle one, if several are as high."""
    summits = np.empty(len(first), dtype=np.int64)
    for index, (low, high) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        values = runs.values[low:high]
        tops = (values == values.max()).nonzero()[0]
        top = low + tops[len(tops) // 2]
        summits[index] = (runs.edges[top] + runs.edges[top + 1]) // 2
    return summits


def _local_background(runs: Runs, starts: Ints, ends: Ints, areas: Floats, around: tuple[Ints, Ints]) -> Floats:
    """The mean coverage around each peak, leaving out all peaks."""
    low, high = np.maximum(around[0], runs.start), np.minimum(around[1], runs.end)
    first, last = np.searchsorted(ends, low, side="right"), np.searchsorted(starts, high)
    # Widened to whole peaks, so that they can be subtracted whole.
    low, high = np.minimum(low, starts[first]), np.maximum(high, ends[last - 1])
    area_before, bases_before = np.cumsum(np.append(0, areas)), np.cumsum(np.append(0, ends - starts))
    area = runs.area(low, high) - (area_before[last] - area_before[first])
    return area / np.maximum(high - low - (bases_before[last] - bases_before[first]), 1)


class Segmenter:
    """Solves any chunks of one sample at one penalty."""

    def __init__(
        self, territory: Territory, control: Coverage | None, family: Family, penalty: float, dispersion: float
    ) -> None:
        self.territory, self.control = territory, control
        self.family, self.penalty, self.dispersion = family, penalty, dispersion
        self._numbers = {name: number for number, name in enumerate(territory.coverage.covered)}
        self._twins = match_names(territory.contigs, control.lengths) if control else {}

    def run(self, label: str, batches: Sequence[Batch], threads: int) -> Segmented:
        with progress_bar(f"{label}: segmenting", "runs", sum(batch.runs for batch in batches)) as advance:
            done = in_threads(
                lambda batch: Segmented.join([self._contig(contig, advance) for contig in batch.contigs]),
                batches,
                threads,
            )
        return Segmented.join(done)

    def _contig(self, contig: str, advance: Callable[[int], None]) -> Segmented:
        parts = [self._chunk(contig, runs, advance) for runs in self.territory.chunks(contig)]
        return parts[0] if len(parts) == 1 else Segmented.join(parts)

    def _chunk(self, contig: str, runs: Runs, advance: Callable[[int], None]) -> Segmented:
        solution = ChunkSolver(runs, self.family, self.dispersion, contig).solve(self.penalty, advance)
        # The empty runs at both ends are padding, and may lie off the chromosome.
        edges = np.clip(runs.edges[np.append(0, solution.model.ends)], runs.edges[1], runs.edges[-2])
        wide = edges[1:] > edges[:-1]
        segments = np.zeros(np.count_nonzero(wide), SEGMENT)
        segments["contig"] = self._numbers[contig]
        segments["start"] = edges[:-1][wide]
        segments["end"] = edges[1:][wide]
        means = solution.model.means
        if self.family.transform != "none":
            means = runs.area(edges[:-1], edges[1:]) / np.maximum(edges[1:] - edges[:-1], 1)
        segments["mean"] = means[wide]
        assert solution.peaks is not None
        return Segmented(self._measure(contig, runs, *solution.peaks), segments)

    def _measure(self, contig: str, runs: Runs, first: Ints, last: Ints) -> Table:
        peaks = np.zeros(len(first), PEAK)
        if len(peaks) == 0:
            return peaks
        starts, ends = runs.edges[first], runs.edges[last]
        areas = runs.area(starts, ends)
        flank = np.maximum(ends - starts, _FLANK)
        peaks["contig"] = self._numbers[contig]
        peaks["start"] = starts
        peaks["end"] = ends
        peaks["mean"] = areas / (ends - starts)
        peaks["summit"] = _summits(runs, first, last)
        peaks["local"] = _local_background(runs, starts, ends, areas, (starts - flank, ends + flank))
        if self.control and contig in self._twins:
            low = np.array([starts, np.maximum(starts - _FLANK, 0)])
            high = np.array([ends, ends + _FLANK])
            peaks["control"], peaks["control_around"] = self.control.area(self._twins[contig], low, high) / (high - low)
        return peaks
