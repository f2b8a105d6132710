"""Exact and approximate kernel segmentation, and the RBS baseline."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats, Ints
from cpcore.kernel._kernels import Kernel, KernelFunction, make_kernel
from cpcore.kernel._kernseg import Kernseg
from cpcore.kernel._low_rank import LANDMARKS, binary_splits, check_finite, feature_sums
from cpcore.solvers import SegmentationPath
from cpcore.solvers.pruned import MAX_PATH_SEGMENTS
from cpcore.solvers.series import as_count, as_floats, check_choice

MAX_EXACT_POINTS = 500_000
MAX_EXACT_CELLS = 200_000_000
MAX_RANK = 5000
MAX_FEATURES = 1_000_000_000
_MAX_CANDIDATES = 2000


@dataclass(frozen=True, eq=False)
class KernelSegmentation:
    """`ends` are exclusive indexes; `loss` is the squared error in the kernel's feature space."""

    ends: Ints
    loss: float


def as_rows(values: ArrayLike) -> Floats:
    data = as_floats("values", values)
    if data.ndim not in (1, 2):
        raise ValueError(f"values must have the shape (n,) or (n, d), not {data.shape}")
    return data.reshape(len(data), -1)


def _sizes(points: int, max_segments: int, min_length: int) -> tuple[int, int]:
    shortest = as_count("min_length", min_length, points, "the number of values")
    why = "as many as fit the values" if points // shortest <= MAX_PATH_SEGMENTS else "the limit"
    return as_count("max_segments", max_segments, min(points // shortest, MAX_PATH_SEGMENTS), why), shortest


def kernel_segment(
    values: ArrayLike,
    max_segments: int,
    kernel: str | Kernel | KernelFunction = "gaussian",
    bandwidth: float = 1.0,
    min_length: int = 1,
    rank: int | None = None,
    *,
    landmarks: str = "auto",
) -> SegmentationPath[KernelSegmentation]:
    """The best segmentation for each size, by the squared error in a kernel's feature space.

    Args:
        values: One observation in each row, with the shape (n,) or (n, d).
        max_segments: The largest number of segments.
        kernel: A name, a `Kernel` from `make_kernel`, or a positive semi-definite function of two rows.
        bandwidth: For a kernel given by name.
        min_length: The fewest observations in a segment.
        rank: If given, the kernel is approximated from this many landmarks and the search is greedy. Otherwise the
            result is exact.
        landmarks: "grid", "sample", or "auto": a grid for one column.

    Returns:
        A mapping from each number of segments to its `KernelSegmentation`. With `rank` and a `min_length`, the
        largest sizes may be missing.

    Example:
        >>> kernel_segment([0, 0.1, 0, 3, 3.1, 3], 2)[2].ends.tolist()
        [3, 6]
    """
    data = as_rows(values)
    count, shortest = _sizes(len(data), max_segments, min_length)
    check_choice("landmarks", landmarks, LANDMARKS)
    if isinstance(kernel, Kernel) and bandwidth != 1:
        raise ValueError("give the bandwidth to make_kernel")
    chosen = kernel if isinstance(kernel, Kernel) else make_kernel(kernel, bandwidth)
    chosen._used(data)
    with np.errstate(over="ignore", invalid="ignore"):
        if rank is None:
            return _exact(data, chosen, count, shortest)
        most = min(MAX_RANK, MAX_FEATURES // (len(data) * len(chosen._terms())))
        sums, loss = feature_sums(chosen, data, as_count("rank", rank, most, "for memory's sake"), landmarks)
    check_finite(np.append(sums[-1], loss))
    models = {1: KernelSegmentation(np.array([len(data)]), max(loss, 0))}
    for size, (gain, split) in enumerate(islice(binary_splits(sums, shortest), count - 1), 2):
        loss -= gain
        models[size] = KernelSegmentation(np.sort(np.append(models[size - 1].ends, split)), max(loss, 0))
    return SegmentationPath(models)


def _exact(data: Floats, kernel: Kernel, count: int, shortest: int) -> SegmentationPath[KernelSegmentation]:
    if len(data) > MAX_EXACT_POINTS or len(data) * count > MAX_EXACT_CELLS:
        raise ValueError(
            f"the exact method takes at most {MAX_EXACT_POINTS:,} values and {MAX_EXACT_CELLS:,} values times "
            f"segments, not {len(data):,} values and {count} segments; give a rank"
        )
    losses, starts = Kernseg(len(data), count, shortest).run(data, kernel._distances)
    check_finite(losses[1:])
    return _traced(np.arange(len(data) + 1), losses, starts)


def _traced(places: Ints, losses: Floats, starts: np.ndarray) -> SegmentationPath[KernelSegmentation]:
    """`starts[k, i]` is the index in `places` at which the last of k segments up to places[i] starts."""
    models = {}
    for size in range(1, len(losses)):
        ends = [len(places) - 1]
        for rank in range(size, 1, -1):
            ends.append(starts[rank, ends[-1]])
        models[size] = KernelSegmentation(places[ends[::-1]], max(float(losses[size]), 0))
    return SegmentationPath(models)


def rbs(values: ArrayLike, max_segments: int, candidates: int | None = None) -> SegmentationPath[KernelSegmentation]:
    """The baseline for changes in the mean: binary segmentation proposes changes, and the best subsets are kept.

    Args:
        values: One observation in each row, with the shape (n,) or (n, d).
        max_segments: The largest number of segments.
        candidates: The number of segments to propose. By default twice `max_segments`.

    Returns:
        A mapping from each number of segments to its `KernelSegmentation`.

    Example:
        >>> rbs([0, 0, 5, 5, 1, 1], 3)[3].ends.tolist()
        [2, 4, 6]
    """
    data = as_rows(values)
    most = min(len(data), _MAX_CANDIDATES)
    count = as_count("max_segments", max_segments, most, "the number of values, or the limit")
    proposed = min(2 * count, most) if candidates is None else as_count("candidates", candidates, most, "likewise")
    if proposed < count:
        raise ValueError(f"candidates must be at least max_segments, not {proposed}")
    data = data - data.mean(axis=0)
    sums = np.vstack([np.zeros(data.shape[1]), np.cumsum(data, axis=0)])
    places = np.sort([0, len(data), *(split for _, split in islice(binary_splits(sums, 1), proposed - 1))])
    lengths = places - places[:, None]
    explained = sum((column - column[:, None]) ** 2 for column in sums[places].T) / np.maximum(lengths, 1)
    costs = np.where(lengths > 0, -explained, np.inf)
    best = np.where(places == 0, np.sum(data**2), np.inf)
    losses, starts = np.zeros(count + 1), np.zeros((count + 1, len(places)), dtype=int)
    for size in range(1, count + 1):
        totals = best[:, None] + costs
        best, starts[size] = totals.min(axis=0), totals.argmin(axis=0)
        losses[size] = best[-1]
    return _traced(places, losses, starts)
