"""The scales at which peaks are looked for. A mark chooses one, and nothing else about the method."""

from typing import NamedTuple

from cpcore.peaks.marks import is_histone


class PeakScale(NamedTuple):
    name: str
    bin_width: int
    peak_width: int  # of a usual peak
    least_fold: float  # below it, nothing counts as enriched
    headroom: float  # how far above that its wandering may raise the threshold; over a wide peak it averages out
    joins_hills: bool  # neighbours are one peak unless the background lies between them


SITES = PeakScale("sites", 100, 400, 1.8, 1.6, joins_hills=False)
REGIONS = PeakScale("regions", 200, 1000, 2.0, 1.54, joins_hills=True)
DOMAINS = PeakScale("domains", 1000, 20_000, 1.5, 1.3, joins_hills=True)


def scale_of(mark: str, shape: str) -> PeakScale:
    if shape == "broad":
        return DOMAINS
    return REGIONS if is_histone(mark) else SITES
