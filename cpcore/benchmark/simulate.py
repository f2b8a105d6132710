"""Simulated ChIP-seq reads with known peaks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.atomic import replacing

_CELL = 10
READ_LENGTH = 50


@dataclass(frozen=True)
class SimulatedFragments:
    """Simulated fragments on one contig."""

    starts: Ints
    ends: Ints
    reverse: Bools  # the end that a single-end run reads


def spaced_peaks(rng: np.random.Generator, length: int, width: int, spacing: int) -> Ints:
    """Starts and ends as two rows: one peak at a random place in the middle of every `spacing` bases."""
    slots = np.arange(0, length - spacing + 1, spacing)
    starts = slots + spacing // 4 + rng.integers(0, max(spacing // 2 - width, 1), len(slots))
    return np.array([starts, starts + width]) // _CELL * _CELL


def drifting_background(rng: np.random.Generator, length: int, drift: float, period: int = 200_000) -> Floats:
    """A relative rate for every ten bases, whose logarithm wanders with standard deviation `drift`."""
    knots = np.arange(0, length + period, period // 2)
    rate = np.exp(np.interp(np.arange(length // _CELL) * _CELL, knots, rng.normal(0, drift, len(knots))))
    return rate / rate.mean()


def draw_fragments(
    rng: np.random.Generator, background: Floats, depth: float, peaks: Ints, folds: Floats | float, size: int = 200
) -> SimulatedFragments:
    """Fragments of about `size` bases, centred at the background's rate, times the fold inside a peak."""
    rate, length = background * (depth * _CELL / size), len(background) * _CELL
    for (start, end), fold in zip(peaks.T // _CELL, np.broadcast_to(folds, peaks.shape[1]), strict=True):
        rate[start:end] *= fold
    centres = np.repeat(np.arange(len(rate)) * _CELL, rng.poisson(rate))
    sizes = np.maximum(rng.normal(size, size / 10, len(centres)).astype(np.int64), READ_LENGTH)
    starts = centres + rng.integers(0, _CELL, len(centres)) - sizes // 2
    inside = (starts >= 0) & (starts + sizes <= length)
    return SimulatedFragments(starts[inside], (starts + sizes)[inside], rng.random(np.count_nonzero(inside)) < 0.5)


def _records(fragments: SimulatedFragments, paired: bool) -> Iterator[tuple[int, ...]]:
    """Position, fragment number, flag, mate's position and template length, by position."""
    left, right, reverse = fragments.starts, fragments.ends - READ_LENGTH, fragments.reverse
    numbers, sizes = np.arange(len(left)), fragments.ends - fragments.starts
    if paired:
        forward_mates = [left, numbers, np.where(reverse, 163, 99), right, sizes]
        table = np.hstack([forward_mates, [right, numbers, np.where(reverse, 83, 147), left, -sizes]])
    else:
        table = np.array([np.where(reverse, right, left), numbers, 16 * reverse, np.full(len(left), -1), 0 * sizes])
    return zip(*table[:, np.argsort(table[0], kind="stable")].tolist(), strict=True)


def write_bam(
    path: Path, lengths: Mapping[str, int], fragments: Mapping[str, SimulatedFragments], paired: bool
) -> None:
    """Sorted reads without bases: both mates of each fragment, or one end of it."""
    import pysam

    header = {"HD": {"VN": "1.6", "SO": "coordinate"}, "SQ": [{"SN": name, "LN": n} for name, n in lengths.items()]}
    with replacing(path) as scratch, pysam.AlignmentFile(str(scratch), "wb", header=header) as bam:
        read = pysam.AlignedSegment(bam.header)
        read.mapping_quality, read.cigarstring = 60, f"{READ_LENGTH}M"
        for index, name in enumerate(lengths):
            read.reference_id, read.next_reference_id = index, index if paired else -1
            for position, number, flag, mate, size in _records(fragments[name], paired):
                read.query_name, read.flag, read.reference_start = f"{index}.{number}", flag, position
                read.next_reference_start, read.template_length = mate, size
                bam.write(read)


def jaccard(first: Ints, second: Ints) -> float:
    """Shared bases over all bases of two sets of disjoint intervals, each given as two rows."""
    shared = np.minimum(first[1][:, None], second[1]) - np.maximum(first[0][:, None], second[0])
    both = float(np.maximum(shared, 0).sum())
    return both / (np.diff(first, axis=0).sum() + np.diff(second, axis=0).sum() - both)
