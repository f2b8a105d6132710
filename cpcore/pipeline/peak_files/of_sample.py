"""The files of one sample's peaks, candidates and segments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpcore.base.running import in_threads
from cpcore.genome.nearest import NearbyGenes
from cpcore.peaks.scored import ScoredPeaks
from cpcore.peaks.tables import Peak, Table, by_strength, in_file_order, taken
from cpcore.pipeline.files import PEAK_KINDS, Files
from cpcore.pipeline.genes.columns import write_with_genes
from cpcore.pipeline.peak_files.formats import track_line, write_peaks, write_segment_track, write_summits
from cpcore.text.columns import Column, NumberedTexts, counted_names


@dataclass(frozen=True, eq=False)
class SampleFiles:
    files: Files
    name: str
    scored: ScoredPeaks
    peaks: Table
    has_track_lines: bool

    def write(self, segments: Table, near: NearbyGenes | None, threads: int) -> None:
        longest_first: list[Callable[[], None]] = [
            self._write_candidates,
            partial(self._write_segments, segments),
            partial(self._write_table, near),
            *(partial(self._write_peaks, kind) for kind in PEAK_KINDS),
            self._write_summits,
            partial(self.scored.write, self.files.scored(self.name)),
        ]
        in_threads(lambda write: write(), longest_first, threads)

    def _write_peaks(self, kind: str) -> None:
        names, title = counted_names("peak_", len(self.peaks)), track_line(kind, self.name) * self.has_track_lines
        write_peaks(self.files.peaks(self.name, kind), kind, self.peaks, self.scored.contigs, names, title)

    def _write_summits(self) -> None:
        path = self.files.details(self.name, "summits.bed")
        write_summits(path, self.peaks, self.scored.contigs, *self.scored.summits_of(self.peaks))

    def _write_table(self, near: NearbyGenes | None) -> None:
        peaks = self.peaks
        place: list[Column] = [NumberedTexts(peaks["contig"], self.scored.contigs), peaks["start"], peaks["end"]]
        columns = [*place, counted_names("peak_", len(peaks)), *(peaks[field] for field in Peak._fields[4:])]
        write_with_genes(self.files.details(self.name, "peaks.tsv"), ["chrom", *Peak._fields[1:]], columns, near)

    def _write_candidates(self) -> None:
        contigs, dropped = self.scored.contigs, self.scored.table(are_peaks=False)
        names = counted_names("dropped_", len(dropped))
        write_peaks(self.files.details(self.name, "dropped.narrowPeak"), "narrowPeak", dropped, contigs, names)
        both = np.concatenate([self.peaks, dropped])
        order = by_strength(both)
        is_dropped = order >= len(self.peaks)
        prefixes = NumberedTexts(is_dropped.astype(int), ["peak_", "dropped_"])
        ranked_names: Column = [prefixes, order + 1 - len(self.peaks) * is_dropped]
        path = self.files.details(self.name, "candidates.narrowPeak")
        write_peaks(path, "narrowPeak", taken(both, order), contigs, ranked_names)

    def _write_segments(self, segments: Table) -> None:
        contigs, title = self.scored.contigs, track_line("bedGraph", f"{self.name} segments") * self.has_track_lines
        path = self.files.track(self.name, "segments.bedGraph")
        write_segment_track(path, in_file_order(segments, contigs), contigs, title)
