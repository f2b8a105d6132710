"""Enrichment, p- and q-values. They are computed after the peaks were selected, and serve to rank and filter them."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.peaks.segmenting import Segmented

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
    from scipy.special import gammainc, gammaln, hyp1f1

    tail = np.where(count > 0, gammainc(np.maximum(count, 1e-300), expected), 1.0)
    far = tail < 1e-250
    log_tail = np.log(np.where(far, 1, tail))
    k, rate = count[far], expected[far]
    log_tail[far] = k * np.log(rate) - rate - gammaln(k + 1) + np.log(hyp1f1(1, k + 1, rate))
    return np.abs(log_tail) / np.log(10)


def q_values(minus_log10_p: Floats, widths: Floats, bases: float) -> Floats:
    """Benjamini-Hochberg over bases: every base of the territory was a candidate, not only those in peaks."""
    order = np.argsort(-minus_log10_p, kind="stable")
    adjusted = minus_log10_p[order] + np.log10(np.cumsum(widths[order]) / bases)
    result = np.empty(len(order))
    result[order] = np.maximum(np.maximum.accumulate(adjusted[::-1])[::-1], 0)
    return result


@dataclass(frozen=True)
class ScaledControl:
    """What turns a control's coverage into an expected level."""

    scale: float
    fragment_area: float


def _overall_background(found: Segmented, bases: float, fragment_area: float) -> float:
    """The mean coverage outside all peaks."""
    peaks, segments = found.peaks, found.segments
    widths = (peaks["end"] - peaks["start"]).astype(float)
    total_area = np.sum(segments["mean"] * (segments["end"] - segments["start"]))
    # At least one fragment, so that an empty background still has a rate.
    area = max(float(total_area - np.sum(peaks["mean"] * widths)), fragment_area)
    return area / max(bases - widths.sum(), bases / 100, 100 * fragment_area)


def score(found: Segmented, fragment_area: float, control: ScaledControl | None, negative: bool) -> Scores:
    """Each peak against the highest of the levels that its surroundings and the control lead one to expect."""
    peaks = found.peaks
    if negative:
        not_computed = np.full(len(peaks), -1.0)
        return Scores(peaks["mean"] - peaks["local"], not_computed, not_computed)
    widths = (peaks["end"] - peaks["start"]).astype(float)
    bases = max(float(np.sum(found.segments["end"] - found.segments["start"])), 1)
    level = np.maximum(peaks["local"], _overall_background(found, bases, fragment_area))
    cautious = level
    if control:
        for mean, width in ((peaks["control"], widths), (peaks["control_around"], widths + 10_000)):
            level = np.maximum(level, control.scale * mean)
            # The control is a sample too: one standard error more keeps its own noise from passing as signal.
            error = np.sqrt(np.maximum(mean, 0) * control.fragment_area / width)
            cautious = np.maximum(cautious, control.scale * (mean + error))
    # Fragments, not covered bases, are the independent events.
    counts = peaks["mean"] * widths / fragment_area
    expected = cautious * widths / fragment_area
    minus_log10_p = poisson_tail(counts, expected)
    minus_log10_q = q_values(minus_log10_p, widths, _FREEDOM * bases)
    return Scores(peaks["mean"] / level, minus_log10_p, minus_log10_q)
