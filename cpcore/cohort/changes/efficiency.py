"""How well each pull-down worked, and the shift that all peaks share between two groups.

A count is about depth x (background + efficiency x signal). Within a group the peaks measure the efficiency.
Between groups it looks just like a change everywhere.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.base.importing import import_lock
from cpcore.cohort.peak_counts import PeakCounts

# Beyond about one over this, more fragments make a peak no better a witness.
_USUAL_OVERDISPERSION = 0.05
# Over the background. A weaker sample's strength is noise.
_WEAKEST = 0.02
# A library has failed below this share of its replicates' strength, if theirs is at least the background's.
_FAILED_SHARE = 0.15
# In log2: the shifts that are tried, and how far from none a pull-down's is expected.
_SHIFTS, _LIKELY_SHIFT = np.linspace(-8, 8, 321), 0.7
_MOST_WITNESSES = 4000
# In standard errors. A peak further from the shift has changed by itself.
_OWN_CHANGE = 3.5
_PRIOR_DEGREES = 4


def strengths_of(peaks: PeakCounts) -> Floats:
    """For each sample, its signal in the peaks as a multiple of its background there."""
    if len(peaks.places) == 0:
        return np.ones(len(peaks.depths))
    weights = 1 / (1 + _USUAL_OVERDISPERSION * peaks.counts.mean(axis=0))
    excess = (peaks.counts / peaks.depths[:, None] - peaks.bases) @ weights
    return np.maximum(excess / (peaks.bases.mean(axis=0) @ weights), _WEAKEST)


def failed_libraries(strengths: Floats, groups: Iterable[Sequence[int]]) -> dict[int, float]:
    """Each with its share of its replicates' strength."""
    failed = {}
    for rows in groups:
        for row in rows if len(rows) > 1 else ():
            # The lower median, or one sample that is far too strong would put the blame on the rest.
            usual = float(np.quantile([strengths[other] for other in rows if other != row], 0.5, method="lower"))
            if usual >= 1 and strengths[row] < _FAILED_SHARE * usual:
                failed[row] = float(strengths[row]) / usual
    return failed


def over_group_means(values: Floats, is_other: Bools) -> Floats:
    return values / np.where(is_other, values[is_other].mean(), values[~is_other].mean())


class _GroupSignal(NamedTuple):
    """For each peak, in bases of background."""

    excess: Floats
    variance: Floats  # of sampling
    level: Floats  # with the background
    fragments: Floats
    samples: int


def shared_shift(peaks: PeakCounts, is_other: Bools, efficiencies: Floats, copies: Floats) -> float:
    """In log2: the ratio of the other group's signal to the reference's that the most peaks agree on.

    `efficiencies` are relative to each sample's group, and `copies` has one for each sample and peak.
    """
    shown = slice(None, None, math.ceil(len(peaks.places) / _MOST_WITNESSES))
    counts, bases, depths = peaks.counts[:, shown], peaks.bases[:, shown], (peaks.depths[:, None] * copies)[:, shown]
    signals, residuals = [], []
    for rows in (~is_other, is_other):
        seen, background = counts[rows].sum(axis=0), depths[rows] * bases[rows]
        yields = depths[rows] * efficiencies[rows, None]
        excess = (seen - background.sum(axis=0)) / yields.sum(axis=0)
        variance = (seen + 1) / yields.sum(axis=0) ** 2
        signals.append(_GroupSignal(excess, variance, seen / yields.sum(axis=0), seen, int(rows.sum())))
        if rows.sum() > 1:
            residuals.append((counts[rows].astype(float), background + yields * excess))
    overdispersion = _overdispersion(residuals)
    reference, other = signals
    return _refined(reference, other, overdispersion, _best_mode(reference, other, overdispersion))


def _overdispersion(groups: Sequence[tuple[Floats, Floats]]) -> float:
    """By moments, from each group's counts and their means."""
    excess = scale = 0.0
    for counts, means in groups:
        weights = 1 / (1 + _USUAL_OVERDISPERSION * np.abs(means)) ** 2
        excess += float(np.sum(weights * ((counts - means) ** 2 * len(counts) / (len(counts) - 1) - means)))
        scale += float(np.sum(weights * means**2))
    return min(max(excess / scale, 0.005), 0.5) if scale else _USUAL_OVERDISPERSION


def _misfits(reference: _GroupSignal, other: _GroupSignal, overdispersion: float, shift: float) -> Floats:
    """How far each peak lies from a shift, in standard errors."""
    ratio = 2**shift
    first, second = (own.variance + overdispersion * own.level**2 / own.samples for own in (reference, other))
    return (other.excess - ratio * reference.excess) / np.sqrt(ratio**2 * first + second)


def _best_mode(reference: _GroupSignal, other: _GroupSignal, overdispersion: float) -> float:
    """Of two shifts that about as many peaks agree on, the smaller is the likelier one for a pull-down."""
    misfits = (_misfits(reference, other, overdispersion, shift) for shift in _SHIFTS)
    support = np.array([np.exp(-(each**2) / 2).sum() for each in misfits])
    padded = np.pad(support, 1)
    is_mode = (support >= padded[:-2]) & (support >= padded[2:])
    prior = 1 + 2 * np.exp(-((_SHIFTS / _LIKELY_SHIFT) ** 2) / 2)
    return float(_SHIFTS[np.argmax((support - support.min()) * is_mode * prior)])


def _refined(reference: _GroupSignal, other: _GroupSignal, overdispersion: float, start: float) -> float:
    """Tukey's biweight, around one mode."""
    shift = start
    # A weight that followed one group's count would favour that group.
    mean_counts = (reference.fragments + other.fragments) / (reference.samples + other.samples)
    for _ in range(10):
        misfits = _misfits(reference, other, overdispersion, shift)
        weights = np.maximum(1 - (misfits / _OWN_CHANGE) ** 2, 0) ** 2 / (1 + overdispersion * mean_counts)
        first, second = weights @ reference.excess, weights @ other.excess
        if min(first, second) <= 0:
            break
        shift = float(np.clip(math.log2(second / first), _SHIFTS[0], _SHIFTS[-1]))
    return shift


def margin_of(levels: Floats, is_other: Bools, usual_deviation: float) -> float:
    """Half the width of a 95% interval, in log2, for the ratio of two groups' mean levels.

    Few replicates say little of their scatter, so the one that is usual counts too.
    """
    with import_lock:
        from scipy.special import stdtrit

    logs = np.log2(levels)
    squares = sum(logs[rows].var() * rows.sum() for rows in (is_other, ~is_other))
    degrees = len(levels) - 2 + _PRIOR_DEGREES
    variance = (squares + _PRIOR_DEGREES * usual_deviation**2) / degrees
    return float(stdtrit(degrees, 0.975)) * math.sqrt(variance * (1 / is_other.sum() + 1 / (~is_other).sum()))
