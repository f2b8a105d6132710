"""Summits, as the tops of the smoothed coverage."""

import math
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.noise import SamplingNoise
from cpcore.peaks.parts._summits import find_summits

# Coverage is smoothed over this share of a fragment's length, each way, before its summits are read off.
_SMOOTHING = 0.5
# In square roots of fragments: about three standard deviations of the difference of two places.
_LEAST_DIP = 2.0
_CUT_WIDTH = 100


@dataclass(frozen=True)
class SummitFinder:
    """With `ends_mark_sites`, summits lie where fragments end."""

    noise: SamplingNoise
    ends_mark_sites: bool

    def __call__(self, runs: Runs, spans: Ints) -> tuple[Ints, Ints]:
        # The variance of the coverage at one base, over its mean.
        variance = self.noise.clumping * self.noise.area / self.noise.length
        reach = _SMOOTHING * self.noise.length
        cut_width = _CUT_WIDTH * self.ends_mark_sites
        if cut_width:
            # Both ends of a short fragment may lie in one interval.
            variance *= 2
            reach = _SMOOTHING * cut_width
        starts, ends = np.ascontiguousarray(spans)
        least_dip = _LEAST_DIP * math.sqrt(variance)
        return find_summits(runs.edges, runs.values, starts, ends, int(reach), least_dip, cut_width)
