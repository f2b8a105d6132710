"""A sample as a whole, judged on its background: features, shape, and the fit for each shape."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cpcore.base.arrays import Bools
from cpcore.base.running import side_by_side
from cpcore.coverage.store import Coverage, CoverageFacts
from cpcore.peaks.assays import Assay
from cpcore.peaks.background.fitting import fit_background
from cpcore.peaks.background.model import NARROW_REACH, BackgroundFit, sharp_reach
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.background.profiles import highest_plain
from cpcore.peaks.background.sample_tiles import BackgroundTiles
from cpcore.peaks.background.sampling import TileSample, sample_tiles
from cpcore.peaks.background.tiles import TILE, binned, nearby_sums
from cpcore.peaks.background.tiling import medians_within
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.features import features_from_sums, not_piled_up, persistence
from cpcore.peaks.marks import may_cover_most

# Gaps are taken for empty background if there are this many, making this share of the callable genome.
# A control can tell them from unmappable ones, so with it fewer are needed.
_FEWEST_GAPS, _GAP_SHARE, _GAP_SHARE_WITH_CONTROL = 3, 0.15, 0.05
# A broad sample has lasting enrichment of this fold on this share of its callable genome.
_PERSISTENCE, _DOMAIN_FOLD, _DOMAIN_SHARE = 0.45, 2.5, 0.03
_DOMAIN_TILES = 40
_AMPLIFIED = 3


@dataclass(frozen=True)
class SampleMeasures:
    features: dict[str, float]
    shape: str  # as the data look: sharp or broad
    fits: dict[str, BackgroundFit]  # by shape, since a mark's samples are judged together later


def measure_sample(
    genome: CallableGenome, control: Coverage | None, mark: str, assay: Assay, threads: int
) -> SampleMeasures | None:
    """None if the callable genome holds no coverage."""
    sample = sample_tiles(genome.bounded(), control, threads)
    if not sample.pieces:
        return None
    noise = SamplingNoise.of(genome.coverage.facts, area=_fragment_area(genome.coverage.facts, sample))
    sharp = broad = BackgroundTiles(sample, noise, not assay.control_is_igg, threads)
    gap_share = sum(sample.gaps) / (sum(sample.gaps) + sharp.bases.sum())
    least_share = _GAP_SHARE_WITH_CONTROL if control else _GAP_SHARE
    gaps_are_empty = bool(len(sample.gaps) >= _FEWEST_GAPS and gap_share >= least_share)
    if gaps_are_empty:
        with_gaps = sample_tiles(genome.bounded(gaps_are_empty), control, threads)
        broad = BackgroundTiles(with_gaps, noise, not assay.control_is_igg, threads)

    def as_broad() -> tuple[BackgroundFit, Bools, bool]:
        fit = fit_background(broad, None, gaps_are_empty, may_cover_most(mark))
        ordinary = _ordinary(broad, fit.rate)
        return fit, ordinary, _has_domains(broad, ordinary, fit.rate)

    sharp_fit, if_broad = side_by_side(partial(fit_background, sharp, sharp_reach(mark)), as_broad, threads)
    broad_fit, ordinary, has_domains = if_broad
    fits = {"sharp": sharp_fit, "broad": broad_fit}
    shape = "broad" if has_domains else "sharp"
    tiles = broad if has_domains else sharp
    if tiles is not broad:
        ordinary = _ordinary(tiles, fits["sharp"].rate)
    area, squares, runs = tiles.sums[:3, ordinary]
    return SampleMeasures(features_from_sums(genome.coverage, tiles.bases[ordinary], area, squares, runs), shape, fits)


def _fragment_area(facts: CoverageFacts, sample: TileSample) -> float:
    """A track's fragments are counted by its steps. Those cancel in a deep mitochondrion or pile-up, so not there."""
    if facts.judged_by_noise or all(file.kept for file in facts.files):
        return facts.fragment_area
    area, *_, steps = np.hstack([piece.sums for piece in sample.pieces])
    ordinary = nearby_sums(np.where(not_piled_up(area), 0.0, 1.0), 1) == 0
    fragments = steps[ordinary].sum() / 2
    return float(area[ordinary].sum() / fragments) if fragments > 20 else facts.fragment_area


def _ordinary(tiles: BackgroundTiles, rate: float) -> Bools:
    """False for pile-ups and amplicons, one of which could outweigh the rest of the genome."""
    plateau = medians_within(tiles.counts, NARROW_REACH)
    usual_top = max(float(np.quantile(plateau, 0.98)), 2 * rate * TILE, 1)
    amplified = (plateau > _AMPLIFIED * usual_top) | (tiles.profile > _AMPLIFIED)
    ordinary = (nearby_sums(amplified.astype(float), 2) == 0) & not_piled_up(tiles.counts)
    return ordinary if tiles.counts[ordinary].any() else np.ones(len(ordinary), dtype=bool)


def _has_domains(tiles: BackgroundTiles, ordinary: Bools, rate: float) -> bool:
    """Unmappable stretches and drift persist too, but do not rise far above the background."""
    counts = tiles.counts[ordinary]
    if persistence(binned(counts / tiles.profile[ordinary], 2), 1) <= _PERSISTENCE:
        return False
    seen = binned(counts, _DOMAIN_TILES)
    expected = binned(rate * tiles.sizes[ordinary], _DOMAIN_TILES)
    is_domain = seen > np.maximum(_DOMAIN_FOLD * expected, highest_plain(expected) + 5)
    return bool(is_domain.mean() >= _DOMAIN_SHARE)
