"""The fragment length of single-end reads, from the cross-correlation of the two strands."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats, Ints

REACH = 1200
_SHORTEST, _LONGEST = 40, 700
_SMOOTHING = 12


@dataclass(frozen=True)
class LengthEstimate:
    length: int | None  # None if the curve has no clear peak
    curve: Floats  # pairs at each distance, relative to distant pairs


def estimate_fragment_length(pairs: Ints, read_length: int) -> LengthEstimate:
    """`pairs[d]` counts forward reads with a reverse read that ends d bases after their start."""
    distance = np.arange(len(pairs))
    # Mappability makes a sharp false peak at the read length; it is bridged over.
    trusted = np.abs(distance - read_length) > 8
    kernel = np.exp(-0.5 * (np.arange(-3 * _SMOOTHING, 3 * _SMOOTHING + 1) / _SMOOTHING) ** 2)
    smooth = np.convolve(pairs * trusted, kernel, "same") / np.convolve(trusted, kernel, "same")
    baseline = max(float(smooth[_LONGEST:].mean()), 1e-3)
    top = _SHORTEST + int(np.argmax(smooth[_SHORTEST:_LONGEST]))
    noise = np.sqrt(smooth[top] * np.sum(kernel**2)) / kernel.sum()
    # Any enrichment gives a curve that falls from zero; a fragment length shows as a rise above its start.
    clear = smooth[top] - max(baseline, smooth[:_SHORTEST].min()) > 5 * noise and _SHORTEST < top < _LONGEST - 1
    if not clear or not trusted[top]:
        return LengthEstimate(None, smooth / baseline)
    # The top is broad and noisy, so take the centre of the part above three quarters of its height.
    excess = smooth - (0.75 * smooth[top] + 0.25 * max(baseline, smooth[:_SHORTEST].min()))
    outside = np.concatenate([[-1], np.flatnonzero(excess <= 0), [len(pairs)]])
    cap = slice(outside[outside < top][-1] + 1, outside[outside > top][0])
    return LengthEstimate(round(float(np.average(distance[cap], weights=excess[cap]))), smooth / baseline)
