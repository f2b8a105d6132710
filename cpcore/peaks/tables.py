"""The tables of a sample's candidates, segments and summits, and their columns."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.atomic import replacing
from cpcore.genome.runs import Runs

Table = NDArray[np.void]


class Peak(NamedTuple):
    """What users see of a peak: a row of details/SAMPLE.peaks.tsv, and of `call_peaks`. New fields go last."""

    contig: str
    start: int
    end: int
    name: str
    summit: int
    mean: float
    fold: float
    minus_log10_p: float  # -1 where not computed, as in narrowPeak
    minus_log10_q: float
    forced_by_label: int = 0  # 1 if the peak exists only because a label asks for it


# A table numbers its contigs by their place in Coverage.covered, and names come with the order of a file.
STORED_FIELDS = tuple(field for field in Peak._fields if field not in ("contig", "name"))
_PRIVATE_COLUMNS = [
    ("expected", "f8"),  # the mean coverage without enrichment
    ("sureness", "f8"),  # by error rate, -log10 of the posterior chance of being false
    ("control", "f8"),  # without a background model, the control's mean coverage under the peak
    ("control_around", "f8"),  # and with its flanks
    ("is_placed_by_label", "?"),  # the segmentation has it only under the labels' constraints
    ("is_peak", "?"),
    ("is_noise", "?"),  # too weak to be worth drawing
]
CANDIDATE = np.dtype(
    [("contig", "i4"), *((field, Peak.__annotations__[field]) for field in STORED_FIELDS), *_PRIVATE_COLUMNS]
)
SUMMIT = np.dtype([("contig", "i4"), ("start", "i8")])
SEGMENT = np.dtype([*SUMMIT.descr, ("end", "i8"), ("mean", "f8")])


@dataclass(frozen=True)
class Segmented:
    """Tables of the CANDIDATE, SEGMENT and SUMMIT types, sorted by contig number and start."""

    candidates: Table
    segments: Table
    summits: Table

    @classmethod
    def join(cls, parts: Sequence["Segmented"]) -> "Segmented":
        return cls(
            joined(CANDIDATE, [part.candidates for part in parts]),
            joined(SEGMENT, [part.segments for part in parts]),
            joined(SUMMIT, [part.summits for part in parts]),
        )

    def write(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, candidates=self.candidates, segments=self.segments, summits=self.summits)

    @classmethod
    def read(cls, paths: Sequence[Path]) -> "Segmented":
        """The work of all of a sample's segmentation jobs."""
        return cls(_stored(paths, "candidates", CANDIDATE), read_segments(paths), _stored(paths, "summits", SUMMIT))


def read_segments(paths: Sequence[Path]) -> Table:
    return _stored(paths, "segments", SEGMENT)


def _stored(paths: Sequence[Path], name: str, dtype: np.dtype[Any]) -> Table:
    parts = []
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            parts.append(stored[name])
    return joined(dtype, parts)


def joined(dtype: np.dtype[Any], tables: Sequence[Table]) -> Table:
    rows = f"V{dtype.itemsize}"
    table = np.concatenate([np.zeros(0, rows), *(each.view(rows) for each in tables)]).view(dtype)
    keys = place_keys(table)
    return table if np.all(keys[:-1] <= keys[1:]) else taken(table, np.argsort(keys, kind="stable"))


def taken(table: Table, rows: Ints) -> Table:
    """Indexing would copy the rows a field at a time, which takes several times as long."""
    return table.view(f"V{table.itemsize}").take(rows).view(table.dtype)


def place_keys(table: Table, column: str = "start") -> Ints:
    """They sort as contig number and position do."""
    return (table["contig"].astype(np.int64) << 33) + table[column]


def bounds(table: Table) -> Ints:
    """Starts and ends as two rows."""
    return np.array([table["start"], table["end"]])


def of_contig(table: Table, number: int) -> Table:
    """Bisection, unlike NumPy's search, does not copy a column first."""
    return table[bisect_left(table["contig"], number) : bisect_right(table["contig"], number)]


def rows_within(table: Table, start: int, end: int) -> slice:
    return slice(bisect_right(table["end"], start), bisect_left(table["start"], end))


def within(table: Table, start: int, end: int) -> Table:
    return table[rows_within(table, start, end)]


def in_file_order(table: Table, contigs: Sequence[str]) -> Table:
    """Chromosomes as `sort -k1,1` has them, which bedtools and bedToBigBed expect."""
    rank = np.argsort(np.argsort(np.array(contigs, dtype=object), kind="stable"))
    return taken(table, np.argsort(rank[table["contig"]], kind="stable"))


def by_strength(peaks: Table) -> Ints:
    """Their rows, the strongest first."""
    return np.lexsort((-peaks["fold"], -peaks["minus_log10_p"]))


def segment_table(runs: Runs, ends: Ints, means: Floats | None = None) -> Table:
    """On contig 0. `ends` are indexes into the runs. Without `means`, the coverage's own are taken."""
    # The empty runs at both ends are padding, and may lie off the chromosome.
    is_covered = runs.values != 0
    first = runs.edges[is_covered.argmax()]
    last = runs.edges[len(runs) - is_covered[::-1].argmax()]
    edges = np.clip(runs.edges[np.append(0, ends)], first, last)
    if means is None:
        means = runs.area(edges[:-1], edges[1:]) / np.maximum(edges[1:] - edges[:-1], 1)
    wide = edges[1:] > edges[:-1]
    segments = np.zeros(np.count_nonzero(wide), SEGMENT)
    segments["start"] = edges[:-1][wide]
    segments["end"] = edges[1:][wide]
    segments["mean"] = means[wide]
    return segments
