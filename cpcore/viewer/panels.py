"""One sample in one region, as tracks.js draws it."""

import base64

import msgspec
import numpy as np
from msgspec import Struct

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.genes import Gene, Genes
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span, as_spans
from cpcore.peaks.tables import Table
from cpcore.viewer.regions import Region

BINS = 900
_MOST_GENES, _MOST_WITH_EXONS = 400, 60


class Panel(Struct, omit_defaults=True):
    """`bins` is the coverage in base64, a byte each between `low` and `high`. A control has nothing else."""

    low: float
    high: float
    bins: str
    segments: list[tuple[int, int, float]] = msgspec.field(default_factory=list)
    peaks: list[Span] = msgspec.field(default_factory=list)
    forced: list[Span] = msgspec.field(default_factory=list)  # peaks that exist only because of a label
    dropped: list[Span] = msgspec.field(default_factory=list)
    intervals: list[Span] = msgspec.field(default_factory=list)
    wrong: list[tuple[int, int]] = msgspec.field(default_factory=list)  # the start and verdict of each wrong label
    # Where `cpcore view` has solved again: the run's peaks that are no more, and a remark on the settings.
    former: list[Span] = msgspec.field(default_factory=list)
    remark: str = ""


def bin_edges(region: Region) -> Ints:
    return np.linspace(region.start, region.end, min(BINS, region.end - region.start) + 1).round().astype(np.int64)


def binned(runs: Runs, region: Region) -> Panel:
    edges = bin_edges(region)
    return panel_of(runs.area(edges[:-1], edges[1:]) / np.diff(edges))


def panel_of(heights: Floats) -> Panel:
    low, high = min(float(heights.min()), 0), max(float(heights.max()), 1)
    levels = np.rint(255 * (heights - low) / (high - low)).astype(np.uint8)
    return Panel(low, high, base64.b64encode(levels.tobytes()).decode())


def thinned(peaks: Table, region: Region, most: int) -> list[Span]:
    """Too many peaks to tell apart are drawn merged."""
    starts, ends = peaks["start"], peaks["end"]
    if len(peaks) > most:
        is_apart = starts[1:] - ends[:-1] > (region.end - region.start) // most
        starts, ends = starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]
    return as_spans(np.array([starts, ends]))


def draw_calls(panel: Panel, region: Region, segments: Table, candidates: Table, most: int) -> None:
    rows = segments[["start", "end", "mean"]].tolist() if len(segments) <= 2 * most else []
    panel.segments = [(start, end, float(f"{mean:.4g}")) for start, end, mean in rows]
    is_forced = candidates["forced_by_label"] > 0
    panel.peaks = thinned(candidates[candidates["is_peak"] & ~is_forced], region, most)
    panel.forced = thinned(candidates[is_forced], region, most)
    dropped = candidates[~candidates["is_peak"] & ~candidates["is_noise"]]
    panel.dropped = thinned(dropped, region, most) if len(dropped) <= most else []


def draw_intervals(panel: Panel, region: Region, intervals: Ints | None, most: int) -> None:
    if intervals is not None:
        near = intervals[:, (intervals[1] > region.start) & (intervals[0] < region.end)]
        panel.intervals = as_spans(near) if near.shape[1] <= 2 * most else []


def drawn_genes(genes: Genes, region: Region) -> list[Gene]:
    """The longest, if there are many, and then without their exons."""
    near = genes.within(region.contig, region.start, region.end)
    if len(near) <= _MOST_WITH_EXONS:
        return near
    longest = sorted(near, key=lambda gene: gene.start - gene.end)[:_MOST_GENES]
    return [msgspec.structs.replace(gene, exons=[]) for gene in sorted(longest, key=lambda gene: gene.start)]
