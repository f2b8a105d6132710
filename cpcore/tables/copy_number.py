"""Copy-number profiles: total copy number and B-allele fraction, segmented together on each chromosome."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from msgspec import Struct

from cpcore.base.errors import Note, listing
from cpcore.base.records import read_record, write_record
from cpcore.base.running import in_threads
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import remove_outdated
from cpcore.tables._profiles import MarkerProfile, read_profiles
from cpcore.tables.columns import TableSegmentation, TableSettings, segment_columns, segment_means
from cpcore.tables.copy_number_files import summary_path, table_paths
from cpcore.text.tables import write_table

_PLOTTED_POINTS = 20_000


class CopySegment(Struct):
    """From its first marker to its last."""

    start: int
    end: int
    markers: int
    means: list[float]  # the copy number and, if there is one, the folded B-allele fraction


class SegmentedChromosome(Struct):
    """With a thinned copy of its markers to plot."""

    name: str
    exact: bool
    segments: list[CopySegment]
    positions: list[int]
    values: list[list[float]]  # a row for each measured column


class CopyNumberResult(Struct):
    """One table, segmented."""

    name: str
    chromosomes: list[SegmentedChromosome]
    notes: list[Note]

    @property
    def segments(self) -> list[CopySegment]:
        return [segment for chromosome in self.chromosomes for segment in chromosome.segments]


def make_summary(config: Config, name: str, threads: int) -> None:
    """The workflow's step for one table."""
    profiles, notes = read_profiles(table_paths(config)[name])
    method = TableSettings(
        config.copy_number_kernel,
        min_length=config.copy_number_min_length,
        max_segments=config.copy_number_max_segments,
        exact_limit=config.copy_number_exact_limit,
    )
    outcomes = in_threads(lambda profile: segment_columns(profile.values, method), profiles, threads)
    solved = list(zip(profiles, outcomes, strict=True))
    if crowded := [profile.chromosome for profile, outcome in solved if outcome.is_crowded]:
        cure = "Lower copy_number_min_length or raise copy_number_max_segments."
        notes.append(
            Note(f"Changes may have been missed on {listing(crowded)}: too few sizes could be compared.", cure)
        )
    thinning = sum(len(profile.positions) for profile in profiles) // _PLOTTED_POINTS + 1
    chromosomes = [_chromosome(profile, outcome, thinning) for profile, outcome in solved]
    write_record(summary_path(config, name), CopyNumberResult(name, chromosomes, notes))
    remove_outdated(summary_path(config, name))


def read_summaries(config: Config) -> list[CopyNumberResult]:
    return [read_record(summary_path(config, name), CopyNumberResult) for name in table_paths(config)]


def _chromosome(profile: MarkerProfile, outcome: TableSegmentation, thinning: int) -> SegmentedChromosome:
    positions = profile.positions.tolist()
    means = segment_means(profile.values, outcome.ends).tolist()
    segments = [
        CopySegment(positions[first], positions[end - 1], end - first, own)
        for (first, end), own in zip(pairwise([0, *outcome.ends.tolist()]), means, strict=True)
    ]
    values = profile.values[::thinning].round(3).T.tolist()
    return SegmentedChromosome(profile.chromosome, outcome.is_exact, segments, positions[::thinning], values)


def _log_ratio(segment: CopySegment) -> float:
    return round(float(np.log2(max(segment.means[0], 0.01) / 2)), 4)


def write_seg(path: Path, result: CopyNumberResult) -> None:
    """IGV shows the last column. It takes that for log2 ratios if one is negative, and otherwise for copies."""
    needs_copies = all(_log_ratio(segment) >= 0 for segment in result.segments)

    def rows() -> Iterator[list[object]]:
        for chromosome in result.chromosomes:
            for segment in chromosome.segments:
                copies, *folded = segment.means
                measured = [round(copies, 4), round(folded[0], 4) if folded else None, _log_ratio(segment)]
                measured += [round(copies, 4)] if needs_copies else []
                yield [result.name, chromosome.name, segment.start, segment.end, segment.markers, *measured]

    header = ["ID", "chrom", "loc.start", "loc.end", "num.mark", "copy.number", "folded.baf", "seg.mean"]
    write_table(path, [*header, "igv.copy.number"] if needs_copies else header, rows())
