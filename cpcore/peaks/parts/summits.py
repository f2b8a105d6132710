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


def _cut_sites(runs: Runs) -> Runs:
    """The coverage by intervals around the ends of fragments, which are the steps of their own coverage."""
    ends = np.abs(np.diff(runs.values, prepend=0, append=0))
    edges = np.concatenate([runs.edges - _CUT_WIDTH // 2, runs.edges + _CUT_WIDTH // 2])
    order = np.argsort(edges, kind="stable")
    return Runs(edges[order], np.cumsum(np.concatenate([ends, -ends])[order])[:-1])


@dataclass(frozen=True)
class SummitFinder:
    """With `ends_mark_sites`, summits lie where fragments end."""

    noise: SamplingNoise
    ends_mark_sites: bool

    def __call__(self, runs: Runs, spans: Ints) -> tuple[Ints, Ints]:
        # The variance of the coverage at one base, over its mean.
        variance = self.noise.clumping * self.noise.area / self.noise.length
        reach = _SMOOTHING * self.noise.length
        if self.ends_mark_sites:
            runs = _cut_sites(runs)
            # Both ends of a short fragment may lie in one interval.
            variance *= 2
            reach = _SMOOTHING * _CUT_WIDTH
        starts, ends = np.ascontiguousarray(spans)
        return find_summits(runs.edges, runs.values, starts, ends, int(reach), _LEAST_DIP * math.sqrt(variance))
