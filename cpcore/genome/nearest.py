"""The genes at any places: the nearest start, the kind of place, and those that a place covers."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.genes import GeneArrays
from cpcore.genome.spans import overlaps, spread_out

FEATURES = ("promoter", "exon", "intron", "intergenic")
# In bases, on each side of a start.
PROMOTER_REACH = 1000


class NearbyGenes(NamedTuple):
    """An entry for each place. The fields are named as the columns of the tables."""

    gene: list[str]  # empty on a contig without genes
    tss_distance: Floats  # there NaN
    feature: list[str]
    covered_genes: list[list[str]]

    @classmethod
    def none(cls, count: int) -> Self:
        return cls([""] * count, np.full(count, np.nan), [FEATURES[-1]] * count, [[] for _ in range(count)])

    def take(self, rows: Ints) -> "NearbyGenes":
        chosen = rows.tolist()
        genes, features = [self.gene[row] for row in chosen], [self.feature[row] for row in chosen]
        return NearbyGenes(genes, self.tss_distance[rows], features, [self.covered_genes[row] for row in chosen])


def nearby_genes(genes: GeneArrays, spans: Ints, summits: Ints) -> NearbyGenes:
    nearest, distances = _nearest_starts(genes, summits)
    bases = np.array([summits, summits + 1])
    tests = np.abs(distances) <= PROMOTER_REACH, overlaps(genes.in_exons, bases), overlaps(genes.in_bodies, bases)
    features = np.select(tests, FEATURES[:-1], FEATURES[-1]).tolist()
    covered = _covered(genes.names, genes.bodies, spans)
    return NearbyGenes([genes.names[row] for row in nearest.tolist()], distances.astype(float), features, covered)


def _nearest_starts(genes: GeneArrays, summits: Ints) -> tuple[Ints, Ints]:
    """The gene's row, and the distance, positive downstream."""
    starts = genes.starts
    right = np.minimum(np.searchsorted(starts, summits), len(starts) - 1)
    left = np.maximum(right - 1, 0)
    chosen = np.where(np.abs(summits - starts[left]) <= np.abs(summits - starts[right]), left, right)
    nearest = genes.start_owners[chosen]
    return nearest, genes.signs[nearest] * (summits - starts[chosen])


def _covered(names: Sequence[str], bodies: Ints, spans: Ints) -> list[list[str]]:
    firsts = np.searchsorted(np.maximum.accumulate(bodies[1]), spans[0], side="right")
    lasts = np.maximum(np.searchsorted(bodies[0], spans[1]), firsts)
    rows, owners = spread_out(np.array([firsts, lasts])), np.repeat(np.arange(len(firsts)), lasts - firsts)
    reaches = bodies[1, rows] > spans[0, owners]
    covered: list[dict[str, None]] = [{} for _ in range(len(firsts))]
    for owner, row in zip(owners[reaches].tolist(), rows[reaches].tolist(), strict=True):
        covered[owner][names[row]] = None
    return list(map(list, covered))
