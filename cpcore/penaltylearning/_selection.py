"""Which model each penalty selects."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.penaltylearning._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Selection:
    """`models[i]` is selected for log penalties from `breaks[i - 1]` to `breaks[i]`; the outer ones have no limit."""

    breaks: Floats
    models: Ints

    def at(self, log_penalty: float) -> int:
        return int(self.models[np.searchsorted(self.breaks, log_penalty, side="right")])


def oracle_complexity(segments: ArrayLike, points: float) -> Floats:
    """The complexity of Cleynen and Lebarbier (2014); for coverage, `points` is the number of bases."""
    size = np.asarray(segments, dtype=float)
    return size * (1 + 4 * np.sqrt(1.1 + np.log(points / size))) ** 2


def select_models(losses: ArrayLike, complexities: ArrayLike) -> Selection:
    """The exact minimiser of loss + penalty * complexity for every positive penalty. Ties go to the simpler model."""
    loss, complexity = np.asarray(losses, dtype=float), np.asarray(complexities, dtype=float)
    if loss.ndim != 1 or loss.shape != complexity.shape or not np.isfinite(loss).any():
        raise ValueError("give one complexity for each loss, and at least one finite loss")
    hull: list[int] = []
    penalties: list[float] = []
    for model in np.lexsort((loss, complexity)).tolist():
        if not np.isfinite(loss[model]) or (hull and loss[model] >= loss[hull[-1]] - 1e-12 * abs(loss[model])):
            continue
        while hull:
            crossing = (loss[hull[-1]] - loss[model]) / (complexity[model] - complexity[hull[-1]])
            if not penalties or crossing < penalties[-1]:
                penalties.append(crossing)
                break
            hull.pop()
            penalties.pop()
        hull.append(model)
    return Selection(np.log(penalties[::-1]), np.array(hull[::-1]))


def elbow_log_penalty(losses: ArrayLike, segments: ArrayLike, points: float) -> float:
    """An oracle penalty without labels: twice the penalty at which the selected size drops the most."""
    sizes = np.asarray(segments)
    selection = select_models(losses, oracle_complexity(sizes, points))
    if len(selection.breaks) == 0:
        return 0.0
    drops = -np.diff(sizes[selection.models])
    return float(selection.breaks[np.argmax(drops)] + np.log(2))
