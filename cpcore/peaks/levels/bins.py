"""A library's distinct fragments in equal bins."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.levels._binning import at_least_rises, sum_in_bins

# Rises for each base. Where there are more, many fragments start where others do, or where others end.
_CROWDED = 0.1
# No fragment has more than this many times the usual number of copies. A higher stack is several.
_MOST_COPIES = 10
# The fullest bins are left out when copies are counted, since a site's fragments coincide by themselves.
_PLAIN_SHARE = 0.9


class BinSums(NamedTuple):
    """Each has an entry for each bin."""

    rises: Floats  # places at which fragments start that are centred in the bin
    risen: Floats  # the same fragments with their copies
    by_area: Floats  # the coverage, in fragments


def bin_sums(read: Callable[[int, int], Runs], edges: Ints, noise: SamplingNoise) -> BinSums:
    """`read` gives the coverage between two positions."""
    half = round(noise.length / 2)
    start, width = int(edges[0]), int(edges[1] - edges[0])
    runs = read(start - half - 1, int(edges[-1]))
    rises, risen, areas = sum_in_bins(runs.edges, runs.values, start, width, len(edges) - 1, half)
    return BinSums(rises, risen, areas / noise.area)


def distinct_fragments(sums: BinSums, width: int, noise: SamplingNoise, copies: float) -> Floats:
    """Copies of a fragment make one rise. Where rises hide each other, or a track has none, the area counts."""
    if not noise.has_steps:
        return sums.by_area
    return at_least_rises(sums.rises, sums.by_area, _CROWDED * width, copies, _MOST_COPIES * copies)


def usual_copies(sums: BinSums, noise: SamplingNoise) -> float:
    """How often the library has a fragment of its background, on average."""
    rises, risen = sums.rises, sums.risen
    if not noise.has_steps or not rises.any():
        return 1.0
    is_plain = rises <= np.quantile(rises[rises > 0], _PLAIN_SHARE)
    is_plain &= rises > 0
    each = risen[is_plain] / rises[is_plain]
    # One pile-up could outweigh all the rest.
    return float(np.average(np.minimum(each, _MOST_COPIES * np.quantile(each, _PLAIN_SHARE)), weights=rises[is_plain]))
