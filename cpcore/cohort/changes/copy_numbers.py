"""Where the inputs of two groups show different numbers of copies."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.cohort.changes.contrast import GroupContrast
from cpcore.cohort.libraries import Intervals, Library
from cpcore.peaks.background.sampling import extents

_SMALLEST_BIN, _FRAGMENTS_PER_BIN, _FEWEST_BINS, _MOST_CONTIGS = 20_000, 50, 3, 1000
# In log2. Three copies against four differ by 0.42, and base composition bends two honest inputs by up to this.
_LEAST_DIFFERENCE = 0.3
_LEAST_DEVIATIONS = 5


class CopyDifference(NamedTuple):
    contig: str
    start: int
    end: int
    ratio: float  # of the other group's copies to the reference's


def copy_differences(reference: Sequence[Library], other: Sequence[Library]) -> list[CopyDifference]:
    """From each group's inputs. Most of the genome is taken to have equal copies."""
    contigs = [extent.contig for extent in extents(reference[0].genome)][:_MOST_CONTIGS]
    edges = _bin_edges(contigs, reference, other)
    if not edges:
        return []
    counts = np.array([_pooled(inputs, edges) for inputs in (reference, other)])
    if not counts.any(axis=1).all():
        return []
    contrast = GroupContrast(counts[0], counts[1], float(counts[1].sum() / counts.sum()))
    noise, places, sums, first = contrast.noise(1), [], [], 0
    for contig, own in edges.items():
        cuts = contrast.cuts(first, first + len(own) - 1, noise)
        places += [(contig, start, end) for start, end in pairwise(own[cuts - first].tolist())]
        sums.append(np.add.reduceat(counts[:, : cuts[-1]], cuts[:-1], axis=1))
        first = int(cuts[-1])
    seen = np.hstack(sums) + 0.5
    logs = np.log2(seen[1] / seen[0])
    logs -= np.quantile(logs, 0.5, weights=seen.min(axis=0), method="inverted_cdf")
    errors = np.sqrt(noise * np.sum(1 / seen, axis=0)) / math.log(2)
    differs = np.abs(logs) > np.maximum(_LEAST_DIFFERENCE, _LEAST_DEVIATIONS * errors)
    return [CopyDifference(*places[row], float(2 ** logs[row])) for row in np.flatnonzero(differs)]


def _bin_edges(contigs: list[str], reference: Sequence[Library], other: Sequence[Library]) -> dict[str, Ints]:
    spans = {contig: reference[0].genome.coverage.span(contig) for contig in contigs}
    thinner = min(
        sum(library.total(name) for library in inputs for name in library.own_names(contigs).values())
        for inputs in (reference, other)
    )
    bases = sum(end - start for start, end in spans.values())
    width = max(_SMALLEST_BIN, _FRAGMENTS_PER_BIN * bases / max(thinner, 1))
    return {
        contig: np.linspace(start, end, round((end - start) / width) + 1).astype(np.int64)
        for contig, (start, end) in spans.items()
        if end - start >= _FEWEST_BINS * width
    }


def _pooled(inputs: Sequence[Library], edges: dict[str, Ints]) -> Floats:
    bins = Intervals.of({contig: np.array([own[:-1], own[1:]]) for contig, own in edges.items()})
    return np.sum([library.overlapping(bins) for library in inputs], axis=0)


def copy_ratios(differences: Sequence[CopyDifference], places: Intervals, twins: dict[str, str]) -> Floats:
    """At the middle of each place. `twins` has the places' names for the inputs' contigs."""
    ratios = np.ones(len(places))
    for contig, start, end, ratio in differences:
        if contig in twins:
            rows = places.rows_by_contig[twins[contig]]
            middles = places.spans[:, rows].mean(axis=0)
            ratios[rows[(middles >= start) & (middles < end)]] = ratio
    return ratios
