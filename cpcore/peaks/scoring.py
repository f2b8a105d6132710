"""Enrichment, p- and q-values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats
from cpcore.base.importing import import_lock

# A peak's two ends were fitted to the data, so each stretch of the genome stands for several tests.
_FREEDOM = 10


@dataclass(frozen=True)
class Scores:
    """One entry for each peak."""

    fold: Floats
    minus_log10_p: Floats  # -1 where not computed, as in narrowPeak
    minus_log10_q: Floats


def poisson_tail(count: Floats, expected: Floats) -> Floats:
    """-log10 P(X >= count), continued to fractional counts and to far below the smallest float."""
    with import_lock:
        from scipy.special import gammainc, gammaln, hyp1f1

    tail = np.where(count > 0, gammainc(np.maximum(count, 1e-300), expected), 1.0)
    far = tail < 1e-250
    log_tail = np.log(np.where(far, 1, tail))
    k, rate = count[far], expected[far]
    log_tail[far] = k * np.log(rate) - rate - gammaln(k + 1) + np.log(hyp1f1(1, k + 1, rate))
    return np.abs(log_tail) / np.log(10)


def q_values(minus_log10_p: Floats, weights: Floats, tests: Floats | float) -> Floats:
    """Benjamini-Hochberg, as -log10. A peak stands for `weights` of the `tests`, whose number may depend on p."""
    order = np.argsort(-minus_log10_p, kind="stable")
    ordered_tests = np.broadcast_to(tests, len(order))[order]
    adjusted = minus_log10_p[order] + np.log10(np.cumsum(weights[order]) / ordered_tests)
    result = np.empty(len(order))
    result[order] = np.maximum(np.maximum.accumulate(adjusted[::-1])[::-1], 0)
    return result


def q_values_by_base(minus_log10_p: Floats, widths: ArrayLike, bases: float) -> Floats:
    """For peaks that a penalty selected from all of `bases`. They rank and filter, and are no error rates."""
    return q_values(minus_log10_p, np.asarray(widths, dtype=float), _FREEDOM * bases)


def scan_q_values(minus_log10_p: Floats, fragment_lengths: float) -> Floats:
    """Error rates of candidates whose place and width were fitted, in a genome of so many fragment lengths.

    As for any scan, the number of tests in each length grows with the level. Twice -log10 p errs
    on the safe side in simulations at every depth; docs/accuracy.md has the rates.
    """
    tests = 2 * fragment_lengths * np.maximum(minus_log10_p, 1)
    return q_values(minus_log10_p, np.ones(len(minus_log10_p)), np.maximum(tests, len(minus_log10_p)))
