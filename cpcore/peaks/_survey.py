"""What a sample looks like as a whole: the features that its penalty is predicted from."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpcore.formats._names import is_mitochondrial, match_names
from cpcore.formats._runs import Runs
from cpcore.formats._store import Coverage
from cpcore.peaks._chunks import Territory
from cpcore.peaks._running import in_threads
from cpcore.peaks._tiling import tile_sums
from cpcore.solvers._series import estimate_dispersion
from cpcore.solvers._types import Bools, Floats

FEATURES = ("log_mean", "log_cv", "log_runs_per_base")
_TILE = 1000
_MOST_CONTIGS = 1000
_PILE_UP = 100
# Enrichment that is still there this many tiles away belongs to a domain.
_DOMAIN_LAG = 8
_BROAD_PERSISTENCE = 0.3


def features_of(mean: float, deviation: float, runs_per_base: float) -> dict[str, float]:
    """Only log_mean changes when the coverage is scaled."""
    if not mean > 0:
        return {"log_mean": math.log(deviation or 1), "log_cv": 0.0, "log_runs_per_base": math.log(runs_per_base)}
    return dict(zip(FEATURES, np.log([mean, max(deviation / mean, 1e-3), runs_per_base]).tolist(), strict=True))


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
    if not coverage.judged_by_noise or coverage.facts["negative"]:
        return float(tiles.runs.sum() / tiles.bases.sum())
    # Bins and smoothing hide the steps; this is how many the fragments behind them would have made.
    rate = np.maximum(tiles.area / tiles.bases / coverage.facts["fragment_area"], 1e-9)
    return float(np.average(1 - np.exp(-2 * np.minimum(rate, 5)) * np.i0(2 * np.minimum(rate, 5)), weights=tiles.bases))


def surveyed_contigs(territory: Territory) -> list[str]:
    contigs = [name for name in territory.contigs if not is_mitochondrial(name)] or territory.contigs
    return sorted(contigs, key=lambda name: (-territory.coverage.run_count(name), name))[:_MOST_CONTIGS]


def survey(territory: Territory, control: Coverage | None, threads: int) -> dict[str, Any] | None:
    """Features, shape and the control's scale; None if the territory holds no coverage."""
    contigs = surveyed_contigs(territory)
    twins = match_names(contigs, control.lengths) if control else {}

    def tile_contig(contig: str) -> list[Floats]:
        theirs = partial(control.runs, twins[contig]) if control and contig in twins else None
        return [_tile(r, theirs(r.start, r.end) if theirs else Runs.empty()) for r in territory.chunks(contig)]

    parts = [part for found in in_threads(tile_contig, contigs, threads) for part in found]
    if not parts:
        return None
    table = np.hstack(parts)
    tiles = Tiles(*table[:, _ordinary(table[1]) & _ordinary(table[4])])
    mean = float(tiles.area.sum() / tiles.bases.sum())
    deviation = math.sqrt(max(tiles.squares.sum() / tiles.bases.sum() - mean**2, 0))
    broad = persistence(tiles.area, territory.coverage.facts["fragment_area"]) > _BROAD_PERSISTENCE
    return {
        "features": features_of(mean, deviation, _runs_per_base(territory.coverage, tiles)),
        "shape": "broad" if broad else "sharp",
        "control_scale": float(tiles.area.sum() / tiles.control_area.sum()) if tiles.control_area.sum() > 0 else None,
    }


def largest_chunk(territory: Territory) -> Runs:
    chunks = (runs for contig in surveyed_contigs(territory) for runs in [list(territory.chunks(contig))] if runs)
    return max(next(chunks), key=len)


def sample_dispersion(territory: Territory) -> float:
    runs = largest_chunk(territory)
    return estimate_dispersion(runs.values, runs.widths.astype(float))
