"""One peak set for all samples of a mark, and tables of samples against it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads
from cpcore.cohort.libraries import Intervals, Library
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.genome.spans import PeakSet, overlaps


def supported(peak_lists: Sequence[Ints], min_support: int) -> Ints:
    """The stretches that lie in the peaks of at least `min_support` samples."""
    starts, ends = np.sort(np.hstack(peak_lists))
    edges = np.union1d(starts, ends)
    depth = np.searchsorted(starts, edges[:-1], side="right") - np.searchsorted(ends, edges[:-1], side="right")
    enough = Runs.tidy(edges, (depth >= min_support).astype(float))
    return np.array([enough.edges[:-1], enough.edges[1:]])[:, enough.values > 0]


def _under_common_names(peak_sets: list[PeakSet]) -> list[PeakSet]:
    names: dict[str, None] = {}
    renamed = []
    for peaks in peak_sets:
        twins = match_names(peaks, names)
        renamed.append({twins.get(contig, contig): found for contig, found in peaks.items()})
        names |= dict.fromkeys(renamed[-1])
    return renamed


def correlation_of(rows: Floats) -> Floats:
    """0 for a row without variance."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
    return unit @ unit.T


def similarity(counts: Ints) -> Floats | None:
    """The correlation of samples' log counts in the consensus peaks."""
    return correlation_of(np.log1p(counts)) if counts.shape[0] >= 2 and counts.shape[1] >= 3 else None


@dataclass(frozen=True, eq=False)
class Consensus:
    """The tables have a row for each sample and a column for each place."""

    places: Intervals
    presence: NDArray[np.int8]
    counts: Ints


def find_consensus(
    peak_sets: list[PeakSet], libraries: Sequence[Library], min_support: int, threads: int = 1
) -> Consensus:
    """From each sample's peaks and library. Contigs are named as in the first that has them."""
    peak_sets = _under_common_names(peak_sets)
    consensus = {}
    for contig in sorted({contig for peaks in peak_sets for contig in peaks}):
        consensus[contig] = supported([peaks[contig] for peaks in peak_sets if contig in peaks], min_support)
    places = Intervals.of(consensus)
    presence = np.zeros((len(peak_sets), len(places)), dtype=np.int8)
    for row, peaks in zip(presence, peak_sets, strict=True):
        row[:] = np.concatenate([[], *(overlaps(peaks.get(contig), spans) for contig, spans in consensus.items())])
    own_threads = max(threads // len(libraries), 1)
    counts = in_threads(lambda library: library.overlapping(places, own_threads), libraries, threads)
    return Consensus(places, presence, np.rint(counts).astype(np.int64))
