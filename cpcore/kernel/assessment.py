"""Scaling before a segmentation; choosing and comparing after it."""

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats, Ints
from cpcore.base.importing import import_lock
from cpcore.kernel._segment import as_rows

_MAD_TO_SD = 1.4826
FEWEST_SIZES = 8


class FittedSegmentation(Protocol):
    @property
    def ends(self) -> Ints: ...
    @property
    def loss(self) -> float: ...


def noise_scale(values: ArrayLike) -> Floats:
    """Each column's noise level, from the differences within disjoint pairs, which changes in the mean barely touch.

    Args:
        values: One observation in each row, with the shape (n,) or (n, d).

    Returns:
        A standard deviation for each column. Where most pairs are equal, the differences' root mean square serves;
        where all are, 1.

    Example:
        >>> noisy = np.random.default_rng(0).normal(np.repeat([0, 50], 5000), 2)
        >>> noise_scale(noisy).round().tolist()
        [2.0]
    """
    data = as_rows(values)
    differences = data[1::2] - data[: len(data) - 1 : 2]
    if len(differences) == 0:
        return np.ones(data.shape[1])
    robust = _MAD_TO_SD * np.median(np.abs(differences - np.median(differences, axis=0)), axis=0)
    scale = np.where(robust > 0, robust, np.sqrt(np.mean(differences**2, axis=0))) / math.sqrt(2)
    return np.where(scale > 0, scale, 1.0)


def log_segmentations(points: int, segments: int, min_length: int) -> float:
    """The log of the number of segmentations (Lemma 1)."""
    places = points - segments * (min_length - 1)
    return math.lgamma(places) - math.lgamma(segments) - math.lgamma(places - segments + 1)


def choose_segments(path: Mapping[int, FittedSegmentation], min_length: int = 1) -> int:
    """The size with the least loss + c1 D + c2 log(number of segmentations), by the slope heuristic.

    The loss of the largest 40% of the sizes is taken to fall only by fitting noise, and the constants are
    twice those that describe this fall.

    Args:
        path: The models by size, reaching well beyond the true size.
        min_length: The one that the path was made with.

    Returns:
        A number of segments.

    Example:
        >>> values = np.random.default_rng(0).normal(np.repeat([0, 4, 0], 100))
        >>> choose_segments(kernel_segment(values, 30))
        3
    """
    with import_lock:
        from scipy.optimize import nnls

    points, sizes = int(path[1].ends[-1]), np.array(sorted(path))
    # Near the most that fit, the minimum length forces changes into bad places and the loss rises again.
    sizes = sizes[sizes * min_length <= max(points // 2, min_length)] if min_length > 1 else sizes
    if len(sizes) < FEWEST_SIZES:
        raise ValueError(
            f"the slope heuristic needs at least {FEWEST_SIZES} sizes with room to spare, and has {len(sizes)}"
        )
    losses = np.array([path[size].loss for size in sizes.tolist()])
    shapes = np.array([(size, log_segmentations(points, size, min_length)) for size in sizes.tolist()])
    large = sizes >= 0.6 * sizes[-1]
    slopes, _ = nnls(shapes[large] - shapes[large].mean(axis=0), losses[large].mean() - losses[large])
    # The last term settles ties, as on data without noise, for the smaller size.
    return int(sizes[np.argmin(losses + 2 * shapes @ slopes + 1e-10 * losses[0] * sizes)])


def frobenius_distance(ends: ArrayLike, other_ends: ArrayLike) -> float:
    """Between the block-diagonal matrices of two segmentations (section 4.3.2), without building them.

    Args:
        ends: The exclusive ends of one segmentation.
        other_ends: Those of another, of the same data.

    Returns:
        0 for equal segmentations, and more the more they differ.

    Example:
        >>> frobenius_distance([5, 10], [10])
        1.0
    """
    first, second = np.append(0, ends), np.append(0, other_ends)
    if first[-1] != second[-1] or len(first) < 2 or (np.diff(first) <= 0).any() or (np.diff(second) <= 0).any():
        raise ValueError("both segmentations need ascending positive ends, and the same last one")
    edges = np.union1d(first, second)
    one, other = (np.diff(each)[np.searchsorted(each, edges[1:]) - 1].astype(float) for each in (first, second))
    shared = float(np.sum(np.diff(edges) ** 2 / (one * other)))
    return math.sqrt(max(len(first) + len(second) - 2 - 2 * shared, 0))
