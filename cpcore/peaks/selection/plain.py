"""Peaks without a background model: for version 1 models, the paper's method, and a fixed penalty without a control.

Users rely on these giving the same peaks in every release.
"""

from collections.abc import Callable

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.labels.obeying import ChunkPeaks
from cpcore.peaks.labels.proposals import PeakProposer, by_rule
from cpcore.peaks.long_chunks import Chunk, by_window
from cpcore.peaks.scoring import Scores, poisson_tail, q_values_by_base
from cpcore.peaks.segmenting import Segmented, Segmenter, SolverSettings, Table

_FLANK = 5000


def _summits(runs: Runs, first: Ints, last: Ints) -> Ints:
    """The middle of each peak's highest run; of the middle one, if several are as high."""
    summits = np.empty(len(first), dtype=np.int64)
    for index, (low, high) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        values = runs.values[low:high]
        tops = (values == values.max()).nonzero()[0]
        top = low + tops[len(tops) // 2]
        summits[index] = (runs.edges[top] + runs.edges[top + 1]) // 2
    return summits


def _local_background(runs: Chunk, starts: Ints, ends: Ints, areas: Floats, around: tuple[Ints, Ints]) -> Floats:
    """The mean coverage around each peak, leaving out all peaks."""
    low, high = np.maximum(around[0], runs.start), np.minimum(around[1], runs.end)
    first, last = np.searchsorted(ends, low, side="right"), np.searchsorted(starts, high)
    # Widened to whole peaks, so that they can be subtracted whole.
    low, high = np.minimum(low, starts[first]), np.maximum(high, ends[last - 1])
    area_before, bases_before = np.cumsum(np.append(0, areas)), np.cumsum(np.append(0, ends - starts))
    area = runs.area(low, high) - (area_before[last] - area_before[first])
    return area / np.maximum(high - low - (bases_before[last] - bases_before[first]), 1)


class PlainSegmenter(Segmenter):
    """`control_scale` brings the control to the sample's total depth."""

    def __init__(
        self,
        genome: CallableGenome,
        settings: SolverSettings,
        control: Coverage | None = None,
        control_scale: float = 0,
    ) -> None:
        super().__init__(genome, settings)
        self._control = control
        self._control_scale = control_scale
        self._twins = match_names(genome.contigs, control.lengths) if control else {}

    def _chunk(self, contig: str, chunk: Chunk, advance: Callable[[int], None] | None, threads: int = 1) -> Segmented:
        family = self.settings.family
        outcome = self._solve(contig, chunk, None, PeakProposer(by_rule, family.peak_rule), advance, threads)
        peaks = self._measure(contig, chunk, outcome)
        model = outcome.solution.model
        segments = self._segment_table(
            contig, outcome.runs, model.ends, model.means if family.transform == "none" else None
        )
        return Segmented(peaks, segments, self._summit_table(contig, peaks["summit"]))

    def stretch(self, contig: str, start: int, end: int) -> Segmented:
        parts = self.genome.chunks(contig, start, end)
        return Segmented.join([self._chunk(contig, runs, None) for runs in parts if runs.values.any()])

    def _measure(self, contig: str, chunk: Chunk, outcome: ChunkPeaks) -> Table:
        starts, ends = outcome.peaks
        peaks = self._peak_table(contig, outcome)
        if len(peaks) == 0:
            return peaks
        flank = np.maximum(ends - starts, _FLANK)
        for rows in by_window(chunk, starts):
            # A label may have made a peak end inside a run.
            runs = chunk.clip(int(starts[rows][0]), int(ends[rows][-1])).split_at(np.unique(outcome.peaks[:, rows]))
            peaks["summit"][rows] = _summits(runs, *runs.edges.searchsorted(outcome.peaks[:, rows]))
        areas = outcome.runs.area(starts, ends)
        peaks["local"] = _local_background(chunk, starts, ends, areas, (starts - flank, ends + flank))
        if self._control and contig in self._twins:
            low = np.array([starts, np.maximum(starts - _FLANK, 0)])
            high = np.array([ends, ends + _FLANK])
            means = self._control.area(self._twins[contig], low, high) / (high - low)
            peaks["control"], peaks["control_around"] = means
        return peaks

    def score(self, found: Segmented) -> Scores:
        """Each peak against the highest of the levels that its surroundings and the control lead one to expect."""
        peaks, facts = found.peaks, self.genome.coverage.facts
        if facts.negative:
            not_computed = np.full(len(peaks), -1.0)
            return Scores(peaks["mean"] - peaks["local"], not_computed, not_computed)
        widths = (peaks["end"] - peaks["start"]).astype(float)
        bases = max(float(np.sum(found.segments["end"] - found.segments["start"])), 1)
        level = np.maximum(peaks["local"], _overall_background(found, bases, facts.fragment_area))
        cautious = level
        if self._control:
            for mean, width in ((peaks["control"], widths), (peaks["control_around"], widths + 2 * _FLANK)):
                level = np.maximum(level, self._control_scale * mean)
                # The control is a sample too: one standard error more keeps its own noise from passing as signal.
                error = np.sqrt(np.maximum(mean, 0) * self._control.facts.fragment_area / width)
                cautious = np.maximum(cautious, self._control_scale * (mean + error))
        # Fragments, not covered bases, are the independent events.
        counts = peaks["mean"] * widths / facts.fragment_area
        minus_log10_p = poisson_tail(counts, cautious * widths / facts.fragment_area)
        return Scores(peaks["mean"] / level, minus_log10_p, q_values_by_base(minus_log10_p, widths, bases))


def _overall_background(found: Segmented, bases: float, fragment_area: float) -> float:
    """The mean coverage outside all peaks."""
    peaks, segments = found.peaks, found.segments
    widths = (peaks["end"] - peaks["start"]).astype(float)
    total_area = np.sum(segments["mean"] * (segments["end"] - segments["start"]))
    # At least one fragment, so that an empty background still has a rate.
    area = max(float(total_area - np.sum(peaks["mean"] * widths)), fragment_area)
    return area / max(bases - widths.sum(), bases / 100, 100 * fragment_area)
