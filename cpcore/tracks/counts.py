"""A track's values, checked and turned into counts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cpcore.base.errors import InputError, Note
from cpcore.genome.packing import decode, encode
from cpcore.genome.runs import Runs
from cpcore.genome.source import CoverageSource, FileFacts
from cpcore.tracks.scaling import NOMINAL_LENGTH, TrackScale, find_scale

MAX_VALUE = 1e12
NEGATIVE_CURE = "Give the coverage itself, or set loss: gaussian together with labels or a penalty"
_SAMPLE_RUNS = 1_000_000
_LEVELS = 100

# A name, its length if the file gives it, and its values as they stand.
Contig = tuple[str, int | None, Runs]


def check_values(path: Path, name: str, runs: Runs, allow_negative: bool) -> None:
    """Refuse values that the loss cannot take."""
    if len(runs) == 0:
        return
    if runs.values.min() < 0 and not allow_negative:
        where = f"{name}:{runs.edges[np.argmax(runs.values < 0)]}"
        raise InputError(path, f"has negative values (at {where}), which a count loss cannot take", NEGATIVE_CURE)
    if np.abs(runs.values).max() > MAX_VALUE:
        where = f"{name}:{runs.edges[np.argmax(np.abs(runs.values))]}"
        raise InputError(path, f"has a value beyond {MAX_VALUE:g} (at {where})", "Scale the track down")


def read_track(path: Path, kind: str, contigs: Iterator[Contig], allow_negative: bool) -> CoverageSource:
    """Holds the contigs packed until all are seen, because the scale is a property of the whole track."""
    packed: dict[str, tuple[int, int, bytes]] = {}
    lengths: dict[str, int | None] = {}
    smallest, negative = np.empty(0), False
    for name, length, runs in contigs:
        lengths[name] = length
        check_values(path, name, runs, allow_negative)
        if len(runs):
            packed[name] = runs.start, len(runs), encode(runs.edges, runs.values)
            smallest = np.union1d(smallest, runs.values[runs.values > 0])[:_LEVELS]
            negative |= bool(runs.values.min() < 0)

    def unpack(start: int, count: int, data: bytes) -> Runs:
        runs = Runs(np.full(count + 1, start), np.empty(count))
        decode(data, runs.edges, runs.values)
        return runs

    scale = TrackScale(1.0, False, 1, NOMINAL_LENGTH)
    if packed and not negative:
        sample: list[Runs] = []
        for name in sorted(packed, key=lambda name: (-packed[name][1], name))[:1000]:
            if sum(map(len, sample)) < _SAMPLE_RUNS:
                sample.append(unpack(*packed[name]))
        scale = find_scale(sample, smallest)
    facts = FileFacts(
        kind,
        "track",
        unit=scale.unit,
        bin_width=scale.bin_width,
        fragment_area=scale.fragment_area,
        negative=negative,
        judged_by_noise=bool(scale.fragment_area),
    )
    notes = _scale_notes(path, scale) if packed and not negative else []

    def take(name: str) -> list[Runs]:
        return [scale.apply(unpack(*packed.pop(name)))] if name in packed else []

    return CoverageSource(lengths, take, facts, notes)


def _scale_notes(path: Path, scale: TrackScale) -> list[Note]:
    notes = []
    cure = "For the best peaks and p-values, give the reads or unbinned coverage."
    if not scale.whole:
        text = (
            f"the values are no multiple of any constant; they were divided by {scale.unit:.4g}, judging by their noise"
        )
        notes.append(Note(f"{path.name}: {text}.", cure))
    elif scale.unit != 1:
        notes.append(
            Note(f"{path.name}: the values are counts times {scale.unit:.4g}, and were turned back into counts.")
        )
    if scale.bin_width > 1:
        text = f"the track has bins of {scale.bin_width} bases, so peak ends are no finer and depth is judged by noise"
        notes.append(Note(f"{path.name}: {text}.", cure))
    return notes
