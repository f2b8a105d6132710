"""Peak files and bedGraph tracks, as text."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.genome.spans import PeakSet
from cpcore.peaks.tables import Table
from cpcore.text.columns import Column, NumberedTexts, write_columns

_COLUMNS = {"bed": 6, "broadPeak": 9, "narrowPeak": 10}


def track_line(kind: str, name: str) -> str:
    """The line that names a file of this kind in a genome browser."""
    text = name.replace('"', "'")
    return f'track{"" if kind == "bed" else f" type={kind}"} name="{text}"\n'


def write_peaks(path: Path, kind: str, peaks: Table, contigs: Sequence[str], names: Column, header: str = "") -> None:
    """`kind` is bed, broadPeak or narrowPeak. The first two are the leading columns of the last."""
    scores = np.clip(10 * peaks["minus_log10_q"], 0, 1000).astype(np.int64)
    place: list[Column] = [NumberedTexts(peaks["contig"], contigs), peaks["start"], peaks["end"], names]
    figures = peaks["fold"], peaks["minus_log10_p"], peaks["minus_log10_q"], peaks["summit"] - peaks["start"]
    columns: list[Column] = [*place, scores, ".", *figures]
    write_columns(path, columns[: _COLUMNS[kind]], header)


def write_segment_track(path: Path, segments: Table, contigs: Sequence[str], header: str = "") -> None:
    """Their means, as a bedGraph."""
    names = NumberedTexts(segments["contig"], contigs)
    write_columns(path, [names, segments["start"], segments["end"], segments["mean"]], header)


def read_peak_set(path: Path) -> PeakSet:
    """The first three columns of a sorted file that cpcore wrote."""
    spans = defaultdict(list)
    with path.open(encoding="utf-8", newline="\n") as file:
        for line in file:
            if len(cells := line.split("\t", 3)) > 3:
                spans[cells[0]].append((int(cells[1]), int(cells[2])))
    return {contig: np.array(found).T for contig, found in spans.items()}


def write_summits(path: Path, peaks: Table, contigs: Sequence[str], owners: Ints, positions: Ints) -> None:
    """One base each, named after its peak and numbered within it. The score is the peak's -log10 q."""
    within_peak = np.arange(len(owners)) - np.searchsorted(owners, owners)
    names: Column = ["peak_", owners + 1, "_", within_peak + 1]
    contig_names = NumberedTexts(peaks["contig"][owners], contigs)
    write_columns(path, [contig_names, positions, positions + 1, names, peaks["minus_log10_q"][owners]])
