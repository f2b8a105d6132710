"""What labels say about how high a stretch has to be to belong to a domain."""

import math
from collections.abc import Sequence

import numpy as np

from cpcore.peaks.background.model import Background
from cpcore.peaks.labels.label import Label
from cpcore.peaks.parts.by_penalty import DOMAIN_FOLD

# The share of a peakStart or peakEnd label, at its outer end, that is taken to lie outside the peak.
_OUTSIDE = 0.2
_MARGIN = 1.25
# Of the stretches without peaks, this share may be mislabelled.
_OUTLIERS = 0.05


def unenriched_folds(background: Background, labels: Sequence[Label]) -> list[float]:
    """How far above the background each stretch lies that a label puts outside the peaks."""
    folds = []
    for label in labels:
        start, end = label.start, label.end
        outside = math.ceil(_OUTSIDE * (end - start))
        if label.annotation == "peaks":
            continue
        if label.annotation == "peakStart":
            end = start + outside
        elif label.annotation == "peakEnd":
            start = end - outside
        parts = list(background.around(label.contig, start, end)) if label.contig in background.genome.contigs else []
        if parts:
            folds.append(sum(runs.total() for runs, _ in parts) / sum(expected.total() for _, expected in parts))
    return folds


def taught_domain_fold(folds: Sequence[float]) -> float:
    """The default, unless labels put higher stretches than that outside the peaks."""
    highest = np.quantile(folds, 1 - _OUTLIERS, method="higher") if folds else 0
    return round(max(DOMAIN_FOLD, _MARGIN * float(highest)), 3)
