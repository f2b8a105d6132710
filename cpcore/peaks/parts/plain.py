"""Peaks without a background model: for version 1 models, the paper's method, and a fixed penalty without a control.

Users rely on these giving the same peaks in every release.
"""

from collections.abc import Iterator

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.counting import FragmentCounts, fragments_in
from cpcore.peaks.labels.proposals import PeakProposer, by_rule
from cpcore.peaks.long_chunks import Chunk
from cpcore.peaks.parts.interfaces import LoadedChunk
from cpcore.peaks.parts.q_values import q_values_by_base
from cpcore.peaks.tables import Table, bounds

_FLANK = 5000


class PlainParts:
    """Background, rule and test in one. `control_scale` brings the control to the sample's total depth."""

    decides = False
    summit_reach = 0

    def __init__(
        self, genome: CallableGenome, peak_rule: str, control: Coverage | None = None, control_scale: float = 0
    ) -> None:
        coverage = genome.coverage
        self.genome = genome
        self.level = coverage.facts.area / max(sum(coverage.span(contig)[1] for contig in coverage.covered), 1)
        self._peak_rule = peak_rule
        self._control = control
        self._control_scale = control_scale
        self._twins = match_names(genome.contigs, control.lengths) if control else {}

    def under(self, contig: str, runs: Chunk, threads: int = 1) -> Runs:
        return Runs.empty()

    def around(self, contig: str, start: int, end: int) -> Iterator[tuple[Runs, Runs]]:
        return ((runs, Runs.empty()) for runs in self.genome.chunks(contig, start, end))

    def exposure(self, expected: Runs) -> None:
        return None

    def is_barren(self, runs: Runs) -> bool:
        return False

    def proposer(self, loaded: LoadedChunk, threads: int) -> PeakProposer:
        return PeakProposer(by_rule, self._peak_rule)

    def summits(self, runs: Runs, spans: Ints) -> tuple[Ints, Ints]:
        """The middle of each peak's highest run; of the middle one, if several are as high."""
        # A label may have made a peak end inside a run.
        runs = runs.split_at(np.unique(spans))
        summits = np.empty(spans.shape[1], dtype=np.int64)
        for index, (low, high) in enumerate(runs.edges.searchsorted(spans).T.tolist()):
            values = runs.values[low:high]
            tops = (values == values.max()).nonzero()[0]
            top = low + tops[len(tops) // 2]
            summits[index] = (runs.edges[top] + runs.edges[top + 1]) // 2
        return summits, summits

    def measure(self, loaded: LoadedChunk, runs: Runs, candidates: Table, rows: slice) -> None:
        own = candidates[rows]
        starts, ends = bounds(own)
        flank = np.maximum(ends - starts, _FLANK)
        own["expected"] = _local_background(loaded.chunk, candidates, starts - flank, ends + flank)
        if self._control and loaded.contig in self._twins:
            low = np.array([starts, np.maximum(starts - _FLANK, 0)])
            high = np.array([ends, ends + _FLANK])
            means = self._control.area(self._twins[loaded.contig], low, high) / (high - low)
            own["control"], own["control_around"] = means

    def rank(self, candidates: Table, segments: Table) -> None:
        """Each peak against the highest of the levels that its surroundings and the control lead one to expect."""
        facts = self.genome.coverage.facts
        if facts.negative:
            candidates["fold"] = candidates["mean"] - candidates["expected"]
            candidates["minus_log10_p"] = candidates["minus_log10_q"] = -1
            return
        widths = (candidates["end"] - candidates["start"]).astype(float)
        bases = max(float(np.sum(segments["end"] - segments["start"])), 1)
        overall = _overall_background(candidates, segments, bases, facts.fragment_area)
        level = cautious = np.maximum(candidates["expected"], overall)
        if self._control:
            for mean, width in ((candidates["control"], widths), (candidates["control_around"], widths + 2 * _FLANK)):
                level = np.maximum(level, self._control_scale * mean)
                # The control is a sample too: one standard error more keeps its own noise from passing as signal.
                error = np.sqrt(np.maximum(mean, 0) * self._control.facts.fragment_area / width)
                cautious = np.maximum(cautious, self._control_scale * (mean + error))
        seen = fragments_in(candidates["mean"] * widths, facts.fragment_area)
        expected = fragments_in(cautious * widths, facts.fragment_area)
        candidates["fold"] = candidates["mean"] / level
        candidates["minus_log10_p"] = FragmentCounts.poisson(seen, expected).minus_log10_p()
        candidates["minus_log10_q"] = q_values_by_base(candidates["minus_log10_p"], widths, bases)


def _local_background(runs: Chunk, peaks: Table, low: Ints, high: Ints) -> Floats:
    """The mean coverage in some stretches around peaks, leaving out all peaks."""
    starts, ends = bounds(peaks)
    low, high = np.maximum(low, runs.start), np.minimum(high, runs.end)
    first, last = np.searchsorted(ends, low, side="right"), np.searchsorted(starts, high)
    # Widened to whole peaks, so that they can be subtracted whole.
    low, high = np.minimum(low, starts[first]), np.maximum(high, ends[last - 1])
    area_before = np.cumsum(np.append(0, peaks["mean"] * (ends - starts)))
    bases_before = np.cumsum(np.append(0, ends - starts))
    area = runs.area(low, high) - (area_before[last] - area_before[first])
    return area / np.maximum(high - low - (bases_before[last] - bases_before[first]), 1)


def _overall_background(peaks: Table, segments: Table, bases: float, fragment_area: float) -> float:
    """The mean coverage outside all peaks."""
    widths = (peaks["end"] - peaks["start"]).astype(float)
    total_area = np.sum(segments["mean"] * (segments["end"] - segments["start"]))
    # At least one fragment, so that an empty background still has a rate.
    area = max(float(total_area - np.sum(peaks["mean"] * widths)), fragment_area)
    return area / max(bases - widths.sum(), bases / 100, 100 * fragment_area)
