"""Peak files and tracks."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cpcore.formats._atomic import replacing, write_text
from cpcore.formats._store import Coverage

_BATCH = 500_000


class Peak(NamedTuple):
    contig: str
    start: int
    end: int
    name: str
    summit: int
    mean: float
    fold: float
    minus_log10_p: float
    minus_log10_q: float


def track_line(kind: str, name: str) -> str:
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


def write_bigwig(path: Path, contigs: Sequence[tuple[str, int]], coverage: Coverage) -> None:
    import pyBigWig

    with replacing(path) as scratch:
        try:
            with pyBigWig.open(str(scratch.resolve()), "w") as track:
                track.addHeader(list(contigs))
                for contig, _ in contigs:
                    runs = coverage.runs(contig)
                    covered = runs.values != 0
                    starts, ends, values = runs.edges[:-1][covered], runs.edges[1:][covered], runs.values[covered]
                    for first in range(0, len(values), _BATCH):
                        part = slice(first, first + _BATCH)
                        names = [contig] * len(values[part])
                        track.addEntries(names, starts[part].tolist(), ends[part].tolist(), values[part].tolist())
        except RuntimeError as error:
            raise OSError(str(error)) from None
        # The library does not report a failure while it closes the file.
        with scratch.open("rb") as file:
            magic = file.read(4)
            if not magic or file.seek(-4, 2) == 0 or file.read() != magic:
                raise OSError("the file was cut short")
