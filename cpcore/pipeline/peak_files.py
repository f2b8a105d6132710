"""Peak files and bedGraph tracks, as text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from cpcore.base.atomic import write_text
from cpcore.genome.spans import PeakSet
from cpcore.peaks.calling import Peak


def track_line(kind: str, name: str) -> str:
    """The line that names a file of this kind in a genome browser."""
    text = name.replace('"', "'")
    return f'track{"" if kind == "bed" else f" type={kind}"} name="{text}"\n'


def write_peaks(path: Path, peaks: Iterable[Peak], kind: str, header: str = "") -> None:
    """`kind` is bed (six columns), broadPeak or narrowPeak."""

    def lines() -> Iterator[str]:
        yield header
        for peak in peaks:
            score = int(min(max(10 * peak.minus_log10_q, 0), 1000))
            line = f"{peak.contig}\t{peak.start}\t{peak.end}\t{peak.name}\t{score}\t."
            if kind != "bed":
                line += f"\t{peak.fold:.6g}\t{peak.minus_log10_p:.6g}\t{peak.minus_log10_q:.6g}"
            yield f"{line}\t{peak.summit - peak.start}\n" if kind == "narrowPeak" else f"{line}\n"

    write_text(path, lines())


def write_bedgraph(path: Path, rows: Iterable[tuple[str, int, int, float]], header: str = "") -> None:
    write_text(path, [header, *(f"{contig}\t{start}\t{end}\t{value:.6g}\n" for contig, start, end, value in rows)])


def read_peak_set(path: Path) -> PeakSet:
    """The first three columns of a sorted file that cpcore wrote."""
    spans = defaultdict(list)
    with path.open(encoding="utf-8", newline="\n") as file:
        for line in file:
            if len(cells := line.split("\t", 3)) > 3:
                spans[cells[0]].append((int(cells[1]), int(cells[2])))
    return {contig: np.array(found).T for contig, found in spans.items()}


def write_summits(path: Path, summits: Sequence[tuple[Peak, int]]) -> None:
    """One base each, named after its peak and numbered within it. The score is the peak's -log10 q."""

    def lines() -> Iterator[str]:
        for peak, own in groupby(summits, key=lambda pair: pair[0]):
            for number, (_, position) in enumerate(own, 1):
                yield f"{peak.contig}\t{position}\t{position + 1}\t{peak.name}_{number}\t{peak.minus_log10_q:.6g}\n"

    write_text(path, lines())
