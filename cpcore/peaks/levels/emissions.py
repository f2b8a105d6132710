"""How likely a bin's count is at each level: negative binomial, around the level times the count to expect."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats

Symbols = NDArray[np.int32]

# Counts are rounded to quarters up to here, and to powers of a step beyond. Expected counts are rounded to powers.
_FINE_COUNTS, _QUARTERS, _COUNT_STEP = 32, 4, 1.04
_LEAST_EXPECTED, _EXPECTED_STEP = 1e-4, 1.06
_COUNT_CLASSES = 512
# No level is less likely than the likeliest by more than this, in logs, which keeps the passes within a float's range.
_LEAST_LOG = -34
# Stands for a bin without data.
NO_DATA = 0
# The least keeps quantities finite. Beyond the most, it is sites and not the background that were measured.
_OVERDISPERSIONS = 0.005, 0.5
# As many pairs of fragments without any overdispersion are added, so that a tiny sample measures none.
_PLAIN_PAIRS = 15


def encode(counts: Floats, expected: Floats) -> Symbols:
    """A number for each bin, shared by those that are alike but for rounding."""
    count_classes = np.rint(_QUARTERS * counts)
    is_coarse = counts > _FINE_COUNTS
    steps = np.log(counts[is_coarse] / _FINE_COUNTS) / math.log(_COUNT_STEP)
    count_classes[is_coarse] = np.minimum(_QUARTERS * _FINE_COUNTS + np.rint(steps), _COUNT_CLASSES - 1)
    expected_classes = np.rint(np.log(np.maximum(expected / _LEAST_EXPECTED, 1)) / math.log(_EXPECTED_STEP))
    return (1 + expected_classes * _COUNT_CLASSES + count_classes).astype(np.int32)


class Alphabet(NamedTuple):
    """The kinds of bins in some data. `symbols` number them from 0, which is NO_DATA."""

    symbols: Symbols
    counts: Floats
    expected: Floats

    @classmethod
    def of(cls, codes: Symbols) -> Self:
        """From what `encode` gave."""
        is_used = np.zeros(int(codes.max()) + 1, dtype=bool)
        is_used[codes] = True
        is_used[NO_DATA] = True
        used = np.flatnonzero(is_used)
        numbers = np.zeros(len(is_used), dtype=np.int32)
        numbers[used] = np.arange(len(used))
        expected_classes, count_classes = np.divmod(used - 1, _COUNT_CLASSES)
        steps = count_classes - _QUARTERS * _FINE_COUNTS
        counts = np.where(steps > 0, _FINE_COUNTS * _COUNT_STEP**steps, count_classes / _QUARTERS)
        return cls(numbers[codes], counts, _LEAST_EXPECTED * _EXPECTED_STEP**expected_classes)

    def log_likelihoods(self, levels: Floats, overdispersion: float) -> Floats:
        """[kind of bin, level], each row up to a constant."""
        means = self.expected[:, None] * levels
        size = 1 / overdispersion
        logs = self.counts[:, None] * np.log(means / (means + size)) - size * np.log1p(means / size)
        logs[NO_DATA] = 0
        return logs - logs.max(axis=1, keepdims=True)


def as_likelihoods(logs: Floats) -> NDArray[np.float32]:
    return np.exp(np.maximum(logs, _LEAST_LOG)).astype(np.float32)


def measure_overdispersion(counts: Floats, expected: Floats) -> float:
    """From how unevenly neighbouring bins share their fragments.

    At one level, their sum splits by a beta-binomial law that depends on nothing else. So pairs can be chosen by
    their sum, which leaves out the peaks and biases nothing.
    """
    total, difference = counts[1:] + counts[:-1], counts[1:] - counts[:-1]
    due = expected[1:] + expected[:-1]
    is_plain = total <= np.maximum(2 * due + 2 * np.sqrt(due), 2)
    is_plain &= np.abs(expected[1:] - expected[:-1]) < (_EXPECTED_STEP - 1) * due / 2
    total, difference = total[is_plain], difference[is_plain]
    correlation = np.sum(difference**2 - total) / (np.sum(np.maximum(total * (total - 1), 0)) + 2 * _PLAIN_PAIRS)
    return float(np.clip(2 * correlation / (1 - correlation), *_OVERDISPERSIONS))
