"""cpcore's peaks as MACS's flags shape them, with the pile-up and the fold as MACS defines them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, groupby
from operator import attrgetter

import numpy as np

from cpcore.genome.spans import as_rows, overlaps
from cpcore.one_sample.macs_lambda import LocalLambda
from cpcore.peaks.tables import Peak

_NARROWEST_DOMAIN = 5000
# A broad peak's mean fold is taken at points this far apart, and at most so many.
_POINT_STEP, _MOST_POINTS = 25, 100


@dataclass(frozen=True)
class PeakShaping:
    min_length: int
    least_fold: float
    background: LocalLambda

    def linked(self, peaks: Sequence[Peak], gap: int | None) -> list[list[Peak]]:
        """The sorted peaks in runs that are long enough. Without a `gap`, only a peak's own summits go together."""
        regions: list[list[Peak]] = []
        for peak in peaks:
            last = regions[-1][-1] if regions and regions[-1][-1].contig == peak.contig else None
            if last and peak.start - last.end <= (-1 if gap is None else gap):
                regions[-1].append(peak)
            else:
                regions.append([peak])
        return [parts for parts in regions if parts[-1].end - parts[0].start >= self.min_length]

    def narrow(self, summits: Sequence[Peak], gap: int | None, keeps_all: bool) -> list[list[Peak]]:
        """For each peak, a row for its highest summit or for all. `summits` has a row for each."""
        peaks = []
        for parts in self.linked(self._at_summits(summits), gap):
            whole = _joined(parts)
            tops = parts if keeps_all else [max(parts, key=attrgetter("mean"))]
            rows = [whole._replace(summit=top.summit, mean=top.mean, fold=top.fold) for top in tops]
            peaks.append([row for row in rows if row.fold >= self.least_fold])
        return list(filter(None, peaks))

    def broad(self, weak: Sequence[Peak], gap: int) -> list[Peak]:
        regions = map(_joined, self.linked(self._with_mean_folds(weak), gap))
        return [region for region in regions if region.fold >= self.least_fold]

    def _at_summits(self, summits: Sequence[Peak]) -> list[Peak]:
        rows = []
        for contig, group in groupby(summits, attrgetter("contig")):
            own = list(group)
            heights, folds = self.background.pile_up_and_fold(contig, np.array([peak.summit for peak in own]))
            for peak, height, fold in zip(own, heights.tolist(), folds.tolist(), strict=True):
                rows.append(peak._replace(mean=height, fold=fold))
        return rows

    def _with_mean_folds(self, peaks: Sequence[Peak]) -> list[Peak]:
        rows = []
        for contig, group in groupby(peaks, attrgetter("contig")):
            own = list(group)
            starts, ends = as_rows([(peak.start, peak.end) for peak in own])
            sizes = np.clip((ends - starts) // _POINT_STEP, 1, _MOST_POINTS)
            firsts = np.cumsum(sizes) - sizes
            shares = (np.arange(sizes.sum()) - np.repeat(firsts, sizes) + 0.5) / np.repeat(sizes, sizes)
            points = np.repeat(starts, sizes) + (shares * np.repeat(ends - starts, sizes)).astype(np.int64)
            folds = np.add.reduceat(self.background.pile_up_and_fold(contig, points)[1], firsts) / sizes
            rows += [peak._replace(fold=fold) for peak, fold in zip(own, folds.tolist(), strict=True)]
        return rows


def _joined(parts: Sequence[Peak]) -> Peak:
    """With its parts' mean height and fold, and the p and q of the clearest."""
    if len(parts) == 1:
        return parts[0]
    widths = [peak.end - peak.start for peak in parts]
    mean, fold = np.average([(peak.mean, peak.fold) for peak in parts], axis=0, weights=widths).tolist()
    clearest = max(parts, key=attrgetter("minus_log10_p"))
    return clearest._replace(start=parts[0].start, end=parts[-1].end, mean=mean, fold=fold)


def with_domains(sites: Sequence[Peak], regions: Sequence[Peak]) -> list[Peak]:
    """The regions that are wide enough to be domains, and the sites outside them. Both are sorted."""
    domains = [region for region in regions if region.end - region.start >= _NARROWEST_DOMAIN]
    spans = {
        contig: as_rows([(domain.start, domain.end) for domain in own])
        for contig, own in groupby(domains, lambda domain: domain.contig)
    }
    outside = []
    for contig, group in groupby(sites, lambda site: site.contig):
        own = list(group)
        is_inside = overlaps(spans.get(contig), as_rows([(site.start, site.end) for site in own]))
        outside += list(compress(own, ~is_inside))
    return sorted([*domains, *outside])
