"""Which model each penalty selects."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.penaltylearning._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class SelectedModels:
    """`models[i]` is selected for log penalties from `breaks[i - 1]` to `breaks[i]`; the outer ones have no limit."""

    breaks: Floats
    models: Ints

    def at(self, log_penalty: float) -> int:
        return int(self.models[np.searchsorted(self.breaks, log_penalty, side="right")])


def oracle_complexity(segments: ArrayLike, points: float) -> Floats:
    """The complexity of Cleynen and Lebarbier (2014).

    Args:
        segments: The number of segments of each model.
        points: The length of the data; for coverage, the number of bases.

    Returns:
        Each model's complexity.

    Example:
        >>> oracle_complexity([1, 3], 1000).round().tolist()
        [152.0, 398.0]
    """
    size = np.asarray(segments, dtype=float)
    return size * (1 + 4 * np.sqrt(1.1 + np.log(points / size))) ** 2


def select_models(losses: ArrayLike, complexities: ArrayLike) -> SelectedModels:
    """The exact minimiser of loss + penalty * complexity for every positive penalty. Ties go to the simpler model.

    Args:
        losses: One for each model; infinite for a model that may not be chosen.
        complexities: One for each model.

    Returns:
        `models`, the indexes chosen as the log penalty rises, and the `breaks` between them.

    Example:
        >>> select_models([10, 9, 0], [0, 1, 2]).models.tolist()
        [2, 0]
    """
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
    return SelectedModels(np.log(penalties[::-1]), np.array(hull[::-1]))


def elbow_log_penalty(losses: ArrayLike, segments: ArrayLike, points: float) -> float:
    """An oracle penalty without labels: twice the penalty at which the selected size drops the most.

    Args:
        losses: One for each model.
        segments: The number of segments of each model.
        points: The length of the data; for coverage, the number of bases.

    Returns:
        A log penalty.

    Example:
        >>> log_penalty = elbow_log_penalty([900, 100, 98, 96], [1, 3, 5, 7], 1000)
        >>> choice = select_models([900, 100, 98, 96], oracle_complexity([1, 3, 5, 7], 1000))
        >>> int(choice.models[np.searchsorted(choice.breaks, log_penalty)])
        1
    """
    sizes = np.asarray(segments)
    selection = select_models(losses, oracle_complexity(sizes, points))
    if len(selection.breaks) == 0:
        return 0.0
    drops = -np.diff(sizes[selection.models])
    return float(selection.breaks[np.argmax(drops)] + np.log(2))
