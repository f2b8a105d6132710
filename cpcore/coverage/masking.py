"""Where in a sample's coverage peaks may lie, and where it is cut for the solver."""

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.spans import MAX_POSITION, Span, Spans, as_rows, as_spans, merge, subtract

# Each cut costs milliseconds, and leaves less to judge a background by. With more intervals, most holes are bridged.
_MOST_CUTS = 4000
_LONGEST_BRIDGE, _LONGEST_PLAIN_HOLE = 2_000_000, 50_000
# So many times the contig's mean is a pile-up in a blacklisted stretch, or a capture in the regions.
_PILED = 4
# A few fragments may lie together by chance.
_SPARE_FRAGMENTS = 5


class Mask:
    """The regions without the blacklist, under the coverage's own names."""

    def __init__(self, coverage: Coverage, regions: Spans | None, blacklist: Spans | None) -> None:
        self._coverage = coverage
        self._regions = None if regions is None else _renamed(regions, coverage)
        self._blacklist = _renamed(blacklist or {}, coverage)
        self.has_bridges = sum(map(len, [*(self._regions or {}).values(), *self._blacklist.values()])) > _MOST_CUTS
        self._allowed: dict[str, Ints] = {}
        self._solved: dict[str, list[Span]] = {}

    def includes(self, contig: str) -> bool:
        return self._regions is None or contig in self._regions

    def _asked(self, contig: str) -> list[Span]:
        return [(0, MAX_POSITION)] if self._regions is None else self._regions.get(contig, [])

    def allowed(self, contig: str) -> Ints:
        """Rows of start and end."""
        if contig not in self._allowed:
            spans = as_rows(subtract(self._asked(contig), self._blacklist.get(contig, [])))
            self._allowed[contig] = np.ascontiguousarray(spans)
        return self._allowed[contig]

    def solved(self, contig: str) -> list[Span]:
        """What is allowed, and the holes that are bridged."""
        if contig not in self._solved:
            asked, holes = self._asked(contig), self._blacklist.get(contig, [])
            if self.has_bridges:
                asked = asked if len(asked) < 2 or self._is_capture(contig) else merge(asked, _LONGEST_BRIDGE)
                holes = self._artefacts(contig, as_rows(holes)) if holes else []
            self._solved[contig] = subtract(asked, holes)
        return self._solved[contig]

    def _is_capture(self, contig: str) -> bool:
        """Then what lies between the regions is no background to them."""
        starts, ends = as_rows(self._asked(contig))
        inside = self._coverage.area(contig, starts, ends) / (ends - starts)
        between = self._coverage.area(contig, ends[:-1], starts[1:]).sum() / (starts[1:] - ends[:-1]).sum()
        return bool(np.median(inside) > _PILED * between)

    def _artefacts(self, contig: str, holes: Ints) -> list[Span]:
        """Those that would pass for peaks. A pile-up that is narrower than a fragment cannot be cut out."""
        first, last = self._coverage.span(contig)
        widths, fragment = holes[1] - holes[0], self._coverage.facts.fragment_area
        due = widths * self._coverage.contig_area(contig) / max(last - first, 1)
        is_piled = self._coverage.area(contig, *holes) > _PILED * due + _SPARE_FRAGMENTS * fragment
        return as_spans(holes[:, (is_piled & (widths >= fragment)) | (widths > _LONGEST_PLAIN_HOLE)])


def _renamed(spans: Spans, coverage: Coverage) -> dict[str, list[Span]]:
    renamed: dict[str, list[Span]] = {}
    for name, twin in match_names(spans, coverage.lengths).items():
        renamed[twin] = merge(renamed[twin] + spans[name]) if twin in renamed else spans[name]
    return renamed
