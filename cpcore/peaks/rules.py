"""Which segments are peaks."""

import numpy as np

from cpcore.base.arrays import Floats, Ints

RULES = ("remove", "join", "ignore", "maxjump")


def is_feasible(means: Floats) -> bool:
    """The means strictly rise and fall in turn, ending in background."""
    steps = np.diff(means)
    return len(means) % 2 == 1 and bool((steps[0::2] > 0).all() and (steps[1::2] < 0).all())


def peak_bounds(ends: Ints, means: Floats, rule: str) -> tuple[Ints, Ints] | None:
    """Indexes of the peaks' first and past-the-last data; None for a model that the ignore rule rejects.

    Changes come as a run of rises and then a run of falls. Each such pair of runs is one peak:
    remove takes its innermost changes, join its outermost, and maxjump its largest.
    """
    if rule == "ignore" and not is_feasible(means):
        return None
    steps = np.diff(means)
    positions, steps = ends[:-1][steps != 0], steps[steps != 0]
    if len(steps) < 2:
        return positions[:0], positions[:0]
    is_first = np.concatenate([[True], (steps[1:] > 0) != (steps[:-1] > 0)])
    first = np.flatnonzero(is_first)
    last = np.append(first[1:], len(steps)) - 1
    rises = np.flatnonzero(steps[first[:-1]] > 0)
    if rule == "maxjump":
        largest = np.lexsort((-np.abs(steps), np.cumsum(is_first)))[first]
        return positions[largest[rises]], positions[largest[rises + 1]]
    if rule == "join":
        return positions[first[rises]], positions[last[rises + 1]]
    return positions[last[rises]], positions[first[rises + 1]]
