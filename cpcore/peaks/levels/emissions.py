"""How likely a bin's count is at each level: negative binomial, around the level times the count to expect."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats
from cpcore.peaks.levels._binning import classes_of, renumbered

Symbols = NDArray[np.int32]

# Counts are rounded to quarters up to here, and to powers of a step beyond. Expected counts are rounded to powers.
_FINE_COUNTS, _QUARTERS, _COUNT_STEP = 32, 4, 1.04
_LEAST_EXPECTED, _EXPECTED_STEP = 1e-4, 1.06
# An odd number of the first, or the rows of one count would all compete for one place in the processor's cache.
_COUNT_CLASSES, _EXPECTED_CLASSES = 513, 640
CODES = 1 + _COUNT_CLASSES * _EXPECTED_CLASSES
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
    count_steps = _QUARTERS, _FINE_COUNTS, _COUNT_STEP, _COUNT_CLASSES
    return classes_of(counts, expected, count_steps, (_LEAST_EXPECTED, _EXPECTED_STEP, _EXPECTED_CLASSES))


class Alphabet(NamedTuple):
    """The kinds of bins in some data. `symbols` number them from 0, which is NO_DATA."""

    symbols: Symbols
    counts: Floats
    expected: Floats

    @classmethod
    def of(cls, codes: Symbols) -> Self:
        """From what `encode` gave."""
        symbols, used = renumbered(codes)
        expected_classes, count_classes = np.divmod(used - 1, _COUNT_CLASSES)
        steps = count_classes - _QUARTERS * _FINE_COUNTS
        counts = np.where(steps > 0, _FINE_COUNTS * _COUNT_STEP**steps, count_classes / _QUARTERS)
        return cls(symbols, counts, _LEAST_EXPECTED * _EXPECTED_STEP**expected_classes)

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
