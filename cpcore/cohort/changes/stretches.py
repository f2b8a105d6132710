"""The parts of domains that change by themselves, as where a domain spreads or shrinks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.running import in_threads
from cpcore.cohort.changes.contrast import GroupContrast
from cpcore.cohort.libraries import Intervals, Library

_BIN = 100
# The noise is measured in blocks that are longer than a fragment.
_NOISE_BINS = 10


@dataclass(frozen=True, eq=False)
class Stretches:
    """They tile the domains."""

    places: Intervals
    domain_widths: Ints
    fitted_ends: Ints  # of its two, those that are not the domain's

    def allow_for_choice(self, p_values: Floats) -> Floats:
        """A stretch was the best of its domain's places that wide, and each fitted end is a scan.

        For a scan, the number of tests grows with the level, as -log p.
        """
        levels = 1 - np.log(np.maximum(p_values, 1e-300))
        tests = self.domain_widths / self.places.widths * levels**self.fitted_ends
        return np.minimum(p_values * tests, 1)


def cut_domains(
    libraries: Sequence[Library], is_other: Bools, domains: Intervals, exposures: Floats, threads: int
) -> Stretches:
    """`exposures` has one for each library and domain."""
    shares = exposures[is_other].sum(axis=0) / exposures.sum(axis=0)

    def of_contig(contig: str) -> Ints:
        rows = domains.rows_by_contig[contig]
        return _cut(libraries, is_other, contig, domains.spans[:, rows], shares[rows])

    contigs = list(domains.rows_by_contig)
    found = dict(zip(contigs, in_threads(of_contig, contigs, threads), strict=True))
    widths, fitted_ends = np.hstack([np.zeros((2, 0), dtype=np.int64), *(own[2:] for own in found.values())])
    return Stretches(Intervals.of({contig: own[:2] for contig, own in found.items()}), widths, fitted_ends)


def _cut(libraries: Sequence[Library], is_other: Bools, contig: str, spans: Ints, shares: Floats) -> Ints:
    """Four rows: start, end, the domain's width, and the ends that were fitted."""
    grids = [np.append(np.arange(start, end, _BIN), end) for start, end in spans.T.tolist()]
    edges = np.unique(np.concatenate(grids))
    counts = np.zeros((2, len(edges) - 1))
    for library, group in zip(libraries, is_other.astype(int), strict=True):
        counts[group] += library.between(library.own_names([contig]).get(contig, ""), edges)
    bins = np.concatenate([np.searchsorted(edges, grid[:-1]) for grid in grids])
    sizes = [len(grid) - 1 for grid in grids]
    contrast = GroupContrast(counts[0, bins], counts[1, bins], np.repeat(shares, sizes))
    noise, first, rows = contrast.noise(_NOISE_BINS), 0, []
    for grid, size in zip(grids, sizes, strict=True):
        cuts = grid[contrast.cuts(first, first + size, noise) - first]
        fitted_ends = (cuts[:-1] > grid[0]).astype(np.int64) + (cuts[1:] < grid[-1])
        rows.append(np.array([cuts[:-1], cuts[1:], np.full(len(fitted_ends), grid[-1] - grid[0]), fitted_ends]))
        first += size
    return np.hstack(rows)
