"""Peaks or changes with the figures that the report and the viewer list."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.atomic import replacing
from cpcore.cohort.libraries import Intervals
from cpcore.peaks.tables import Table, bounds


@dataclass(frozen=True, eq=False)
class ListedPlaces:
    places: Intervals
    summits: Ints
    log2_folds: Floats  # over the background, or over the reference group
    minus_log10_q: Floats  # NaN without a test

    @classmethod
    def of_peaks(cls, peaks: Table, contigs: list[str]) -> Self:
        places = Intervals(np.array(contigs, dtype=str)[peaks["contig"]], bounds(peaks).astype(np.int64))
        are_tested = peaks["minus_log10_q"] >= 0
        folds = np.log2(np.where(peaks["fold"] > 0, peaks["fold"], np.nan))
        return cls(places, peaks["summit"], folds, np.where(are_tested, peaks["minus_log10_q"], np.nan))

    def take(self, rows: Ints | Bools) -> "ListedPlaces":
        places = Intervals(self.places.contigs[rows], self.places.spans[:, rows])
        return ListedPlaces(places, self.summits[rows], self.log2_folds[rows], self.minus_log10_q[rows])

    def clearest_first(self) -> "ListedPlaces":
        return self.take(np.lexsort((-np.abs(self.log2_folds), -np.nan_to_num(self.minus_log10_q))))

    def write(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, self.places.contigs, self.places.spans, self.summits, self.log2_folds, self.minus_log10_q)

    @classmethod
    def read(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            contigs, spans, *others = stored.values()
        return cls(Intervals(contigs, spans), *others)
