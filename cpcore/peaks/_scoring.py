"""Enrichment, p- and q-values. They are computed after the peaks were selected, and serve to rank and filter them."""

from dataclasses import dataclass

import numpy as np

from cpcore.peaks._segmenting import Segmented
from cpcore.solvers._types import Floats

# A peak's two ends were fitted to the data, so each stretch of the genome stands for several tests.
_FREEDOM = 10


@dataclass(frozen=True)
class Scores:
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


def score(found: Segmented, fragment_area: float, control: tuple[float, float] | None, negative: bool) -> Scores:
    """`control` holds the factor that scales the control's coverage to the sample's, and its own fragment area."""
    peaks, segments = found.peaks, found.segments
    if negative:
        return Scores(peaks["mean"] - peaks["local"], np.full(len(peaks), -1.0), np.full(len(peaks), -1.0))
    widths, lengths = (peaks["end"] - peaks["start"]).astype(float), segments["end"] - segments["start"]
    bases = max(float(lengths.sum()), 1)
    # At least one fragment, so that an empty background still has a rate.
    area = max(float(np.sum(segments["mean"] * lengths) - np.sum(peaks["mean"] * widths)), fragment_area)
    level = cautious = np.maximum(peaks["local"], area / max(bases - widths.sum(), bases / 100, 100 * fragment_area))
    if control:
        scale, control_fragment_area = control
        for mean, width in ((peaks["control"], widths), (peaks["control_around"], widths + 10_000)):
            level = np.maximum(level, scale * mean)
            # The control is a sample too: one standard error more keeps its own noise from passing as signal.
            cautious = np.maximum(
                cautious, scale * (mean + np.sqrt(np.maximum(mean, 0) * control_fragment_area / width))
            )
    # Fragments, not covered bases, are the independent events.
    minus_log10_p = poisson_tail(peaks["mean"] * widths / fragment_area, cautious * widths / fragment_area)
    return Scores(peaks["mean"] / level, minus_log10_p, q_values(minus_log10_p, widths, _FREEDOM * bases))
