"""Learning a library's prior from some of its bins, by expectation and maximisation."""

import math

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.running import in_threads
from cpcore.peaks.levels.emissions import Alphabet, Symbols, as_likelihoods, encode, measure_overdispersion
from cpcore.peaks.levels.prior import FIRST_ENRICHED, LevelPrior, builtin_pairs, chain_of, levels_around
from cpcore.peaks.levels.scales import PeakScale

# The built-in prior weighs as much as this many bins.
_BORROWED_BINS = 320
_STRETCH_BINS = 1000
# Stretches are shared out in so many lots, whatever the number of threads.
_LOTS = 4
# Rounds before the threshold is set, and after.
ROUNDS = 12
# Each round goes this much further than its own step, in logs. Plain rounds would take four times as many.
_OVERSHOOT = 1.0
# The edge lies so many standard deviations above the background: of sampling, and of the whole genome's log level.
_SAMPLING_DEVIATIONS, _GENOME_DEVIATIONS = 2.5, 1.25
# In the width of a peak. A level that gives fewer is never seen, however empty the background is.
_FEWEST_FRAGMENTS = 0.5
# The threshold lies so many of the background's own above it.
_BACKGROUND_DEVIATIONS = 3.5
# With this share of the fragments beyond that, a sample is plainly enriched.
_PLAIN_SHARE_BEYOND = 0.08
_MOST_LEEWAY = 2
# Lower levels are holes, where no read maps.
_LOWEST_COUNTED = 0.5


def fit_pairs(stretches: Symbols, log_likelihoods: Floats, pairs: Floats, rounds: int, threads: int = 1) -> Floats:
    """The share of neighbouring bins in each pair of states, improved from `pairs`."""
    lots = np.array_split(stretches, min(_LOTS, len(stretches)))
    borrowed = _BORROWED_BINS * builtin_pairs()
    likelihoods = as_likelihoods(log_likelihoods)
    for number in range(rounds):
        counts = sum(in_threads(chain_of(pairs, likelihoods).pair_counts, lots, threads))
        # A genome has no direction.
        fitted = (counts + np.transpose(counts)) / 2 + borrowed
        fitted /= fitted.sum()
        if 0 < number < rounds - 1:
            fitted *= np.clip(fitted / pairs, 0.5, 2) ** _OVERSHOOT
        pairs = fitted / fitted.sum()
    return pairs


def thresholds(scale: PeakScale, fragments: float, levels: Floats, shares: Floats) -> tuple[float, float]:
    """The level above which a stretch is enriched, and the one at which it then ends.

    `fragments` are those of the background in the width of a peak, and `shares` are the levels' in the genome.
    """
    logs = np.log(np.maximum(levels, _LOWEST_COUNTED))
    deviation = math.sqrt(shares @ (logs - shares @ logs) ** 2)
    # Where much of the genome is enriched, this lies between the background and the domains.
    parting = max(scale.least_fold, math.exp(_GENOME_DEVIATIONS * deviation))
    edge = max(parting, _beyond_sampling(fragments))
    below = np.cumsum(shares) - shares / 2
    middle, high = np.interp(np.array([0.5, 0.84]) * shares[:FIRST_ENRICHED].sum(), below, logs)
    beyond_wandering = math.exp(_BACKGROUND_DEVIATIONS * (high - middle))
    # The more is plainly enriched, the more of that wandering is weak peaks. In an input none is.
    fragment_shares = shares * levels / (shares @ levels)
    beyond = 1 - np.interp(math.log(beyond_wandering), np.log(levels), np.cumsum(fragment_shares) - fragment_shares / 2)
    excess = max(beyond_wandering / max(scale.headroom * parting, edge), 1)
    return max(edge, beyond_wandering / excess ** min(beyond / _PLAIN_SHARE_BEYOND, 1)), edge


def _beyond_sampling(fragments: float) -> float:
    """A lower level would not show in another library of this depth."""
    return max(1 + _SAMPLING_DEVIATIONS / math.sqrt(fragments), _FEWEST_FRAGMENTS / fragments)


def leeway(scale: PeakScale, rate: float) -> float:
    """How high a sample's surroundings may be before they raise its background.

    In a thin sample they are mostly noise, or the peaks themselves; and well below the threshold they do no harm.
    """
    return min(max(_beyond_sampling(rate * scale.peak_width) / 2, 1), _MOST_LEEWAY)


def learn_prior(
    counts: Floats, expected: Floats, scale: PeakScale, rate: float, copies: float, is_control: bool, threads: int
) -> LevelPrior:
    """From bins laid end to end. `rate` is the usual one of distinct fragments. A control needs no threshold."""
    alphabet = Alphabet.of(encode(counts, expected))
    length = min(_STRETCH_BINS, len(counts))
    firsts = np.linspace(0, len(counts) - length, math.ceil(len(counts) / length)).astype(int)
    stretches = alphabet.symbols[firsts[:, None] + np.arange(length)]
    overdispersion = measure_overdispersion(counts, expected)
    fragments = rate * scale.peak_width
    threshold = edge = max(scale.least_fold, _beyond_sampling(fragments))
    levels = levels_around(threshold)
    pairs = fit_pairs(stretches, alphabet.log_likelihoods(levels, overdispersion), builtin_pairs(), ROUNDS, threads)
    if not is_control:
        threshold, edge = thresholds(scale, fragments, levels, pairs.sum(axis=1))
        levels = levels_around(threshold)
        pairs = fit_pairs(stretches, alphabet.log_likelihoods(levels, overdispersion), pairs, ROUNDS, threads)
    return LevelPrior(threshold, edge, overdispersion, copies, pairs.tolist())
