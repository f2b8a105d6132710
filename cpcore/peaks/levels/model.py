"""A sample's level model: its prior, its control's, and the bins of any chunk."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.background.sampling import spread_slices
from cpcore.peaks.levels._binning import sum_in_bins
from cpcore.peaks.levels.bins import BinSums, bin_sums, distinct_fragments, usual_copies
from cpcore.peaks.levels.emissions import Symbols, encode
from cpcore.peaks.levels.learning import learn_prior
from cpcore.peaks.levels.posterior import FLANK_BINS, control_levels, log_false_chances, posterior_means
from cpcore.peaks.levels.prior import LevelPrior
from cpcore.peaks.levels.scales import PeakScale
from cpcore.peaks.long_chunks import Chunk

# A prior is learned from at most so many bins and bases.
_LEARNING_BINS, _LEARNING_BASES = 320_000, 120_000_000
_WINDOW_BINS = 1 << 16
# Copy number alone can raise the background so far.
_PLAIN_GAIN = 4


class SamplePriors(Struct):
    own: LevelPrior
    control: LevelPrior | None
    gain: float  # see `_usual_gain`


@dataclass(frozen=True, eq=False)
class ChunkBins:
    """The bins of one chunk, and what the prior makes of them."""

    prior: LevelPrior
    start: int
    width: int
    codes: Symbols

    def chances_above(self, folds: list[float], threads: int = 1) -> list[Runs]:
        """For each fold, the posterior chance along the chunk that the level is above it."""
        values = [self.prior.shares_above(fold) for fold in folds]

        def means(window: _BinWindow) -> Floats:
            return posterior_means(self.prior, self.codes[window.low : window.high], values)[:, window.own]

        chances = np.hstack(in_threads(means, list(_windows(len(self.codes))), threads))
        edges = self.start + self.width * np.arange(len(self.codes) + 1)
        return [Runs(edges, row) for row in chances]

    def sureness(self, spans: Ints) -> Floats:
        """For sorted spans: -log10 of the posterior chance that no bin which they touch is enriched."""
        firsts = np.clip((spans[0] - self.start) // self.width, 0, len(self.codes) - 1)
        lasts = np.clip(-((self.start - spans[1]) // self.width), firsts + 1, len(self.codes))
        low = max(int(firsts[0]) - FLANK_BINS, 0)
        codes = self.codes[low : int(lasts.max()) + FLANK_BINS]
        return np.abs(log_false_chances(self.prior, codes, firsts - low, lasts - low)) / np.log(10)


class _BinWindow(NamedTuple):
    """Bins from `low` to `high`, of which `own` are no flank."""

    low: int
    high: int
    own: slice


def _windows(bins: int) -> Iterator[_BinWindow]:
    for first, last in pairwise([*range(0, bins, _WINDOW_BINS), bins]):
        low = max(first - FLANK_BINS, 0)
        yield _BinWindow(low, min(last + FLANK_BINS, bins), slice(first - low, last - low))


class _Binned(NamedTuple):
    bases: Floats  # of each bin, counted for as much as the background makes them worth
    own: BinSums
    control: BinSums | None


class LevelModel:
    """Without `priors`, they are learned."""

    def __init__(self, background: Background, scale: PeakScale, priors: SamplePriors | None, threads: int = 1) -> None:
        self.background = background
        self.scale = scale
        control = background.control if background.fit.control_rate else None
        self._control = control
        self._control_noise = SamplingNoise.of(control.facts) if control else background.noise
        self.priors = priors or self._learn(threads)

    def bins_of(self, contig: str, chunk: Chunk, expected: Runs, threads: int = 1) -> ChunkBins:
        edges = self._edges(chunk)

        def codes(window: _BinWindow) -> Symbols:
            binned = self._binned(contig, chunk, expected, edges[window.low : window.high + 1])
            counts, due = self._own_counts(binned, self.priors.own.copies, self.priors.control, self.priors.gain)
            return encode(counts[window.own], due[window.own])

        parts = in_threads(codes, list(_windows(len(edges) - 1)), threads)
        return ChunkBins(self.priors.own, int(edges[0]), self.scale.bin_width, np.concatenate(parts))

    def _edges(self, chunk: Chunk) -> Ints:
        """On multiples of the width, so that a part of a chunk has the bins of the whole."""
        width = self.scale.bin_width
        return np.arange(chunk.start // width * width, chunk.end + width, width)

    def _binned(self, contig: str, chunk: Chunk, expected: Runs, edges: Ints) -> _Binned:
        near = expected.clip(int(edges[0]), int(edges[-1]))
        bases = sum_in_bins(near.edges, near.values, int(edges[0]), self.scale.bin_width, len(edges) - 1, 0)[2]
        own = bin_sums(chunk.clip, edges, self.background.noise)
        theirs = None
        if self._control:
            read = partial(self._control.runs, self.background.control_contig(contig))
            theirs = bin_sums(read, edges, self._control_noise)
        return _Binned(np.maximum(bases / self.background.level, 1), own, theirs)

    def _control_counts(self, binned: _Binned, copies: float) -> tuple[Floats, Floats]:
        """Seen and expected."""
        assert binned.control
        counts = distinct_fragments(binned.control, self.scale.bin_width, self._control_noise, copies)
        return counts, binned.bases * ((self.background.fit.control_rate or 0) / copies)

    def _own_counts(
        self, binned: _Binned, copies: float, control: LevelPrior | None, gain: float
    ) -> tuple[Floats, Floats]:
        """Seen, and expected given the control. A threshold for a gained background is too low for a thinner one."""
        counts = distinct_fragments(binned.own, self.scale.bin_width, self.background.noise, copies)
        bases = np.maximum(binned.bases, (gain - 1) * self.scale.bin_width) if gain > 1 else binned.bases
        expected = bases * (self.background.fit.rate / copies)
        if control:
            levels = control_levels(control, encode(*self._control_counts(binned, control.copies)))
            expected *= np.maximum(levels / control.usual_level, 1)
        return counts, expected

    def _learn(self, threads: int) -> SamplePriors:
        def of_slice(place: tuple[str, int, int]) -> list[_Binned]:
            parts = self.background.around(*place)
            return [self._binned(place[0], runs, expected, self._edges(runs)) for runs, expected in parts]

        bases = min(_LEARNING_BINS * self.scale.bin_width, _LEARNING_BASES)
        found = in_threads(of_slice, spread_slices(self.background.genome, bases), threads)
        binned = _end_to_end([part for parts in found for part in parts])
        fit, control = self.background.fit, None
        gain = _usual_gain(binned.bases / self.scale.bin_width)
        if binned.control and fit.control_rate:
            copies = usual_copies(binned.control, self._control_noise)
            counts, expected = self._control_counts(binned, copies)
            control = learn_prior(counts, expected, self.scale, gain * fit.control_rate / copies, copies, True, threads)
            control.usual_level = float(np.median(control_levels(control, encode(counts, expected))))
        copies = usual_copies(binned.own, self.background.noise)
        counts, expected = self._own_counts(binned, copies, control, gain)
        own = learn_prior(counts, expected, self.scale, gain * fit.rate / copies, copies, False, threads)
        return SamplePriors(own, control, gain)


def _usual_gain(relative: Floats) -> float:
    """How far beyond any gain of copies the background is where most of its fragments lie, as in a capture."""
    ordered = np.sort(relative)
    below = np.cumsum(ordered)
    middle = float(ordered[np.searchsorted(below, below[-1] / 2)])
    return max(middle / _PLAIN_GAIN, 1)


def _end_to_end(parts: list[_Binned]) -> _Binned:
    def joined(sums: list[BinSums]) -> BinSums:
        return BinSums(*(np.concatenate(column) for column in zip(*sums, strict=True)))

    theirs = [part.control for part in parts if part.control]
    bases = np.concatenate([part.bases for part in parts])
    return _Binned(bases, joined([part.own for part in parts]), joined(theirs) if theirs else None)
