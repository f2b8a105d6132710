"""What a sample looks like as a whole: the features that its penalty is predicted from."""

import math
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.base.running import in_threads
from cpcore.coverage.store import Coverage
from cpcore.genome.names import is_mitochondrial, match_names
from cpcore.genome.runs import Runs
from cpcore.peaks._tiling import tile_sums
from cpcore.peaks.chunks import Territory
from cpcore.peaks.features import features_of
from cpcore.solvers.series import estimate_dispersion

_TILE = 1000
_MOST_CONTIGS = 1000
_PILE_UP = 100
# Enrichment that is still there this many tiles away belongs to a domain.
_DOMAIN_LAG = 8
_BROAD_PERSISTENCE = 0.3


@dataclass(frozen=True)
class Tiles:
    """Sums over each kilobase of the territory."""

    bases: Floats
    area: Floats
    squares: Floats
    runs: Floats
    control_area: Floats


def _tile(runs: Runs, control: Runs) -> Floats:
    grid = np.append(np.arange(runs.start, runs.end, _TILE), runs.end)
    own, control_area = tile_sums(runs.edges, runs.values, grid), tile_sums(control.edges, control.values, grid)[0]
    return np.vstack([np.diff(grid), own, control_area])


def _ordinary(area: Floats) -> Bools:
    """False for pile-ups such as satellites, one of which could outweigh the rest of the genome."""
    high = np.sort(np.abs(area))[-min(max(5, len(area) // 100), len(area))]
    return np.abs(area) <= _PILE_UP * high if high > 0 else np.ones(len(area), dtype=bool)


def persistence(area: Floats, fragment_area: float) -> float:
    """The correlation of tiles some kilobases apart, once sampling noise is taken out."""
    if len(area) <= 2 * _DOMAIN_LAG:
        return 0.0
    centred = area - area.mean()
    signal = float(np.mean(centred**2)) - fragment_area * max(float(area.mean()), 0)
    return float(np.mean(centred[_DOMAIN_LAG:] * centred[:-_DOMAIN_LAG])) / signal if signal > 0 else 0.0


def _runs_per_base(coverage: Coverage, tiles: Tiles) -> float:
    if not coverage.facts.judged_by_noise or coverage.facts.negative:
        return float(tiles.runs.sum() / tiles.bases.sum())
    # Bins and smoothing hide the steps; this is how many the fragments behind them would have made.
    rate = np.maximum(tiles.area / tiles.bases / coverage.facts.fragment_area, 1e-9)
    return float(np.average(1 - np.exp(-2 * np.minimum(rate, 5)) * np.i0(2 * np.minimum(rate, 5)), weights=tiles.bases))


def surveyed_contigs(territory: Territory) -> list[str]:
    """The largest contigs, largest first, without the mitochondrion."""
    contigs = [name for name in territory.contigs if not is_mitochondrial(name)] or territory.contigs
    return sorted(contigs, key=lambda name: (-territory.coverage.run_count(name), name))[:_MOST_CONTIGS]


@dataclass(frozen=True)
class Survey:
    """A sample as a whole."""

    features: dict[str, float]
    shape: str  # sharp or broad
    control_scale: float | None  # brings the control to the sample's depth; None if it has no coverage here


def survey(territory: Territory, control: Coverage | None, threads: int) -> Survey | None:
    """None if the territory holds no coverage."""
    contigs = surveyed_contigs(territory)
    twins = match_names(contigs, control.lengths) if control else {}

    def tile_contig(contig: str) -> list[Floats]:
        parts = []
        for runs in territory.chunks(contig):
            theirs = control.runs(twins.get(contig, ""), runs.start, runs.end) if control else Runs.empty()
            parts.append(_tile(runs, theirs))
        return parts

    parts = [part for found in in_threads(tile_contig, contigs, threads) for part in found]
    if not parts:
        return None
    table = np.hstack(parts)
    tiles = Tiles(*table[:, _ordinary(table[1]) & _ordinary(table[4])])
    mean = float(tiles.area.sum() / tiles.bases.sum())
    deviation = math.sqrt(max(tiles.squares.sum() / tiles.bases.sum() - mean**2, 0))
    features = features_of(mean, deviation, _runs_per_base(territory.coverage, tiles))
    is_broad = persistence(tiles.area, territory.coverage.facts.fragment_area) > _BROAD_PERSISTENCE
    control_area = tiles.control_area.sum()
    control_scale = float(tiles.area.sum() / control_area) if control_area > 0 else None
    return Survey(features, "broad" if is_broad else "sharp", control_scale)


def largest_chunk(territory: Territory) -> Runs:
    """Of the largest contig that has any."""
    by_contig = (list(territory.chunks(contig)) for contig in surveyed_contigs(territory))
    return max(next(filter(None, by_contig)), key=len)


def sample_dispersion(territory: Territory) -> float:
    """The size r for the negative binomial loss."""
    runs = largest_chunk(territory)
    return estimate_dispersion(runs.values, runs.widths.astype(float))
