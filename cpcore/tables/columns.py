"""Segmenting the columns of a table together."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.kernel import Kernel, choose_segments, kernel_segment, make_kernel, noise_scale
from cpcore.kernel.assessment import FEWEST_SIZES, FittedSegmentation
from cpcore.solvers import SegmentationPath, segment


@dataclass(frozen=True)
class TableSettings:
    """How to segment. Beyond `exact_limit` rows, the kernel is approximated at `rank`."""

    kernel: str = "gaussian"  # or "pdpa"
    bandwidth: float = 1.0
    min_length: int = 1
    max_segments: int = 100
    segments: int | None = None  # chosen by the slope heuristic if None
    exact_limit: int = 100_000
    rank: int = 40
    scale: bool = True


@dataclass(frozen=True, eq=False)
class TableSegmentation:
    """The chosen segmentation, and how far it can be trusted."""

    ends: Ints
    losses: list[float]  # for 1, 2, ... segments
    is_exact: bool
    # The choice came so near max_segments that the heuristic had too little noise to measure.
    is_crowded: bool


def summed_kernel(name: str, columns: int, bandwidth: float = 1.0) -> Kernel:
    """One kernel for each column, added up (Celisse et al., equation 18)."""
    first, *rest = (make_kernel(name, bandwidth, columns=[column]) for column in range(columns))
    return sum(rest, first)


def standardised(data: Floats) -> Floats:
    """Each column around its median, in units of its noise."""
    return (data - np.median(data, axis=0)) / noise_scale(data)


def segment_columns(data: Floats, method: TableSettings) -> TableSegmentation:
    """Rows too few for the slope heuristic are left as one segment."""
    points, shortest = len(data), min(method.min_length, len(data))
    # Beyond half of what fits, the heuristic learns nothing.
    most = method.segments or max(min(method.max_segments, points // (2 * shortest)), 1)
    if method.scale:
        data = data / noise_scale(data) if method.kernel == "chi2" else standardised(data)
    is_exact = method.kernel == "pdpa" or points <= method.exact_limit
    path: SegmentationPath[FittedSegmentation]
    if method.kernel == "pdpa":
        path = SegmentationPath(segment(data[:, 0], most, loss="gaussian", constraint="none"))
    else:
        kernel = summed_kernel(method.kernel, data.shape[1], method.bandwidth)
        path = SegmentationPath(kernel_segment(data, most, kernel, 1.0, shortest, None if is_exact else method.rank))
    chosen = choose_segments(path, shortest) if not method.segments and len(path) >= FEWEST_SIZES else 1
    size = len(path) if method.segments else chosen
    crowded = not method.segments and (size > len(path) / 2 or len(path) < FEWEST_SIZES)
    return TableSegmentation(path[size].ends, [model.loss for model in path.values()], is_exact, crowded)


def segment_means(data: Floats, ends: Ints) -> Floats:
    return np.add.reduceat(data, np.append(0, ends[:-1])) / np.diff(ends, prepend=0)[:, None]
