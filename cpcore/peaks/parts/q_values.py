"""q-values, from p-values or from posterior chances."""

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats

# A peak's two ends were fitted to the data, so each stretch of the genome stands for several tests.
_FREEDOM = 10
# A candidate's q is at least this power of its own chance of being false, whatever the others' chances are.
_DOUBT_POWER = 10 / 3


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


def posterior_scores(sureness: Floats, places: float) -> tuple[Floats, Floats]:
    """-log10 p and -log10 q, from -log10 of each candidate's chance of being false, in a genome of so many places.

    The chances of all that are at least as sure add up to the number of false ones to expect. As a share of those
    candidates that is q, and as a share of the places it is p.
    """
    ordered = np.sort(sureness)[::-1]
    as_sure = np.searchsorted(-ordered, -sureness, side="right")
    log10_false = (np.logaddexp.accumulate(-ordered * np.log(10)) / np.log(10))[as_sure - 1]
    minus_log10_q = np.log10(as_sure) - log10_false
    # Many sure peaks would otherwise leave room for some that are most likely false.
    minus_log10_q = np.minimum(minus_log10_q, _DOUBT_POWER * sureness)
    return np.log10(max(places, len(sureness), 1)) - log10_false, np.maximum(minus_log10_q, 0) + 0.0
