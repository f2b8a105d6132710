"""Choosing the samples and regions that the viewer shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import numpy as np

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.labels.label import Label, label_groups
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison
from cpcore.pipeline.results import SampleResult

MOST_TRACKS = 60
# Regions times tracks, at 1.2 kB each; this keeps the page under 10 MB.
_MOST_PANELS, _MOST_CHANGED_PANELS, _MOST_STRONG_PANELS = 2400, 800, 400
_NARROWEST = 20_000


@dataclass(frozen=True)
class Region:
    kind: str
    contig: str
    start: int
    end: int
    limit: int = 0  # the length of the contig, as far as it is known

    @classmethod
    def around(cls, kind: str, contig: str, start: int, end: int, flank: float) -> "Region":
        margin = max(int(flank * (end - start)), (_NARROWEST - (end - start)) // 2)
        return cls(kind, contig, max(start - margin, 0), end + margin)

    def holds(self, contig: str, start: int, end: int) -> bool:
        return self.start <= start and end <= self.end and bool(match_names([contig], [self.contig]))

    def touches(self, label: Label) -> bool:
        return bool(match_names([label.contig], [self.contig])) and label.start < self.end and label.end > self.start


def shown_samples(project: Project) -> list[str]:
    """Each ChIP sample and then the controls; labelled samples first if there are too many."""
    called = project.called
    if len(project.samples) > MOST_TRACKS:
        called = sorted(called, key=lambda name: not project.labels[name])[: MOST_TRACKS // 2]
    return list(dict.fromkeys([*called, *filter(None, (project.samples[name].control for name in called))]))


def choose_regions(
    files: Files, shown: list[SampleResult], comparisons: Sequence[Comparison], tracks: int
) -> list[Region]:
    """As many as a page has room for, if it holds so many `tracks` of each."""
    most = min(_MOST_PANELS // tracks, 150)
    labelled = label_groups([label for result in shown for label in result.labels])[: max(most - 30, 10)]
    regions = [Region.around("labelled", w[0].contig, w[0].start, max(each.end for each in w), 0.1) for w in labelled]
    summaries = [result.summary for result in shown if result.summary]
    places = {"unsure": [each.unsure for each in summaries], "strongest": [each.strongest for each in summaries]}
    for kind, by_sample in places.items():
        added: list[Region] = []
        wanted = max(_MOST_STRONG_PANELS // tracks, 15) if kind == "strongest" else 15
        for place in filter(None, chain.from_iterable(zip_longest(*by_sample))):
            if len(added) < min(wanted, 50) and not any(region.holds(*place) for region in added):
                added.append(Region.around(kind, place[0], place[1], place[2], 2.5))
        regions += added
    by_rank = chain.from_iterable(zip_longest(*(each.stretches or each.points for each in comparisons)))
    changed: list[Region] = []
    for peak in islice(filter(None, by_rank), min(_MOST_CHANGED_PANELS // tracks, 150)):
        if not any(region.holds(*peak.place) for region in changed):
            contig, start, end = peak.place
            changed.append(Region.around("changed", contig, start, end, 2.5))
    regions += changed
    return regions or _densest_regions(Coverage(files.coverage(shown[0].sample.name)))


def _densest_regions(coverage: Coverage) -> list[Region]:
    """Something to look at, and to label, in a run without peaks."""
    found = []
    for contig in sorted(coverage.covered, key=coverage.run_count, reverse=True)[:5]:
        starts = np.arange(*coverage.span(contig), _NARROWEST // 4)
        start = int(starts[np.argmax(coverage.area(contig, starts, starts + _NARROWEST // 4))])
        found.append(Region.around("densest", contig, start, start + _NARROWEST // 4, 0))
    return found
