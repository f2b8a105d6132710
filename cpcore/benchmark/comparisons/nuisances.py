"""Three samples against three, with known changes and the nuisances of real experiments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpcore.base.arrays import Floats, Ints
from cpcore.benchmark.comparisons.running import ComparedGroups, compare_libraries, directions_by_method, judged
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.sites.simulated import CELL, uneven_background

_SPACING = 10_000
# Fragments: of background for each base, and at the median site.
_RATE, _USUAL_SITE = 0.003, 40
_CHANGED_SHARE = 0.1
_READ_LENGTH = 50


@dataclass(frozen=True)
class Nuisances:
    """Those that are one number are of the group B."""

    efficiencies: tuple[float, ...] = (1,) * 6
    luck: float = 1
    fragment_length: int = 200
    distinct_share: float = 1
    depth: float = 1
    copies: float = 1  # of a fifth of the genome, which the groups' inputs show
    everywhere: float = 1  # a true change of every site
    is_single_end: bool = False
    overall_depth: float = 1


_UNEVEN = 1, 0.6, 1.7, 1.5, 0.65, 1
_ALL = Nuisances(_UNEVEN, luck=1.5, fragment_length=300, distinct_share=0.5, depth=2, copies=3)
NUISANCES = {
    "none": Nuisances(),
    "pull-downs of 0.6 to 1.7": Nuisances(_UNEVEN),
    "one group 1.5 times luckier": Nuisances(luck=1.5),
    "fragments of 200 and 300 bases": Nuisances(fragment_length=300),
    "70% PCR copies in one group": Nuisances(distinct_share=0.3),
    "single reads, one group four times as deep": Nuisances(depth=4, is_single_end=True),
    "three times the copies of a fifth of the genome": Nuisances(copies=3),
    "all together": _ALL,
    "all together, at a quarter of the depth": replace(_ALL, overall_depth=0.25),
    "a tenfold loss everywhere, pull-downs of 0.6 to 1.7": Nuisances(_UNEVEN, everywhere=0.1),
}


class _SimulatedExperiment:
    def __init__(self, nuisances: Nuisances, sites: int, seed: int) -> None:
        self._nuisances = nuisances
        self._rng = rng = np.random.default_rng(seed)
        self._background = uneven_background(rng, sites * _SPACING, has_gains=False)
        self.sites = ((np.arange(sites) + rng.uniform(0.3, 0.7, sites)) * _SPACING).astype(np.int64)
        self._strengths = rng.lognormal(np.log(_USUAL_SITE), 0.9, sites)
        # Some sites vary more between replicates than others.
        self._variations = 0.15 * rng.lognormal(0, 0.3, sites)
        is_changed = (rng.random(sites) < _CHANGED_SHARE) & (nuisances.everywhere == 1)
        self.changes = is_changed * rng.choice([-1, 1], sites) * rng.uniform(0.7, 2, sites) + np.log2(
            nuisances.everywhere
        )

    def library(self, is_other: bool, efficiency: float) -> pd.DataFrame:
        """An input has no efficiency."""
        rng = self._rng
        own = self._nuisances if is_other else Nuisances()
        molecules = self._nuisances.overall_depth * own.depth * own.distinct_share * rng.uniform(0.8, 1.25)
        copies = np.where(np.arange(len(self._background)) < len(self._background) // 5, own.copies, 1)
        cells = np.repeat(np.arange(len(copies)), rng.poisson(molecules * _RATE * CELL * self._background * copies))
        strengths = self._strengths * rng.lognormal(0, self._variations) * 2 ** (self.changes * is_other)
        bound = rng.poisson(molecules * efficiency * own.luck * strengths * copies[self.sites // CELL])
        points = np.append(cells * CELL + rng.integers(0, CELL, len(cells)), np.repeat(self.sites, bound))
        lengths = np.rint(own.fragment_length * rng.lognormal(0, 0.15, len(points))).astype(np.int64)
        starts = np.maximum(points - rng.integers(0, lengths), 0)
        rows = self._sequenced(starts, starts + lengths)
        return rows.loc[rows.index.repeat(rng.geometric(own.distinct_share, len(rows)))].sort_values("start")

    def _sequenced(self, starts: Ints, ends: Ints) -> pd.DataFrame:
        if not self._nuisances.is_single_end:
            return pd.DataFrame({"contig": "sim", "start": starts, "end": ends})
        is_forward = self._rng.random(len(starts)) < 0.5
        starts = np.where(is_forward, starts, ends - _READ_LENGTH)
        columns = {"start": starts, "end": starts + _READ_LENGTH, "name": "r", "score": 40}
        return pd.DataFrame({"contig": "sim", **columns, "strand": np.where(is_forward, "+", "-")})

    def compare(self) -> ComparedGroups:
        names = [f"{group}{number}" for group in "AB" for number in (1, 2, 3)]
        efficiencies = zip(names, self._nuisances.efficiencies, strict=True)
        libraries = {name: self.library(name.startswith("B"), efficiency) for name, efficiency in efficiencies}
        inputs = {group: self.library(group == "B", 0) for group in "AB"} if self._nuisances.copies != 1 else None
        return compare_libraries(libraries, "CTCF", inputs=inputs)

    def truth(self, peaks: pd.DataFrame) -> Floats:
        """A peak without a site has not changed."""
        following = np.minimum(self.sites.searchsorted(peaks.start - 100), len(self.sites) - 1)
        has_site = (self.sites[following] >= peaks.start - 100) & (self.sites[following] < peaks.end + 100)
        return np.where(has_site, np.sign(self.changes[following]), 0)


def simulate_comparisons(names: Sequence[str], sites: int, with_peers: bool, seed: int = 23) -> Iterator[TableRow]:
    """A row for each of the named settings and each method."""
    experiments = [_SimulatedExperiment(NUISANCES[name], sites, seed + list(NUISANCES).index(name)) for name in names]
    compared = [each.compare() for each in experiments]
    by_method = directions_by_method(compared, with_peers)
    for name, experiment, own, directions in zip(names, experiments, compared, by_method, strict=True):
        yield from judged(name, experiment.truth(own.changes), directions)
