"""Real replicates of one condition, split into two groups: as they are, and with losses planted by thinning."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpcore.base.arrays import Floats
from cpcore.benchmark.comparisons.running import compare_libraries, directions_by_method, judged
from cpcore.benchmark.held_out.libraries import draw_lots, read_bed
from cpcore.benchmark.held_out.sets import HeldOutSet
from cpcore.benchmark.plan import TableRow
from cpcore.genome.spans import overlaps

_LEFT = 0.25
# Every so many peaks are thinned, in as many rounds.
_ROUNDS = 5
# A peak with a share of its bases in planted stretches between these is neither changed nor unchanged.
_UNTOUCHED, _INSIDE = 0.05, 0.75


def _splits(read_set: HeldOutSet) -> Iterator[tuple[str, dict[str, pd.DataFrame]]]:
    """Each library gets a fresh lot for its thinning, which a fragment's copies share."""
    replicates = [read_bed(path) for path in (read_set.signal, *read_set.replicates)]
    replicates = [own.assign(lot=draw_lots(own)) for own in replicates]
    halves = {}
    for number, own in enumerate(replicates):
        halves[f"A{number}"] = own[own.lot < 0.5]
        halves[f"B{number}"] = own[own.lot >= 0.5].assign(lot=lambda rows: 2 * rows.lot - 1)
    yield "halves of three replicates", dict(sorted(halves.items()))
    yield "two replicates against the third", dict(zip(("A0", "A1", "B2"), replicates, strict=True))


def _without_lots(libraries: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: own.drop(columns="lot") for name, own in libraries.items()}


def _thinned(library: pd.DataFrame, planted: pd.DataFrame) -> pd.DataFrame:
    """All lie on one contig."""
    is_planted = overlaps(planted[["start", "end"]].to_numpy().T, library[["start", "end"]].to_numpy().T)
    return library[~is_planted | (library.lot < _LEFT)]


def _truth(peaks: pd.DataFrame, planted: pd.DataFrame) -> Floats:
    starts, ends = peaks[["start"]].to_numpy(), peaks[["end"]].to_numpy()
    inside = np.minimum(ends, planted.end.to_numpy()) - np.maximum(starts, planted.start.to_numpy())
    shares = np.maximum(inside, 0).sum(axis=1) / (ends - starts).ravel()
    return np.select([shares >= _INSIDE, shares <= _UNTOUCHED], [-1, 0], np.nan)


def planted_rows(read_set: HeldOutSet, with_peers: bool) -> Iterator[TableRow]:
    """A row for each split, round and method."""
    settings, experiments, truths = [], [], []
    for split, libraries in _splits(read_set):
        plain = compare_libraries(_without_lots(libraries), read_set.mark, read_set.assay)
        settings.append(f"{read_set.name}, {split}: as they are")
        experiments.append(plain)
        truths.append(np.zeros(len(plain.changes)))
        for first in range(_ROUNDS):
            planted = plain.changes[first::_ROUNDS]
            thinned = {name: _thinned(own, planted) if name.startswith("B") else own for name, own in libraries.items()}
            settings.append(f"{read_set.name}, {split}: fourfold losses")
            experiments.append(compare_libraries(_without_lots(thinned), read_set.mark, read_set.assay))
            truths.append(_truth(experiments[-1].changes, planted))
    for each in zip(settings, truths, directions_by_method(experiments, with_peers), strict=True):
        yield from judged(*each)
