"""How many molecules lie behind the reads at one place.

Equal reads are PCR copies where reads are sparse, and mostly chance where they crowd. Dropping them all flattens the
strong sites of a deep library, and keeping them all counts the copies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.reads.molecules._places import crowding
from cpcore.reads.store import LENGTH_BITS, Records

# In bases each way. The density of reads around a place is measured so far.
NEIGHBOURHOOD = 20
# Molecules for each possible place. Below it, chance explains few equal reads.
_SPARSE = 0.1
# No place has more than this many times the reads that it should. A higher stack is an artefact.
_HIGHEST_STACK = 20
# A library with under this share of the equal reads that chance gives has had its duplicates removed.
_STRIPPED_SHARE, _ENOUGH_BY_CHANCE = 0.2, 20
_FEWEST_COPIES = 1.002


class ReadPlaces(NamedTuple):
    """Each has an entry for each distinct place."""

    records: Records
    reads: Ints
    nearby_reads: Ints
    nearby_places: Ints

    @classmethod
    def of(cls, records: Records, is_paired: bool) -> Self:
        distinct, counts = crowding(records, is_paired, NEIGHBOURHOOD)
        return cls(distinct, *counts)


def _molecules_if_any(density: Floats) -> Floats:
    """The mean of a Poisson count that is not zero."""
    density = np.maximum(density, 1e-9)
    return density / -np.expm1(-density)


@dataclass(frozen=True)
class Amplification:
    """What became of one library's molecules."""

    copies: float  # reads for each molecule
    room: float  # the other places that a neighbourhood has
    is_stripped: bool  # of its duplicates, before cpcore got it

    @classmethod
    def measure(cls, parts: Sequence[ReadPlaces], is_paired: bool) -> Self:
        places = ReadPlaces(*map(np.concatenate, zip(*parts, strict=True)))
        room = (2 * NEIGHBOURHOOD + 1) * (_length_variety(places.records) if is_paired else 1) - 1
        room = max(room, 1)
        by_chance = float(np.sum(_molecules_if_any(places.nearby_places / room) - 1))
        if by_chance > _ENOUGH_BY_CHANCE and np.sum(places.reads - 1) < _STRIPPED_SHARE * by_chance:
            return cls(1, room, True)
        if len(places.reads) == 0:
            return cls(_FEWEST_COPIES, room, False)
        is_sparse = places.nearby_places <= max(_SPARSE * room, np.quantile(places.nearby_places, 0.25))
        reads, nearby = places.reads[is_sparse], places.nearby_reads[is_sparse]
        total = np.minimum(reads, _HIGHEST_STACK * np.quantile(reads, 0.9)).sum()
        copies = float(total / len(reads))
        for _ in range(8):
            copies = max(float(total / _molecules_if_any(nearby / copies / room).sum()), _FEWEST_COPIES)
        return cls(copies, room, False)

    def molecules(self, places: ReadPlaces) -> Floats:
        if self.is_stripped:
            taken = np.minimum(places.nearby_places, self.room) / (self.room + 1)
            return _molecules_if_any(-np.log1p(-taken))
        molecules = np.ones(len(places.reads))
        stacks = np.flatnonzero(places.reads > 1)
        due = _molecules_if_any(places.nearby_reads[stacks] / self.copies / self.room)
        further_reads = np.minimum(places.reads[stacks], _HIGHEST_STACK * self.copies * due) - 1
        # Of the reads beyond the first, this share are further molecules.
        molecules[stacks] += further_reads * (due - 1) / (self.copies * due - 1)
        return molecules


def _length_variety(pairs: Records) -> float:
    """One over the chance that two pairs have the same length."""
    _, counts = np.unique(pairs & LENGTH_BITS, return_counts=True)
    return float(counts.sum() ** 2 / max(np.sum(counts**2), 1))
