"""The changed stretches of domains, as the viewer draws them."""

from collections.abc import Sequence
from typing import NamedTuple

from cpcore.genome.names import match_names
from cpcore.pipeline.records import Comparison
from cpcore.viewer.regions import Region

_MOST_DRAWN = 300


class DrawnChange(NamedTuple):
    start: int
    end: int
    log2_fold_change: float
    comparison: str


class ChangedStretches:
    def __init__(self, comparisons: Sequence[Comparison]) -> None:
        self._are_sought = any(each.stretches is not None for each in comparisons)
        self._by_contig: dict[str, list[DrawnChange]] = {}
        for each in comparisons:
            for stretch in each.stretches or ():
                contig, start, end = stretch.place
                change = DrawnChange(start, end, round(stretch.log2_fold_change, 2), each.title)
                self._by_contig.setdefault(contig, []).append(change)

    def within(self, region: Region) -> list[DrawnChange] | None:
        """The clearest, if there are many. None unless a broad mark was compared."""
        if not self._are_sought:
            return None
        own = self._by_contig.get(match_names([region.contig], self._by_contig).get(region.contig, ""), [])
        return [each for each in own if each.start < region.end and each.end > region.start][:_MOST_DRAWN]
