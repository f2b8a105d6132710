"""The caller: it segments a sample's chunks, and has its parts measure each candidate while the coverage is at hand."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.base.running import in_order, in_threads, progress_bar
from cpcore.genome.runs import Runs
from cpcore.genome.spans import parts_within
from cpcore.peaks.chunks import CallableGenome, ContigBatch
from cpcore.peaks.families import Family
from cpcore.peaks.labels.label import Label, on_contig
from cpcore.peaks.labels.obeying import ChunkPeaks, obey
from cpcore.peaks.labels.placing import in_genome
from cpcore.peaks.labels.proposals import cut_out_by
from cpcore.peaks.levels.model import LevelModel
from cpcore.peaks.long_chunks import Chunk, LongChunk, by_window, whole
from cpcore.peaks.parts.interfaces import BackgroundPart, CandidateRule, LoadedChunk, PeakTest
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.solving import ChunkSolver
from cpcore.peaks.stitching import WindowedSolver
from cpcore.peaks.tables import CANDIDATE, SUMMIT, Segmented, Table, bounds, segment_table

_Advance = Callable[[int], None]


@dataclass(frozen=True)
class SolverSettings:
    family: Family
    penalty: float
    dispersion: float = 1.0  # the size r of the negative binomial loss
    labels: Sequence[Label] = ()  # to obey; sorted, and under the coverage's own contig names


@dataclass(frozen=True, eq=False)
class Caller:
    """Calls any chunks of one sample."""

    background: BackgroundPart
    rule: CandidateRule
    test: PeakTest
    settings: SolverSettings
    peak_filter: PeakFilter = field(default_factory=PeakFilter)
    levels: LevelModel | None = None  # which the rule and the test share, if they need one

    @property
    def genome(self) -> CallableGenome:
        return self.background.genome

    def with_settings(self, settings: SolverSettings) -> "Caller":
        return replace(self, settings=settings)

    def labels_on(self, contig: str) -> list[Label]:
        return on_contig(self.settings.labels, contig)

    def segment(self, title: str, batches: Sequence[ContigBatch], threads: int) -> Segmented:
        total = sum(batch.runs for batch in batches)
        with progress_bar(f"{title}: segmenting", "runs", total) as advance:

            def work(batch: ContigBatch) -> Segmented:
                own_threads = math.ceil(threads * batch.runs / total)
                parts = [part for name in batch.contigs for part in self._contig(name, advance, own_threads)]
                return Segmented.join(parts)

            return Segmented.join(in_threads(work, batches, threads))

    def segment_between(self, contig: str, start: int, end: int) -> Segmented:
        """One stretch, solved without what lies beyond it."""
        parts = [(runs, expected) for runs, expected in self.background.around(contig, start, end) if runs.values.any()]
        return Segmented.join([self._analyse(self._load(contig, *part)) for part in parts])

    def score(self, found: Segmented) -> ScoredPeaks:
        """Of all that `segment` found in the sample."""
        candidates = found.candidates.copy()
        self.test.rank(candidates, found.segments)
        scored = ScoredPeaks(self.genome.coverage.covered, candidates, found.summits)
        return scored.filtered(self.peak_filter, self.settings.labels)

    def solvers(self, contig: str, start: int, end: int) -> Iterator[ChunkSolver]:
        """For the parts of chunks between two positions."""
        for runs, expected in self.background.around(contig, start, end):
            yield self._solver(contig, self.background.exposure(expected), runs)

    def _solver(self, contig: str, exposure: Runs | None, runs: Runs) -> ChunkSolver:
        return ChunkSolver(runs, self.settings.family, self.settings.dispersion, contig, exposure)

    def _contig(self, contig: str, advance: _Advance, threads: int) -> Iterator[Segmented]:
        chunks = self.genome.streamed(contig, threads)
        for is_long, alike in groupby(chunks, lambda chunk: isinstance(chunk, LongChunk)):
            if is_long:
                yield from (self._chunk(contig, self._streamable(each), advance, threads) for each in alike)
            else:
                yield from in_order(lambda each: self._chunk(contig, each, advance), alike, threads)

    def _streamable(self, chunk: Chunk) -> Chunk:
        """The families that try several penalties need a chunk whole."""
        return chunk if self.settings.family.is_solved_once else whole(chunk)

    def _chunk(self, contig: str, chunk: Chunk, advance: _Advance, threads: int = 1) -> Segmented:
        if isinstance(chunk, Runs) and self.rule.is_barren(chunk) and not self.labels_on(contig):
            segments = segment_table(chunk, np.array([len(chunk)]))
            return self._numbered(contig, np.zeros(0, CANDIDATE), segments, [])
        loaded = self._load(contig, chunk, self.background.under(contig, chunk, threads), threads)
        return self._analyse(loaded, advance, threads)

    def _load(self, contig: str, chunk: Chunk, expected: Runs, threads: int = 1) -> LoadedChunk:
        bins = self.levels.bins_of(contig, chunk, expected, threads) if self.levels else None
        return LoadedChunk(contig, chunk, expected, bins)

    def _analyse(self, loaded: LoadedChunk, advance: _Advance | None = None, threads: int = 1) -> Segmented:
        exposure = self.background.exposure(loaded.expected)
        solved = self._solve(loaded, exposure, advance, threads)
        model = solved.solution.model
        means_are_coverage = exposure is None and self.settings.family.transform == "none"
        segments = segment_table(solved.runs, model.ends, model.means if means_are_coverage else None)
        candidates = _candidate_table(solved)
        if self.genome.mask.has_bridges:
            parts, owners = parts_within(bounds(candidates), self.genome.allowed(loaded.contig))
            candidates = candidates[owners]
            candidates["start"], candidates["end"] = parts

        def measure(rows: slice) -> Ints:
            own = candidates[rows]
            runs = loaded.chunk if isinstance(loaded.chunk, Runs) else self._runs_around(loaded.chunk, own)
            own["mean"] = runs.area(own["start"], own["end"]) / (own["end"] - own["start"])
            own["summit"], summits = self.rule.summits(runs, bounds(own))
            self.test.measure(loaded, runs, candidates, rows)
            return summits

        summits = in_threads(measure, list(by_window(loaded.chunk, candidates["start"])), threads)
        return self._numbered(loaded.contig, candidates, segments, summits)

    def _solve(self, loaded: LoadedChunk, exposure: Runs | None, advance: _Advance | None, threads: int) -> ChunkPeaks:
        chunk = loaded.chunk
        near = [each for each in self.labels_on(loaded.contig) if each.start < chunk.end and each.end > chunk.start]
        labels = in_genome(near, self.genome)
        proposer = self.rule.proposer(loaded, threads)
        detail = proposer.detail and proposer.detail.with_labelled_ends(labels)

        def solver_of(runs: Runs) -> ChunkSolver:
            return self._solver(loaded.contig, exposure, detail.of(runs) if detail else runs)

        landmarks = [end for span in cut_out_by(labels) for end in span]
        solver = solver_of(chunk) if isinstance(chunk, Runs) else WindowedSolver(chunk, solver_of, threads, landmarks)
        return obey(solver, self.settings.penalty, labels, proposer, advance)

    def _runs_around(self, chunk: LongChunk, candidates: Table) -> Runs:
        # A wide peak's summits are smoothed in coarser steps, and so from a little further.
        margin = self.background.summit_reach + int((candidates["end"] - candidates["start"]).max()) // 1000
        return chunk.clip(int(candidates["start"][0]) - margin, int(candidates["end"][-1]) + margin)

    def _numbered(self, contig: str, candidates: Table, segments: Table, positions: Sequence[Ints]) -> Segmented:
        summits = np.zeros(sum(map(len, positions)), SUMMIT)
        summits["start"] = np.concatenate([summits["start"][:0], *positions])
        for table in (candidates, segments, summits):
            table["contig"] = self.genome.numbers[contig]
        return Segmented(candidates, segments, summits)


def _candidate_table(solved: ChunkPeaks) -> Table:
    starts, ends = solved.peaks
    candidates = np.zeros(len(starts), CANDIDATE)
    candidates["start"] = starts
    candidates["end"] = ends
    candidates["is_placed_by_label"] = solved.is_forced
    return candidates
