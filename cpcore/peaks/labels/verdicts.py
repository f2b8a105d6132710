"""Which labels a set of peaks gets wrong (Hocking et al. 2020, section 4.1)."""

from collections.abc import Sequence

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.genome.names import match_names
from cpcore.genome.spans import PeakSet
from cpcore.peaks.labels.label import Label

FALSE_POSITIVE, CORRECT, FALSE_NEGATIVE = 1, 0, -1


def label_verdicts(labels: Sequence[Label], starts: Ints, ends: Ints) -> Ints:
    """A verdict for each label, given sorted peaks on the labels' contig."""
    low, high = [label.start for label in labels], [label.end for label in labels]
    kind = np.array([label.annotation for label in labels], dtype=str)
    started, ended = np.searchsorted(starts, [low, high]), np.searchsorted(ends, [low, high], side="right")
    overlapping = np.minimum(started[1] - ended[0], 1)
    surplus = np.select(
        [kind == "noPeaks", kind == "peaks", kind == "peakStart"],
        [overlapping, overlapping - 1, started[1] - started[0] - 1],
        ended[1] - ended[0] - 1,
    )
    return np.sign(surplus)


def possible_errors(annotations: Sequence[str]) -> tuple[int, int]:
    """How many of the labels can be a false positive, and how many a false negative."""
    return sum(kind != "peaks" for kind in annotations), sum(kind != "noPeaks" for kind in annotations)


def final_verdicts(labels: list[Label], peaks: PeakSet) -> list[int]:
    """For sorted labels, against the peaks as written."""
    twins, verdicts = match_names((label.contig for label in labels), peaks), []
    for contig in dict.fromkeys(label.contig for label in labels):
        starts, ends = peaks[twins[contig]] if contig in twins else np.empty((2, 0), dtype=np.int64)
        verdicts += label_verdicts([label for label in labels if label.contig == contig], starts, ends).tolist()
    return verdicts


def concerned(label: Label, starts: Ints, ends: Ints) -> range:
    """The indexes of the sorted peaks that count for or against a label."""
    limits = [label.start, label.end]
    started, ended = np.searchsorted(starts, limits), np.searchsorted(ends, limits, side="right")
    if label.annotation == "peakStart":
        return range(*started)
    return range(*ended) if label.annotation == "peakEnd" else range(ended[0], started[1])


def overrule_filter(labels: Sequence[Label], starts: Ints, ends: Ints, passed: Bools, strength: Floats) -> Bools:
    """Which candidates of one contig to keep: those that passed, as far as the labels agree."""
    kept, needed = passed.copy(), np.zeros(len(passed), dtype=bool)
    own = [(label.annotation, concerned(label, starts, ends)) for label in labels]
    for annotation, indexes in own:
        if indexes and annotation != "noPeaks":
            best = max(indexes, key=lambda index: (needed[index], kept[index], strength[index]))
            kept[best] = needed[best] = True
    for annotation, indexes in own:
        if annotation != "peaks":
            kept[indexes.start : indexes.stop] = needed[indexes.start : indexes.stop]
    return kept
