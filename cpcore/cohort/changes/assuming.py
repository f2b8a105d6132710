"""Whether the shift that all peaks share is real, and the scaling that follows from that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import Struct

from cpcore.base.arrays import Bools, Floats
from cpcore.cohort.changes.differential import FEWEST_PEAKS
from cpcore.cohort.changes.efficiency import margin_of, over_group_means, shared_shift
from cpcore.cohort.changes.scaling import Scaling, centred
from cpcore.cohort.peak_counts import PeakCounts

# All in log2. The usual standard deviations of replicates, against their background and against a spike-in.
_PULL_DOWN_DEVIATION, _SPIKE_IN_DEVIATION = 0.35, 0.2
# Pull-downs differ by up to the first. A real shift is surely above that, and probably above the second.
_HONEST_LIMIT, _FAR_BEYOND = 1.0, math.log2(3)


class SharedShift(Struct):
    """In log2, with its 95% interval."""

    size: float
    low: float
    high: float
    against_spike_in: bool
    is_real: bool


@dataclass(frozen=True)
class Assumption:
    """Under too few peaks there is no shift, and the background decides."""

    shift: SharedShift | None
    scaling: Scaling
    opposite: Scaling  # if the shift were judged the other way


def assume(
    peaks: PeakCounts, is_other: Bools, strengths: Floats, copies: Floats, spike_in: Floats | None
) -> Assumption:
    """Everything is of the two groups' samples alone."""
    if len(peaks.places) < FEWEST_PEAKS:
        plain = Scaling.plain(is_other, centred(peaks.depths if spike_in is None else spike_in))
        return Assumption(None, plain, plain)
    as_real = Scaling(is_other, centred(peaks.depths), over_group_means(strengths, is_other))
    size = shared_shift(peaks, is_other, as_real.efficiencies, copies)
    as_efficiency = replace(as_real, removed_shift=size)
    if spike_in is None:
        # With the background, so that the noise of a group without signal does not count.
        margin = margin_of(strengths + 1, is_other, _PULL_DOWN_DEVIATION)
        # Two lone samples get no p-values, so their fold changes need not be sure.
        is_sure = abs(size) - margin > _HONEST_LIMIT or len(is_other) == 2
        is_real = abs(size) >= _FAR_BEYOND and is_sure
    else:
        levels = peaks.depths * strengths / spike_in
        first, second = (strengths[rows].mean() / levels[rows].mean() for rows in (~is_other, is_other))
        as_real = replace(as_real, sizes=centred(peaks.depths * np.where(is_other, second, first)))
        size += math.log2(first / second)
        margin = margin_of(peaks.depths * (strengths + 1) / spike_in, is_other, _SPIKE_IN_DEVIATION)
        is_real = abs(size) > margin
    shift = SharedShift(size, size - margin, size + margin, spike_in is not None, bool(is_real))
    return Assumption(shift, as_real, as_efficiency) if is_real else Assumption(shift, as_efficiency, as_real)


def usual_exposures(
    peaks: PeakCounts, strengths: Floats, groups: Sequence[Sequence[int]], spike_in: Floats | None
) -> Floats:
    """One size factor for each sample: its exposure at a usual peak, against the first group.

    A sample in no group has its depth. A single group has no shift, but its efficiencies are taken out.
    """
    factors = peaks.depths.copy()
    if len(peaks.places) < FEWEST_PEAKS:
        return centred(factors if spike_in is None else spike_in)
    first = list(groups[0])
    for group in groups[1:] or groups:
        rows = first + list(group)
        is_other = np.arange(len(rows)) >= len(first)
        pair, copies = peaks.rows(rows), np.ones((len(rows), 1))
        scaling = assume(pair, is_other, strengths[rows], copies, None if spike_in is None else spike_in[rows]).scaling
        exposures = np.median(scaling.exposures(pair, copies), axis=1)
        factors[rows] = exposures * np.mean(peaks.depths[first]) / np.mean(exposures[~is_other])
    return centred(factors)
