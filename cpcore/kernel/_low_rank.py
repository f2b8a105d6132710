"""ApKS: Nystroem features, and binary segmentation of them (section 3.2)."""

import heapq
from collections.abc import Iterator

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.kernel._kernels import Kernel
from cpcore.kernel._splitting import best_split

LANDMARKS = ("auto", "grid", "sample")
_BLOCK = 4096


def _landmarks(term: Kernel, data: Floats, rank: int, kind: str) -> Floats:
    used = term._used(data)
    if kind == "sample" or (kind == "auto" and len(used) > 1):
        # Seeded, so that a rerun gives the same segments.
        return data[np.random.default_rng(0).choice(len(data), min(rank, len(data)), replace=False)]
    steps = int(rank ** (1 / len(used)) + 1e-9)
    if steps < 2 <= len(used):
        raise ValueError(f'a grid on {len(used)} columns needs a rank of {2 ** len(used)}; use landmarks="sample"')
    axes = [np.linspace(data[:, column].min(), data[:, column].max(), steps) for column in used]
    grid = np.zeros((steps ** len(used), data.shape[1]))
    grid[:, used] = np.stack(np.meshgrid(*axes), axis=-1).reshape(len(grid), -1)
    return grid


def feature_sums(kernel: Kernel, data: Floats, rank: int, landmarks: str) -> tuple[Floats, float]:
    """Cumulative sums of features whose inner products approximate the kernel, and the cost of one segment.

    Each term of a sum of kernels gets `rank` landmarks of its own. What the features miss of k(x, x)
    is counted as cost, so that costs are never below the exact ones.
    """
    maps = []
    for term in kernel._terms():
        points = _landmarks(term, data, rank, landmarks)
        gram = term._values(points[:, None], points[None])
        check_finite(gram)
        strengths, directions = np.linalg.eigh(gram)
        kept = strengths > 1e-10 * abs(strengths[-1])
        maps.append((term, points, directions[:, kept] / np.sqrt(strengths[kept])))
    sums, diagonal = np.zeros((len(data) + 1, sum(projection.shape[1] for _, _, projection in maps))), 0.0
    for first in range(0, len(data), _BLOCK):
        rows, out = data[first : first + _BLOCK], sums[first + 1 : first + _BLOCK + 1]
        features = np.hstack([term._values(rows[:, None], points[None]) @ matrix for term, points, matrix in maps])
        features[0] += sums[first]
        np.cumsum(features, axis=0, out=out)
        diagonal += float(kernel._values(rows, rows).sum())
    return sums, diagonal - float(sums[-1] @ sums[-1]) / len(data)


def check_finite(numbers: Floats) -> None:
    if not np.isfinite(numbers).all():
        raise ValueError("the kernel overflows or is not a number on these values; scale them, or raise the bandwidth")


def binary_splits(sums: Floats, min_length: int) -> Iterator[tuple[float, int]]:
    """The gain and the place of each split, always taking the best one of any segment (Algorithm 5)."""
    heap: list[tuple[float, int, int, int]] = []
    fresh = [(0, len(sums) - 1)]
    while True:
        for start, end in fresh:
            gain, split = best_split(sums, start, end, min_length)
            if split >= 0:
                heapq.heappush(heap, (-gain, split, start, end))
        if not heap:
            return
        loss, split, start, end = heapq.heappop(heap)
        yield -loss, split
        fresh = [(start, split), (split, end)]
