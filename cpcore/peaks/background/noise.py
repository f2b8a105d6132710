"""How much a count of fragments scatters, and how unlikely a high one is."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats
from cpcore.coverage.store import CoverageFacts
from cpcore.peaks.background._tails import log_tails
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
    columns = np.broadcast_arrays(count, expected, overdispersion)
    logs = log_tails(*(np.array(column, dtype=float).ravel() for column in columns))
    return np.abs(logs.reshape(columns[0].shape)) / np.log(10)
