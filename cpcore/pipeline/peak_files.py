"""Peak files and bedGraph tracks, as text."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from cpcore.base.atomic import write_text
from cpcore.genome.spans import PeakSet
from cpcore.peaks.tables import Peak, Table

_SPARE_COLUMNS = {"bed": 4, "broadPeak": 1, "narrowPeak": 0}
_ROWS_AT_ONCE = 10_000


def track_line(kind: str, name: str) -> str:
    """The line that names a file of this kind in a genome browser."""
    text = name.replace('"', "'")
    return f'track{"" if kind == "bed" else f" type={kind}"} name="{text}"\n'


def narrow_peak_lines(peaks: Iterable[Peak]) -> list[str]:
    """For `write_peak_lines`. Several files hold the same peaks, and formatting takes most of their time."""
    lines = []
    for peak in peaks:
        score = int(min(max(10 * peak.minus_log10_q, 0), 1000))
        place = f"{peak.contig}\t{peak.start}\t{peak.end}\t{peak.name}"
        figures = f"{peak.fold:.6g}\t{peak.minus_log10_p:.6g}\t{peak.minus_log10_q:.6g}"
        lines.append(f"{place}\t{score}\t.\t{figures}\t{peak.summit - peak.start}")
    return lines


def write_peak_lines(path: Path, lines: Iterable[str], kind: str, header: str = "") -> None:
    """`kind` is bed, broadPeak or narrowPeak. The first two are the leading columns of the last."""
    spare = _SPARE_COLUMNS[kind]
    cut = (line.rsplit("\t", spare)[0] for line in lines) if spare else lines
    write_text(path, chain([header], (line + "\n" for line in cut)))


def write_peaks(path: Path, peaks: Iterable[Peak], kind: str) -> None:
    write_peak_lines(path, narrow_peak_lines(peaks), kind)


def write_segment_track(path: Path, segments: Table, contigs: Sequence[str], header: str = "") -> None:
    """Their means, as a bedGraph."""

    def blocks() -> Iterator[str]:
        for first in range(0, len(segments), _ROWS_AT_ONCE):
            block = segments[first : first + _ROWS_AT_ONCE]
            rows = zip(*(block[key].tolist() for key in ("contig", "start", "end", "mean")), strict=True)
            yield "".join([f"{contigs[contig]}\t{start}\t{end}\t{mean:.6g}\n" for contig, start, end, mean in rows])

    write_text(path, chain([header], blocks()))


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
