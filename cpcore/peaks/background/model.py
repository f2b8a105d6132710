"""The background under any chunk of a sample."""

import math
from collections.abc import Iterator

import msgspec
import numpy as np
from msgspec import Struct

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.background.levels import LOWEST_SHARE, usual_rate
from cpcore.peaks.background.noise import SamplingNoise, count_tail
from cpcore.peaks.background.profiles import USUAL_OVERDISPERSION, control_profile, surroundings
from cpcore.peaks.background.tiles import TILE, Tiles, tile_areas
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.long_chunks import Chunk
from cpcore.peaks.marks import is_histone

# How far the sample's own surroundings are averaged, in tiles. See `surroundings`.
NARROW_REACH = 20
WIDE_REACH = 200
_CONTIG_BIN = 10_000
# A chunk with fewer runs and fragments than this says nothing about its own background.
_FEWEST_RUNS = 12
# Levels are rounded to powers of this, so that they add few runs to the solver's work.
_STEP = 1.02
# A control that is this unlikely under a peak, as -log10 p, has an artefact there and is believed as it stands.
_CONTROL_SPIKE = 2
_CONTROL_WIDTH = 2000
_SUMMIT_MARGIN = 1000


def sharp_reach(mark: str) -> int:
    """Histone peaks may be tens of kilobases wide, and must not pass for background."""
    return WIDE_REACH if is_histone(mark) else NARROW_REACH


class BackgroundScatter(Struct):
    """The squared relative scatter of the background in bins of one width, beyond that of sampling."""

    width: int
    overdispersion: float
    shared: float  # the part of it that the control has too


# For a sample too small to measure its own; usual in real libraries.
_UNKNOWN_SCATTER = BackgroundScatter(TILE, 0.1, 0.0)


class BackgroundFit(Struct):
    """What is known of a sample's background as a whole. Rates are fragments for each base."""

    fragment_area: float
    rate: float
    control_rate: float | None
    bases: float  # of callable genome that is as densely read as the rest
    follows_dips: bool  # those of the control
    gaps_are_empty: bool  # long stretches without reads are background, not missing data
    plain_overdispersion: float = USUAL_OVERDISPERSION  # what a tile may scatter by and still count as background
    clumping: float = 1.0
    scatters: list[BackgroundScatter] = msgspec.field(default_factory=list)  # by width
    mean_rate: float = 0.0  # outside enrichment, if fragments come in copies
    is_flat: bool = False  # the usual rate holds everywhere

    def with_copies(self) -> "BackgroundFit":
        """For a test of counts. Where fragments come in copies, the usual rate lies far below the mean."""
        rate = self.rate + max(self.mean_rate - self.rate, 0) * (1 - 1 / self.clumping**2)
        return msgspec.structs.replace(self, rate=rate)


