"""The table of a sample's scored candidates. It is stored once, and files, DataFrames and the viewer read it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.atomic import replacing
from cpcore.genome.spans import PeakSet, spread_out
from cpcore.peaks.labels.label import Label, on_contig
from cpcore.peaks.labels.verdicts import overrule_filter
from cpcore.peaks.tables import STORED_FIELDS, Peak, Table, bounds, in_file_order, of_contig, place_keys, taken


@dataclass(frozen=True)
class PeakFilter:
    """What a peak has to reach. The defaults let everything pass."""

    max_q: float = 1.0
    min_fold: float = -math.inf
    min_evidence: float = -math.inf  # as -log10 p
    min_sureness: float = 0.0

    def passes(self, fold: Floats, minus_log10_p: Floats, minus_log10_q: Floats) -> Bools:
        is_significant = (minus_log10_q >= -math.log10(self.max_q)) | (self.max_q == 1)
        return is_significant & (fold >= self.min_fold) & (minus_log10_p >= self.min_evidence)


def decide(candidates: Table, peak_filter: PeakFilter, labels: Sequence[Label] = ()) -> None:
    """Fill in which candidates are peaks. `labels` have the last word; with any, the table is of their one contig."""
    passed = peak_filter.passes(candidates["fold"], candidates["minus_log10_p"], candidates["minus_log10_q"])
    passed &= candidates["sureness"] >= peak_filter.min_sureness
    kept = overrule_filter(labels, candidates["start"], candidates["end"], passed, candidates["minus_log10_p"])
    candidates["is_peak"] = kept
    candidates["forced_by_label"] = kept & (candidates["is_placed_by_label"] | ~passed)


@dataclass(frozen=True, eq=False)
class ScoredPeaks:
    """Both tables are sorted by contig number and start."""

    contigs: list[str]
    candidates: Table
    summits: Table

    def write(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, contigs=np.array(self.contigs, dtype=str), candidates=self.candidates, summits=self.summits)

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            return cls(stored["contigs"].tolist(), stored["candidates"], stored["summits"])

    def filtered(self, peak_filter: PeakFilter, labels: Sequence[Label]) -> Self:
        """The same scores under another cut. `labels` are sorted."""
        candidates = self.candidates.copy()
        decide(candidates, peak_filter)
        labelled = {label.contig for label in labels}
        for number, contig in enumerate(self.contigs):
            if contig in labelled:
                decide(of_contig(candidates, number), peak_filter, on_contig(labels, contig))
        return replace(self, candidates=candidates)

    def table(self, are_peaks: bool = True) -> Table:
        """The peaks or the dropped candidates, in the order of the result files."""
        return in_file_order(
            taken(self.candidates, np.flatnonzero(self.candidates["is_peak"] == are_peaks)), self.contigs
        )

    def peaks(self) -> list[Peak]:
        table = self.table()
        columns = {field: table[field].tolist() for field in STORED_FIELDS}
        columns["contig"] = [self.contigs[number] for number in table["contig"].tolist()]
        columns["name"] = [f"peak_{number}" for number in range(1, len(table) + 1)]
        return list(map(Peak, *(columns[field] for field in Peak._fields)))

    def peak_set(self) -> PeakSet:
        peaks = self.candidates[["contig", "start", "end"]][self.candidates["is_peak"]]
        numbers, firsts = np.unique(peaks["contig"], return_index=True)
        parts = np.split(bounds(peaks), firsts[1:], axis=1)
        return {self.contigs[number]: spans for number, spans in zip(numbers.tolist(), parts, strict=False)}

    def summits_of(self, peaks: Table) -> tuple[Ints, Ints]:
        """Every summit of some peaks: its peak's row, and its position."""
        ends = place_keys(peaks), place_keys(peaks, "end")
        rows = np.searchsorted(place_keys(self.summits), ends)
        return np.repeat(np.arange(len(peaks)), rows[1] - rows[0]), self.summits["start"][spread_out(rows)]
