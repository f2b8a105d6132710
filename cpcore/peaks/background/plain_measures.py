"""A sample as a whole, for the models that use no background. `background.overview` serves the others."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.running import in_threads
from cpcore.coverage.store import Coverage
from cpcore.genome.names import is_mitochondrial, match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.background.tiles import chunk_sums, stored_areas
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.features import features_from_sums, not_piled_up, persistence
from cpcore.peaks.long_chunks import Chunk
from cpcore.solvers.series import estimate_dispersion

_TILE = 1000
_MOST_CONTIGS = 1000
_BROAD_PERSISTENCE = 0.3


@dataclass(frozen=True)
class _Kilobases:
    """Sums over each kilobase of the callable genome."""

    bases: Floats
    area: Floats
    squares: Floats
    runs: Floats
    control_area: Floats


def _tile(chunk: Chunk, control: Coverage | None, twin: str) -> Floats:
    grid = np.append(np.arange(chunk.start, chunk.end, _TILE), chunk.end)
    control_area = stored_areas(control, twin, grid) if control else np.zeros(len(grid) - 1)
    return np.vstack([np.diff(grid), chunk_sums(chunk, grid)[:3], control_area])


def largest_contigs(genome: CallableGenome) -> list[str]:
    """The largest contigs, largest first, without the mitochondrion."""
    contigs = [name for name in genome.contigs if not is_mitochondrial(name)] or genome.contigs
    return sorted(contigs, key=lambda name: (-genome.coverage.run_count(name), name))[:_MOST_CONTIGS]


@dataclass(frozen=True)
class PlainMeasures:
    """A sample as a whole."""

    features: dict[str, float]
    shape: str  # sharp or broad
    control_scale: float | None  # brings the control to the sample's depth; None if it has no coverage here


def measure_plainly(genome: CallableGenome, control: Coverage | None, threads: int) -> PlainMeasures | None:
    """None if the callable genome holds no coverage."""
    contigs = largest_contigs(genome)
    twins = match_names(contigs, control.lengths) if control else {}

    def tile_contig(contig: str) -> list[Floats]:
        return [_tile(chunk, control, twins.get(contig, "")) for chunk in genome.streamed(contig)]

    parts = [part for found in in_threads(tile_contig, contigs, threads) for part in found]
    if not parts:
        return None
    table = np.hstack(parts)
    tiles = _Kilobases(*table[:, not_piled_up(table[1]) & not_piled_up(table[4])])
    features = features_from_sums(genome.coverage, tiles.bases, tiles.area, tiles.squares, tiles.runs)
    is_broad = persistence(tiles.area, genome.coverage.facts.fragment_area) > _BROAD_PERSISTENCE
    control_area = tiles.control_area.sum()
    control_scale = float(tiles.area.sum() / control_area) if control_area > 0 else None
    return PlainMeasures(features, "broad" if is_broad else "sharp", control_scale)


def largest_chunk(genome: CallableGenome) -> Runs:
    """Of the largest contig that has any."""
    by_contig = (list(genome.chunks(contig)) for contig in largest_contigs(genome))
    return max(next(filter(None, by_contig)), key=len)


def sample_dispersion(genome: CallableGenome) -> float:
    """The size r for the negative binomial loss."""
    runs = largest_chunk(genome)
    return estimate_dispersion(runs.values, runs.widths.astype(float))
