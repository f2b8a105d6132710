"""A sample's tiles, ready for estimating its background."""

from functools import partial

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.base.running import in_threads
from cpcore.peaks.background.levels import bin_size, usual_rate
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.background.profiles import LocalLevels, control_profile, surroundings
from cpcore.peaks.background.sampling import TileSample
from cpcore.peaks.background.tiles import binned
from cpcore.peaks.features import not_piled_up

# Even a library with no background at all is held to have this share of its mean coverage as one.
_LOWEST_BACKGROUND = 0.02


def _rate(counts: Floats, sizes: Floats, start_quantile: float) -> float:
    """The usual rate of the tiles whose size is not 0."""
    counts, sizes = counts[sizes > 0], sizes[sizes > 0]
    size = bin_size(counts, 50, 10)
    return usual_rate(binned(counts, size), binned(sizes, size), start_quantile)


def _floor(counts: Floats, bases: Floats) -> float:
    ordinary = counts[not_piled_up(counts)]
    return float(max(_LOWEST_BACKGROUND * ordinary.sum(), 1) / bases.sum())


class BackgroundTiles:
    """A sample's tiles end to end, with what the control says of each."""

    def __init__(self, sample: TileSample, noise: SamplingNoise, follows_dips: bool, threads: int = 1) -> None:
        self.sample = sample
        self.noise = noise
        self._threads = threads
        self.follows_dips = follows_dips
        self.bases = np.concatenate([piece.bases for piece in sample.pieces])
        self.sums = np.hstack([piece.sums for piece in sample.pieces])
        self.counts = self.sums[0] / noise.area
        theirs = [piece.control_counts for piece in sample.pieces if piece.control_counts is not None]
        self.control_counts = np.concatenate(theirs) if theirs else None
        self.control_rate = None
        if self.control_counts is not None and self.control_counts.any():
            usual = _rate(self.control_counts, self.bases, 0.5)
            self.control_rate = max(usual, _floor(self.control_counts, self.bases))
        profile_of = partial(control_profile, control_rate=self.control_rate, follows_dips=follows_dips)
        self.profile = np.concatenate(in_threads(profile_of, sample.pieces, threads))
        # Bases, counted for as much as the control makes them worth.
        self.sizes = self.profile * self.bases
        self._floor = _floor(self.counts / np.maximum(self.profile, 1), self.bases)

    def surroundings(self, rate: float, reach: int, overdispersion: float) -> LocalLevels:
        """`profiles.surroundings` of every piece."""
        borders = np.cumsum([len(piece.bases) for piece in self.sample.pieces[:-1]], dtype=int)
        pieces = list(zip(np.split(self.counts, borders), np.split(rate * self.sizes, borders), strict=True))
        found = in_threads(lambda piece: surroundings(*piece, reach, overdispersion), pieces, self._threads)
        return LocalLevels(
            np.concatenate([each.factors for each in found]), np.concatenate([each.is_plain for each in found])
        )

    def rate(self, start_quantile: float, used: Bools | bool = True) -> float:
        """The usual rate of the used tiles, near a quantile of theirs."""
        return max(_rate(self.counts, self.sizes * used, start_quantile), self._floor)
