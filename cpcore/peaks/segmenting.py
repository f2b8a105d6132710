"""Segmenting a sample's chunks, and measuring each peak while its coverage is at hand."""

import copy
import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_order, in_threads, progress_bar
from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import CallableGenome, ContigBatch
from cpcore.peaks.families import Family
from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.obeying import ChunkPeaks, obey
from cpcore.peaks.labels.placing import in_genome
from cpcore.peaks.labels.proposals import PeakProposer, cut_out_by
from cpcore.peaks.long_chunks import Chunk, LongChunk, whole
from cpcore.peaks.scoring import Scores
from cpcore.peaks.solving import ChunkSolver
from cpcore.peaks.stitching import WindowedSolver

# Contigs are numbered by their place in Coverage.covered. Every level is a mean coverage.
SUMMIT = np.dtype([("contig", "i4"), ("start", "i8")])
SEGMENT = np.dtype([*SUMMIT.descr, ("end", "i8"), ("mean", "f8")])
# `local` is the level to expect. PlainSegmenter fills the control's levels; the others fill `evidence`, -log10 p.
_MEASURES = [("local", "f8"), ("control", "f8"), ("control_around", "f8"), ("evidence", "f8")]
PEAK = np.dtype([*SEGMENT.descr, ("summit", "i8"), *_MEASURES, ("is_forced", "?")])

Table = NDArray[np.void]


@dataclass(frozen=True)
class Segmented:
    """Tables of the PEAK, SEGMENT and SUMMIT types, sorted by contig number and start."""

    peaks: Table
    segments: Table
    summits: Table

    @classmethod
    def join(cls, parts: Sequence["Segmented"]) -> "Segmented":
        def ordered(dtype: np.dtype[Any], tables: list[Table]) -> Table:
            table = np.frombuffer(b"".join(each.tobytes() for each in tables), dtype)
            return table[np.lexsort((table["start"], table["contig"]))]

        return cls(
            ordered(PEAK, [part.peaks for part in parts]),
            ordered(SEGMENT, [part.segments for part in parts]),
            ordered(SUMMIT, [part.summits for part in parts]),
        )


@dataclass(frozen=True)
class SolverSettings:
    family: Family
    penalty: float
    dispersion: float = 1.0  # the size r of the negative binomial loss
    labels: Sequence[Label] = ()  # to obey; sorted, and under the coverage's own contig names


class Segmenter(ABC):
    """Solves any chunks of one sample. Its kinds differ in how they read peaks off the segments and score them."""

    def __init__(self, genome: CallableGenome, settings: SolverSettings) -> None:
        self.genome = genome
        self.settings = settings
        self._numbers = {name: number for number, name in enumerate(genome.coverage.covered)}

    def with_settings(self, settings: SolverSettings) -> Self:
        other = copy.copy(self)
        other.settings = settings
        return other

    def labels_on(self, contig: str) -> list[Label]:
        labels = self.settings.labels
        by_contig = attrgetter("contig")
        return list(labels[bisect_left(labels, contig, key=by_contig) : bisect_right(labels, contig, key=by_contig)])

    def run(self, label: str, batches: Sequence[ContigBatch], threads: int) -> Segmented:
        total = sum(batch.runs for batch in batches)
        with progress_bar(f"{label}: segmenting", "runs", total) as advance:

            def work(batch: ContigBatch) -> Segmented:
                own_threads = math.ceil(threads * batch.runs / total)
                return Segmented.join(
                    [part for name in batch.contigs for part in self._contig(name, advance, own_threads)]
                )

            return Segmented.join(in_threads(work, batches, threads))

    def _contig(self, contig: str, advance: Callable[[int], None], threads: int) -> Iterator[Segmented]:
        for is_long, chunks in groupby(
            self.genome.streamed(contig, threads), lambda chunk: isinstance(chunk, LongChunk)
        ):
            if is_long:
                yield from (self._chunk(contig, self._streamable(each), advance, threads) for each in chunks)
            else:
                yield from in_order(lambda each: self._chunk(contig, each, advance), chunks, threads)

    def _streamable(self, chunk: Chunk) -> Chunk:
        """The families that try several penalties need a chunk whole."""
        return chunk if self.settings.family.is_solved_once else whole(chunk)

    @abstractmethod
    def _chunk(self, contig: str, chunk: Chunk, advance: Callable[[int], None], threads: int = 1) -> Segmented: ...

    @abstractmethod
    def stretch(self, contig: str, start: int, end: int) -> Segmented:
        """One stretch, solved without what lies beyond it."""

    def _solve(
        self,
        contig: str,
        chunk: Chunk,
        exposure: Runs | None,
        reader: PeakProposer,
        advance: Callable[[int], None] | None,
        threads: int,
    ) -> ChunkPeaks:
        penalty, solver_of = self.settings.penalty, partial(self.solver, contig, exposure=exposure)
        near = [each for each in self.labels_on(contig) if each.start < chunk.end and each.end > chunk.start]
        labels = in_genome(near, self.genome)
        if isinstance(chunk, Runs):
            return obey(solver_of(chunk), penalty, labels, reader, advance)
        landmarks = [end for span in cut_out_by(labels) for end in span]
        return obey(WindowedSolver(chunk, solver_of, threads, landmarks), penalty, labels, reader, advance)

    @abstractmethod
    def score(self, found: Segmented) -> Scores:
        """Of all that `run` found in the sample."""

    def solver(self, contig: str, runs: Runs, exposure: Runs | None = None) -> ChunkSolver:
        return ChunkSolver(runs, self.settings.family, self.settings.dispersion, contig, exposure)

    def solvers(self, contig: str, start: int, end: int) -> Iterator[ChunkSolver]:
        """For the parts of chunks between two positions."""
        return (self.solver(contig, runs) for runs in self.genome.chunks(contig, start, end))

    def _segment_table(self, contig: str, runs: Runs, ends: Ints, means: Floats | None = None) -> Table:
        """`ends` are indexes into the runs. Without `means`, the coverage's own are taken."""
        # The empty runs at both ends are padding, and may lie off the chromosome.
        is_covered = runs.values != 0
        first, last = runs.edges[is_covered.argmax()], runs.edges[len(runs) - is_covered[::-1].argmax()]
        edges = np.clip(runs.edges[np.append(0, ends)], first, last)
        if means is None:
            means = runs.area(edges[:-1], edges[1:]) / np.maximum(edges[1:] - edges[:-1], 1)
        wide = edges[1:] > edges[:-1]
        segments = np.zeros(np.count_nonzero(wide), SEGMENT)
        segments["contig"] = self._numbers[contig]
        segments["start"] = edges[:-1][wide]
        segments["end"] = edges[1:][wide]
        segments["mean"] = means[wide]
        return segments

    def _peak_table(self, contig: str, outcome: ChunkPeaks) -> Table:
        starts, ends = outcome.peaks
        peaks = np.zeros(len(starts), PEAK)
        if len(peaks):
            peaks["contig"] = self._numbers[contig]
            peaks["start"] = starts
            peaks["end"] = ends
            peaks["is_forced"] = outcome.is_forced
            peaks["mean"] = outcome.runs.area(starts, ends) / (ends - starts)
        return peaks

    def _summit_table(self, contig: str, positions: Ints) -> Table:
        summits = np.zeros(len(positions), SUMMIT)
        summits["contig"] = self._numbers[contig]
        summits["start"] = positions
        return summits
