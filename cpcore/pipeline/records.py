"""What one step leaves for the later ones, as JSON. Each is written by the step of its name."""

from pathlib import Path
from typing import Self

from msgspec import Struct

from cpcore.base.errors import Note
from cpcore.base.records import read_record, write_record
from cpcore.training.labels import LabelCurve

Place = tuple[str, int, int]


class _Stored(Struct):
    @classmethod
    def read(cls, path: Path) -> Self:
        return read_record(path, cls)

    def write(self, path: Path) -> None:
        write_record(path, self)


class Description(_Stored):
    """A ChIP sample before it is segmented."""

    features: dict[str, float]
    shape: str
    control_scale: float | None
    dispersion: float
    curves: dict[str, list[LabelCurve]]  # by family name; empty unless the sample trains a model
    notes: list[Note]


class PeakSummary(_Stored):
    """A ChIP sample's peaks, as the report tells of them."""

    peaks: int
    dropped: int
    bases_in_peaks: int
    median_width: float | None
    width_histogram: list[tuple[int, int]]  # by tenths of a decade
    share_in_peaks: float | None
    strongest: list[Place]
    unsure: list[Place]
    filtered: bool
    penalty: float
    shape: str
    control_scale: float | None
    notes: list[Note]


class GroupCounts(Struct):
    """How many consensus peaks one group of samples has, and how many no other group has."""

    samples: int
    present: int
    only: int


class MarkConsensus(Struct):
    """The consensus of one mark's samples."""

    mark: str
    samples: list[str]
    peaks: int
    min_support: int
    groups: dict[str, GroupCounts]
    similarity: list[list[float]] | None


class ConsensusSummary(_Stored):
    marks: list[MarkConsensus]
