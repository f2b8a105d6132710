"""bigWig and bedGraph tracks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.formats._errors import InputError, Note, note
from cpcore.formats._interval_text import parse_text, plain_blocks
from cpcore.formats._names import check_contig_limits
from cpcore.formats._reads import FRAGMENTS, READS
from cpcore.formats._runs import Runs, Source
from cpcore.formats._scaling import NOMINAL_LENGTH, Scale, find_scale
from cpcore.formats._sniff import TextLayout
from cpcore.formats._text import MAX_POSITION
from cpcore.formats._varint import decode, encode

MAX_VALUE = 1e12
NEGATIVE_CURE = "Give the coverage itself, or set loss: gaussian together with labels or a penalty"
_WINDOW = 4_000_000
_SAMPLE_RUNS = 1_000_000
_LEVELS = 100
_REMAKE = "Copy it again, or redo the step that made it"

Contig = tuple[str, int | None, Runs]


@contextmanager
def open_bigwig(path: Path) -> Iterator[Any]:
    import pyBigWig

    with path.open("rb") as file:
        magic = file.read(4)
        file.seek(-4, 2)
        if file.read() != magic:
            raise InputError(path, "is a truncated or gzipped bigWig", f"Unpack it if it is gzipped. {_REMAKE}")
    try:
        with pyBigWig.open(str(path.resolve())) as track:
            check_contig_limits(path, track.chroms().values())
            yield track
    except RuntimeError:
        raise InputError(path, "is a damaged bigWig", _REMAKE) from None


def bigwig_contigs(path: Path, progress: Callable[[int], None]) -> Iterator[Contig]:
    with open_bigwig(path) as track:
        for name, length in track.chroms().items():
            parts = [np.empty((0, 3))]
            for start in range(0, length, _WINDOW):
                found = track.intervals(name, start, min(start + _WINDOW, length)) or ()
                rows = np.fromiter(chain.from_iterable(found), float, 3 * len(found)).reshape(-1, 3)
                parts.append(rows[rows[:, 0] >= start])
                progress(len(found))
            rows = np.concatenate(parts)
            starts, ends = rows[:, 0].astype(np.int64), np.minimum(rows[:, 1], length).astype(np.int64)
            if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
                raise InputError(path, f"intervals overlap at {name}:{starts[clash[0] + 1]}", _REMAKE)
            yield name, length, Runs.from_intervals(starts, ends, rows[:, 2])


def bedgraph_contigs(
    path: Path, layout: TextLayout, progress: Callable[[int], None] | None = None, head_only: bool = False
) -> Iterator[Contig]:
    text = parse_text(path, layout, progress, head_only)
    for index, name in enumerate(text.names):
        spans, values = text.buckets.take(index, FRAGMENTS), text.buckets.take(index, READS).view(np.float64)
        order = np.argsort(spans, kind="stable")
        starts, ends = (spans[order] >> 32).view(np.int64), (spans[order] & MAX_POSITION).view(np.int64)
        if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
            first, second = sorted(_lines_of(path, layout, name, order[clash[0] : clash[0] + 2].tolist()))
            cure = "Merge the intervals; if they are reads, keep the strand column or only the first three"
            raise InputError(path, f"the interval overlaps the one on line {first}", cure, second)
        yield name, None, Runs.from_intervals(starts, ends, values[order])


def _lines_of(path: Path, layout: TextLayout, name: str, ranks: list[int]) -> Iterator[int]:
    """The line numbers of a contig's intervals of the given ranks; only needed for an error."""
    rank, key = 0, name.encode()
    for first, block in plain_blocks(path, layout, 1 << 18):
        for number, line in enumerate(block.split(b"\n"), first):
            if line.replace(b"\t", b" ").lstrip(b" ").partition(b" ")[0] == key:
                if rank in ranks:
                    yield number
                if rank == max(ranks):
                    return
                rank += 1


def check_values(path: Path, name: str, runs: Runs, allow_negative: bool) -> None:
    if len(runs) == 0:
        return
    if runs.values.min() < 0 and not allow_negative:
        where = f"{name}:{runs.edges[np.argmax(runs.values < 0)]}"
        raise InputError(path, f"has negative values (at {where}), which a count loss cannot take", NEGATIVE_CURE)
    if np.abs(runs.values).max() > MAX_VALUE:
        where = f"{name}:{runs.edges[np.argmax(np.abs(runs.values))]}"
        raise InputError(path, f"has a value beyond {MAX_VALUE:g} (at {where})", "Scale the track down")


def read_track(path: Path, kind: str, contigs: Iterator[Contig], allow_negative: bool) -> Source:
    """Holds the contigs packed until all are seen, because the scale is a property of the whole track."""
    packed: dict[str, tuple[int, int, bytes]] = {}
    lengths: dict[str, int | None] = {}
    smallest, negative = np.empty(0), False
    for name, lengths[name], runs in contigs:
        check_values(path, name, runs, allow_negative)
        if len(runs):
            packed[name] = runs.start, len(runs), encode(runs.edges, runs.values)
            smallest = np.union1d(smallest, runs.values[runs.values > 0])[:_LEVELS]
            negative |= bool(runs.values.min() < 0)

    def unpack(start: int, count: int, data: bytes) -> Runs:
        runs = Runs(np.full(count + 1, start), np.empty(count))
        decode(data, runs.edges, runs.values)
        return runs

    scale = Scale(1.0, False, 1, NOMINAL_LENGTH)
    if packed and not negative:
        sample: list[Runs] = []
        for name in sorted(packed, key=lambda name: (-packed[name][1], name))[:1000]:
            if sum(map(len, sample)) < _SAMPLE_RUNS:
                sample.append(unpack(*packed[name]))
        scale = find_scale(sample, smallest)
    facts = {"format": kind, "layout": "track", "unit": scale.unit, "bin_width": scale.bin_width}
    facts |= {"fragment_area": scale.fragment_area, "negative": negative, "judged_by_noise": bool(scale.fragment_area)}
    notes = _scale_notes(path, scale) if packed and not negative else []
    return Source(
        lengths, lambda name: scale.apply(unpack(*packed.pop(name))) if name in packed else Runs.empty(), facts, notes
    )


def _scale_notes(path: Path, scale: Scale) -> list[Note]:
    notes = []
    cure = "For the best peaks and p-values, give the reads or unbinned coverage."
    if not scale.whole:
        text = (
            f"the values are no multiple of any constant; they were divided by {scale.unit:.4g}, judging by their noise"
        )
        notes.append(note(f"{path.name}: {text}.", cure))
    elif scale.unit != 1:
        notes.append(
            note(f"{path.name}: the values are counts times {scale.unit:.4g}, and were turned back into counts.")
        )
    if scale.bin_width > 1:
        text = f"the track has bins of {scale.bin_width} bases, so peak ends are no finer and depth is judged by noise"
        notes.append(note(f"{path.name}: {text}.", cure))
    return notes
