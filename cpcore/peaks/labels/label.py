"""A label, and the groups in which neighbouring ones are solved together."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

ANNOTATIONS = ("noPeaks", "peaks", "peakStart", "peakEnd")
# Labels share a group, and a group has flanks, up to this many typical labels' lengths, within these limits.
_REACH, _SAME_GROUP, _FLANKS = 10, (50_000, 500_000), (20_000, 500_000)


@dataclass(frozen=True, order=True)
class Label:
    """What a person says of one stretch. `line` is where the file says it."""

    contig: str
    start: int
    end: int
    annotation: str
    line: int = field(default=0, compare=False)


def on_contig(labels: Sequence[Label], contig: str) -> list[Label]:
    """Of sorted labels."""
    first = bisect_left(labels, contig, key=attrgetter("contig"))
    last = bisect_right(labels, contig, key=attrgetter("contig"))
    return list(labels[first:last])


def cluster(labels: Sequence[Label], within: int) -> list[list[Label]]:
    """Labels in order, split where the distance to the next is more than `within`."""
    groups: list[list[Label]] = []
    for _, own in groupby(sorted(labels), key=lambda label: label.contig):
        reach = -math.inf
        for label in own:
            if label.start > reach + within:
                groups.append([])
            groups[-1].append(label)
            reach = max(reach, label.end)
    return groups


def _reach(labels: Sequence[Label], limits: tuple[int, int]) -> int:
    """Labels are long where peaks are broad, and a stretch that cuts a domain judges it wrongly."""
    usual = statistics.median([label.end - label.start for label in labels] or [0])
    return int(min(max(_REACH * usual, limits[0]), limits[1]))


def label_groups(labels: Sequence[Label]) -> list[list[Label]]:
    """Groups of labels that are solved together."""
    return cluster(labels, _reach(labels, _SAME_GROUP))


def with_flanks(labels: Sequence[Label]) -> tuple[str, int, int]:
    """The stretch that is solved for one group's labels."""
    flank = _reach(labels, _FLANKS)
    return labels[0].contig, labels[0].start - flank, labels[-1].end + flank
