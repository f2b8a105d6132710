"""Exact segmentation by functional pruning: pDPA (Rigaill 2015) and GPDPA (Hocking et al. 2020)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.solvers._engine import Engine
from cpcore.solvers._results import Segmentation, SegmentationPath
from cpcore.solvers.graphs import DIRECTIONS, LOOPS, Graph, chain, state_count
from cpcore.solvers.series import Series, as_count, check_choice
from cpcore.solvers.sifting import Sifted, sifted

CONSTRAINTS = ("updown", "none", "isotonic")
# The K models hold K^2 / 2 ends and means: 800 MB at this limit.
MAX_PATH_SEGMENTS = 10_000

# A block's deviance may be up to this share of the penalty. More lets leaps win where they should not.
_BUDGET = 0.4
# A K-path has no penalty, so the price of a change is guessed from the path of the data merged by so many.
_COARSENING = 64
_PATH_BUDGET = 0.25
# A size with a change to spare always leaps beside another change, so nothing is skipped this near to a likely one.
_NEAR = 4 * _COARSENING
_MOST_SEGMENTS_TO_SKIP = 200

# Called about every 20 ms with the number of values done and the current number of intervals.
Progress = Callable[[int, int], None]


def segment(
    values: ArrayLike,
    max_segments: int,
    weights: ArrayLike | None = None,
    loss: str = "poisson",
    constraint: str = "updown",
    *,
    dispersion: float | None = None,
) -> SegmentationPath[Segmentation]:
    """The best model for each number of segments from 1 to `max_segments`.

    Args:
        values: One sequence of numbers; not negative, unless the loss is "gaussian".
        max_segments: The largest number of segments.
        weights: A positive weight for each value, such as the length of its run. By default 1.
        loss: "poisson", "gaussian" or "negbin".
        constraint: "updown" (means rise and fall in turn), "isotonic" (they never fall) or "none".
        dispersion: The size r of the "negbin" loss. By default it is estimated from the data.

    Returns:
        A mapping from each number of segments to its `Segmentation`.

    Example:
        >>> path = segment([3, 9, 18, 15, 20, 2], 3)
        >>> path[3].ends.tolist(), path[3].means.round(1).tolist()
        ([2, 5, 6], [6.0, 17.7, 2.0])
    """
    check_choice("constraint", constraint, CONSTRAINTS)
    series = Series.check(values, weights, loss, dispersion)
    return solve_path(series, constraint, check_max_segments(max_segments, len(series.values)))


def segment_penalized(
    values: ArrayLike,
    penalty: float,
    weights: ArrayLike | None = None,
    loss: str = "poisson",
    constraint: str = "updown",
    *,
    dispersion: float | None = None,
) -> Segmentation:
    """The model with the least loss plus penalties. An up-down model starts and ends in background.

    Args:
        values: One sequence of numbers; not negative, unless the loss is "gaussian".
        penalty: The cost of each peak under "updown", and otherwise of each change.
        weights: A positive weight for each value, such as the length of its run. By default 1.
        loss: "poisson", "gaussian" or "negbin".
        constraint: "updown" (means rise and fall in turn), "isotonic" (they never fall) or "none".
        dispersion: The size r of the "negbin" loss. By default it is estimated from the data.

    Returns:
        A `Segmentation`, whose loss leaves the penalty out.

    Example:
        >>> segment_penalized([1, 2, 30, 28, 1, 0], penalty=10).ends.tolist()
        [2, 4, 6]
    """
    check_choice("constraint", constraint, CONSTRAINTS)
    return solve_penalized(Series.check(values, weights, loss, dispersion), constraint, _check_penalty(penalty))


def solve_path(series: Series, constraint: str, count: int, skips: bool = True) -> SegmentationPath[Segmentation]:
    """Without `skips`, every datum is a step, as in the papers."""
    if not skips or count > _MOST_SEGMENTS_TO_SKIP or not 2 < count < len(series.values) // (2 * _COARSENING):
        return _path(series, constraint, count)
    coarse = _path(series.merged(np.arange(0, len(series.values), _COARSENING)), constraint, count)
    gains = _gains(coarse)
    budget = _PATH_BUDGET * float((gains[1:] + gains[:-1]).min())
    changes = _COARSENING * np.unique(np.concatenate([[0], *(model.ends for model in coarse.values())]))
    if constraint == "none":
        # Each change of a best model gains at least as much as the step to that model's size does.
        # So a guess at those steps holds if the result bears it out, one size after the other.
        least_gains = 0.8 * np.minimum.accumulate(gains[::-1])[::-1]
        if least_gains[0] > 0:
            path = _path(series, constraint, count, budget, changes.tolist(), [0, *least_gains])
            if (_gains(path) >= least_gains).all():
                return path
    return _path(series, constraint, count, budget, changes.tolist())


def _path(
    series: Series,
    constraint: str,
    count: int,
    budget: float = 0,
    likely_changes: Sequence[int] = (),
    least_gains: Sequence[float] = (),
) -> SegmentationPath[Segmentation]:
    engine = new_engine(series, count)
    for position in likely_changes:
        engine.keep_open(position - _NEAR, position + _NEAR)
    engine.advance(chain(constraint, count), len(series.values), 0.0, None, budget, least_gains)
    decoded = engine.decode([[k] for k in range(count)])
    return SegmentationPath({k + 1: _model(engine, series, constraint, decoded[k], [k]) for k in range(count)})


def _gains(path: SegmentationPath[Segmentation]) -> Floats:
    return -np.diff([model.loss for model in path.values()])


def advance_skipping(engine: Engine, graph: Graph, until: int, penalty: float, progress: Progress | None) -> None:
    """One leg of a penalised form."""
    least_gains = [penalty] if graph == LOOPS["none"] and penalty > 0 else []
    engine.advance(graph, until, penalty, progress, _BUDGET * penalty, least_gains)


def solve_penalized(
    series: Series, constraint: str, penalty: float, progress: Progress | None = None, skips: bool = True
) -> Segmentation:
    fewer = sifted(series, constraint, penalty) if skips else None
    if fewer is None:
        return _solve_penalized(series, constraint, penalty, progress, skips)
    model = _solve_penalized(fewer.series, constraint, penalty, progress and in_original(fewer, progress), skips)
    return replace(model, ends=fewer.original(model.ends))


def in_original(fewer: Sifted, progress: Progress) -> Progress:
    return lambda done, intervals: progress(int(fewer.edges[done]), intervals)


def _solve_penalized(
    series: Series, constraint: str, penalty: float, progress: Progress | None, skips: bool
) -> Segmentation:
    graph = LOOPS[constraint]
    engine = new_engine(series, state_count(graph))
    # Every model fits constant data equally well; the plainest one is wanted.
    penalty = 1e300 if series.values.min() == series.values.max() else min(penalty, 1e300)
    if skips:
        advance_skipping(engine, graph, len(series.values), penalty, progress)
    else:
        engine.advance(graph, len(series.values), penalty, progress)
    return _model(engine, series, constraint, engine.decode([[0]])[0], range(state_count(graph)))


def check_max_segments(max_segments: int, points: int) -> int:
    if points > MAX_PATH_SEGMENTS:
        return as_count("max_segments", max_segments, MAX_PATH_SEGMENTS, "use the penalised form for more")
    return as_count("max_segments", max_segments, points, "the number of values")


def _check_penalty(penalty: float) -> float:
    try:
        number = float(penalty)
    except (TypeError, ValueError):
        number = math.nan
    if not number >= 0:
        raise ValueError(f"penalty must be a number that is not negative, not {penalty!r}")
    return number


def new_engine(series: Series, states: int) -> Engine:
    return Engine(series.values, series.weights, series.loss, series.dispersion or 0.0, *series.domain(), states)


def ordered_means(series: Series, constraint: str, ends: Ints, tied: Bools) -> Floats:
    means = series.means(ends, tied)
    directions = np.resize(DIRECTIONS[constraint], len(tied))
    # A near-tie can leave two means in the wrong order by a rounding error; pooling them restores the constraint.
    while (reversed_ := directions * np.diff(means) < 0).any():
        tied = tied | reversed_
        means = series.means(ends, tied)
    return means


def _model(
    engine: Engine, series: Series, constraint: str, decoded: tuple[Ints, Bools] | None, counted: Sequence[int]
) -> Segmentation:
    assert decoded
    ends, tied = decoded
    means = ordered_means(series, constraint, ends, tied)
    totals, maxima = zip(*(engine.piece_counts(each) for each in counted), strict=True)
    mean_intervals = sum(totals) / (len(counted) * (engine.steps_taken - counted[0]))
    return Segmentation(ends, means, series.total_loss(ends, means), mean_intervals, max(maxima), series.dispersion)
