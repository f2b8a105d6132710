"""The part of a genome that speaks for a sample as a whole."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpcore.base.running import in_threads
from cpcore.coverage.store import Coverage
from cpcore.genome.names import is_mitochondrial, match_names
from cpcore.genome.spans import MAX_POSITION, Span
from cpcore.peaks.background.tiles import Tiles
from cpcore.peaks.chunks import CallableGenome

_MOST_CONTIGS = 1000
# A contig counts as a scaffold below this share of the longest, and as foreign beyond this factor of density.
_SCAFFOLD_SHARE = 0.05
_FOREIGN_DENSITY = 4
_MOST_BASES = 125_000_000
_SLICE = 2_500_000
_SPREAD_SLICES = 48


@dataclass(frozen=True)
class ContigExtent:
    """A contig from its first covered base to its last, within the callable genome."""

    contig: str
    bases: int
    area: float


def extents(genome: CallableGenome) -> list[ContigExtent]:
    """Longest first."""
    found = []
    for contig in genome.contigs:
        start, end = genome.coverage.span(contig)
        bases = sum(max(min(high, end) - max(low, start), 0) for low, high in genome.solved(contig))
        # Stands for the area inside, which would take a pass over the contig.
        area = genome.coverage.contig_area(contig) * bases / (end - start)
        if bases:
            found.append(ContigExtent(contig, bases, area))
    return sorted(found, key=lambda extent: (-extent.bases, extent.contig))


def main_contigs(everything: list[ContigExtent]) -> list[ContigExtent]:
    """Without the mitochondrion, small scaffolds, and contigs of another density, such as a spike-in."""
    nuclear = [extent for extent in everything if not is_mitochondrial(extent.contig)] or everything
    long = [extent for extent in nuclear if extent.bases >= _SCAFFOLD_SHARE * nuclear[0].bases]
    by_density = sorted(long, key=lambda extent: extent.area / extent.bases)
    # Neither length nor reads alone: chrY is long in a female, and a spike-in may have most of the reads.
    below = np.cumsum([math.sqrt(extent.bases * extent.area) for extent in by_density])
    middle = by_density[int(np.searchsorted(below, below[-1] / 2))]
    usual = middle.area / middle.bases
    return [each for each in long if usual / _FOREIGN_DENSITY <= each.area / each.bases <= usual * _FOREIGN_DENSITY]


def spread_slices(genome: CallableGenome, bases: int) -> list[tuple[str, int, int]]:
    """About so many bases from all over the main contigs, or all of those if they have no more."""
    main = main_contigs(extents(genome))[:_MOST_CONTIGS]
    if sum(extent.bases for extent in main) <= bases:
        return [(extent.contig, -MAX_POSITION, MAX_POSITION) for extent in main]
    size, slices = math.ceil(bases / _SPREAD_SLICES), []
    for extent in main:
        first, last = genome.coverage.span(extent.contig)
        for low, high in genome.solved(extent.contig):
            end = min(high, last)
            slices += [(extent.contig, at, min(at + size, end)) for at in range(max(low, first), end, size)]
    stride = sum(end - start for _, start, end in slices) / bases
    chosen = [slices[int(index)] for index in np.arange(stride / 2, len(slices), stride)]
    # In a genome that is nearly all gaps, they may all have missed the reads.
    has_reads = any(genome.coverage.area(contig, [start], [end])[0] > 0 for contig, start, end in chosen)
    return chosen if has_reads else slices


@dataclass(frozen=True, eq=False)
class TileSample:
    """Tiles from all over the main contigs, and how much of the genome they stand for."""

    pieces: list[Tiles]
    share: float
    others: list[ContigExtent]  # the contigs that are not main ones
    gaps: list[int]  # the lengths of the gaps between chunks that might be empty background


def sample_tiles(genome: CallableGenome, control: Coverage | None, threads: int) -> TileSample:
    """All of a small genome, and evenly spread slices of a large one."""
    everything = extents(genome)
    main = main_contigs(everything) if everything else []
    used = main[:_MOST_CONTIGS]
    stride = max(math.ceil(sum(extent.bases for extent in used) / _MOST_BASES), 1)
    places = [(extent.contig, 0, MAX_POSITION) for extent in used]
    share = sum(extent.bases for extent in used) / max(sum(extent.bases for extent in main), 1)
    if stride > 1:
        spans = ((extent.contig, *genome.coverage.span(extent.contig)) for extent in used)
        slices = [
            (contig, at, min(at + _SLICE, end)) for contig, start, end in spans for at in range(start, end, _SLICE)
        ]
        places = slices[::stride]
        share *= sum(end - start for _, start, end in places) / sum(end - start for _, start, end in slices)
    twins = match_names((extent.contig for extent in used), control.lengths) if control else {}

    own_threads = max(threads // max(len(places), 1), 1)

    def tile(place: tuple[str, int, int]) -> tuple[list[Tiles], list[int]]:
        twin = twins.get(place[0], "")
        chunks = genome.chunks(*place) if stride > 1 else genome.streamed(place[0], own_threads)
        own = [Tiles.of(chunk, control, twin, own_threads) for chunk in chunks]
        between = [(int(before.grid[-1]), int(after.grid[0])) for before, after in pairwise(own)]
        gaps = [gap for gap in between if genome.might_be_empty(place[0], *gap)]
        if control and gaps:
            # Where the control has no reads either, none could be mapped.
            gaps = [gap for gap in gaps if control.runs(twin, *gap).total() > _control_area_due(control, twin, gap) / 4]
        return own, [end - start for start, end in gaps]

    tiled = in_threads(tile, places, threads)
    pieces = [piece for own, _ in tiled for piece in own]
    names = {extent.contig for extent in main}
    others = [extent for extent in everything if extent.contig not in names]
    return TileSample(pieces, share, others, [gap for _, gaps in tiled for gap in gaps])


def _control_area_due(control: Coverage, contig: str, gap: Span) -> float:
    start, end = control.span(contig)
    return control.contig_area(contig) * (gap[1] - gap[0]) / max(end - start, 1)