class Background:
    """With `reach` None, as for domains, a sample's own coverage sets only the level of each contig."""

    def __init__(
        self, genome: CallableGenome, control: Coverage | None, fit: BackgroundFit, reach: int | None, leeway: float = 1
    ) -> None:
        """The sample's surroundings may be `leeway` times as high as usual before they raise the background."""
        self.genome = genome.bounded(fit.gaps_are_empty)
        self.control = control
        self.fit = fit
        self.noise = SamplingNoise.of(genome.coverage.facts, fit.clumping, fit.fragment_area)
        self.level = fit.rate * self.noise.area
        self._reach = reach
        self._leeway = leeway
        self._twins = match_names(genome.contigs, control.lengths) if control else {}
        self._contig_factors: dict[str, float] = {}

    @property
    def summit_reach(self) -> int:
        return _SUMMIT_MARGIN + round(self.noise.length)

    def control_contig(self, contig: str) -> str:
        return self._twins.get(contig, "")

    def exposure(self, expected: Runs) -> Runs:
        return Runs(expected.edges, expected.values / self.level)

    def under(self, contig: str, runs: Chunk, threads: int = 1) -> Runs:
        """The expected coverage along one chunk of `self.genome`. Without a control it is never below the usual."""
        is_tiny = isinstance(runs, Runs) and len(runs) < _FEWEST_RUNS and runs.total() < _FEWEST_RUNS * self.noise.area
        if is_tiny or self.fit.is_flat:
            return Runs(np.array([runs.start, runs.end]), np.array([self.level]))
        tiles = Tiles.of(runs, self.control, self.control_contig(contig), threads, tile_areas)
        relative = control_profile(tiles, self.fit.control_rate, self.fit.follows_dips)
        if self._reach:
            counts = tiles.sums[0] / self.noise.area
            own = surroundings(
                counts, self.fit.rate * relative * tiles.bases, self._reach, self.fit.plain_overdispersion
            )
            relative *= np.maximum(own.factors / self._leeway, 1)
        else:
            relative *= self._contig_factor(contig)
        steps = np.rint(np.log(relative) / math.log(_STEP))
        firsts = np.append(0, np.flatnonzero(steps[1:] != steps[:-1]) + 1)
        return Runs(np.append(tiles.grid[firsts], runs.end), self.level * _STEP ** steps[firsts])

    def around(self, contig: str, start: int, end: int) -> Iterator[tuple[Runs, Runs]]:
        """The parts of chunks between two positions, each with the expected coverage along it."""
        margin = 2 * (self._reach or NARROW_REACH) * TILE
        for wider in self.genome.chunks(contig, start - margin, end + margin):
            if len(runs := wider.clip(start, end)):
                yield runs, self.under(contig, wider).clip(runs.start, runs.end)

    def scatter(self, widths: Floats) -> tuple[Floats, Floats]:
        """The overdispersion in bins of these widths, and the part of it that the control has too."""
        scatters = self.fit.scatters or [_UNKNOWN_SCATTER]
        known = np.log([each.width for each in scatters])
        overdispersion = np.interp(np.log(widths), known, [each.overdispersion for each in scatters])
        shared = np.interp(np.log(widths), known, [each.shared for each in scatters])
        # Below a tile, it could stay the same or grow as the width falls. This lies between.
        growth = np.sqrt(TILE / np.clip(widths, self.noise.length / 2, None)).clip(1, None)
        return overdispersion * growth, shared * growth

    def expect(self, contig: str, starts: Ints, ends: Ints, expected: Runs) -> tuple[Floats, Floats]:
        """The mean coverage to expect under each peak, and its overdispersion, given the control there."""
        widths = (ends - starts).astype(float)
        levels = expected.area(starts, ends) / widths
        overdispersion, shared = self.scatter(widths)
        if not self.fit.control_rate:
            return levels, overdispersion
        relative = levels / self.level
        # A thin control may show open chromatin beside a peak, and by chance not under it.
        least_widths = np.array([[2 * self.noise.length], [_CONTROL_WIDTH]])
        (factors, wider), (doubt, _) = self._update(contig, starts, ends, least_widths, relative, shared)
        return levels * np.maximum(np.maximum(factors, wider), 1), overdispersion - shared + doubt

    def _update(
        self, contig: str, starts: Ints, ends: Ints, least_widths: Floats, relative: Floats, shared: Floats
    ) -> tuple[Floats, Floats]:
        """By how much the control's fragments in bins change the level, and the overdispersion that is left.

        The shared scatter is a gamma prior, which they update. Few of them change little.
        """
        assert self.control
        assert self.fit.control_rate
        theirs = SamplingNoise.of(self.control.facts)
        margins = np.maximum(least_widths - (ends - starts), 0).astype(np.int64) // 2
        widths = ends - starts + 2 * margins
        ratio = theirs.variance_ratio(widths)
        seen = np.maximum(self._control_area(contig, starts - margins, ends + margins), 0) / theirs.area / ratio
        due = relative * self.fit.control_rate * widths / ratio
        shared = np.broadcast_to(shared, due.shape)
        is_spike = count_tail(seen, due, shared) > _CONTROL_SPIKE
        factors = np.where(is_spike, seen / due, (1 + shared * seen) / (1 + shared * due))
        return factors, np.where(is_spike, 1 / np.maximum(seen, 1), shared / (1 + shared * seen))

    def _control_area(self, contig: str, starts: Ints, ends: Ints) -> Floats:
        """The control's coverage summed over each interval."""
        assert self.control
        return self.control.area(self.control_contig(contig), starts, ends)

    def _contig_factor(self, contig: str) -> float:
        """How far the contig's lowest level lies above the genome's, beyond what the control explains."""
        if contig not in self._contig_factors:
            self._contig_factors[contig] = self._lowest_level(contig)
        return self._contig_factors[contig]

    def _lowest_level(self, contig: str) -> float:
        coverage = self.genome.coverage
        start, end = coverage.span(contig)
        size = min(max(_CONTIG_BIN, 20 / self.fit.rate), (end - start) / 20)
        grid = np.unique(np.linspace(start, end, round((end - start) / size) + 1).astype(np.int64))
        counts = coverage.area(contig, grid[:-1], grid[1:]) / self.noise.area
        expected = self.fit.rate * np.diff(grid)
        if self.control and self.fit.control_rate:
            seen = self._control_area(contig, grid[:-1], grid[1:]).sum() / self.control.facts.fragment_area
            expected *= max(seen / (self.fit.control_rate * (end - start)), 1)
        used = (counts > 0) | self.fit.gaps_are_empty
        if not used.any() or (self.fit.gaps_are_empty and not counts.all()):
            return 1.0
        return max(usual_rate(counts[used], expected[used], LOWEST_SHARE / 2), 1)
