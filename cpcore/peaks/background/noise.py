"""How much a count of fragments scatters, and how unlikely a high one is."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats
from cpcore.base.importing import import_lock
from cpcore.coverage.store import CoverageFacts
from cpcore.tracks.scaling import NOMINAL_LENGTH


@dataclass(frozen=True)
class SamplingNoise:
    """The noise of sampling fragments. A count is coverage summed over a bin and divided by `area`."""

    area: float
    length: float  # over how many bases the coverage is correlated
    has_steps: bool
    clumping: float = 1.0  # above 1 if fragments come in copies

    @classmethod
    def of(cls, facts: CoverageFacts, clumping: float = 1.0, area: float | None = None) -> Self:
        area = area or facts.fragment_area
        if not facts.judged_by_noise:
            return cls(area, area, True, clumping)
        # The area of a fragment is then in the track's units, and says nothing of its length.
        length = max(NOMINAL_LENGTH, *(file.bin_width or 1 for file in facts.files))
        return cls(area, length, False, clumping)

    def variance_ratio(self, widths: ArrayLike) -> Floats:
        """Variance over mean of a count, without clumping. Fragments partly in the bin count in part."""
        relative = np.maximum(widths, 1) / self.length
        if not self.has_steps:
            # The bins may hold whole fragments.
            return np.ones_like(relative)
        return np.where(relative < 1, relative * (1 - relative / 3), 1 - 1 / (3 * relative))


def count_tail(count: Floats, expected: Floats, overdispersion: Floats) -> Floats:
    """-log10 P(X >= count) at a variance of m + overdispersion m^2; also for fractions, and below any float."""
    count, expected, overdispersion = np.broadcast_arrays(count, expected, overdispersion)
    is_poisson = overdispersion == 0
    log_tail = np.empty(count.shape)
    log_tail[is_poisson] = _log_poisson_tail(count[is_poisson], expected[is_poisson])
    others = ~is_poisson
    log_tail[others] = _log_negative_binomial_tail(count[others], expected[others], overdispersion[others])
    return np.abs(log_tail) / np.log(10)


def _log_poisson_tail(count: Floats, expected: Floats) -> Floats:
    with import_lock:
        from scipy.special import gammainc, gammaln, hyp1f1

    tail = np.where(count > 0, gammainc(np.maximum(count, 1e-300), expected), 1.0)
    far = tail < 1e-250
    log_tail = np.log(np.where(far, 1, tail))
    k, rate = count[far], expected[far]
    log_tail[far] = k * np.log(rate) - rate - gammaln(k + 1) + np.log(hyp1f1(1, k + 1, rate))
    return log_tail


def _log_negative_binomial_tail(count: Floats, expected: Floats, overdispersion: Floats) -> Floats:
    with import_lock:
        from scipy.special import betainc, betaln

    size = 1 / np.maximum(overdispersion, 1e-7)
    share = expected / (expected + size)
    count = np.maximum(count, 1e-9)
    tail = betainc(count, size, share)
    far = tail < 1e-250
    log_tail = np.log(np.where(far, 1, tail))
    # That far out, the terms fall almost geometrically.
    k, r, p = count[far], size[far], share[far]
    first_term = k * np.log(p) + r * np.log1p(-p) - np.log(k) - betaln(k, r)
    log_tail[far] = first_term - np.log1p(-p * (k + r) / (k + 1))
    return log_tail
