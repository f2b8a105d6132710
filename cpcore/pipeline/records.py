"""What one step leaves for the later ones, as JSON. Each is written by the step of its name."""

from pathlib import Path
from typing import Self

import msgspec
from msgspec import Struct

from cpcore.base.errors import Note
from cpcore.base.records import read_record, write_record
from cpcore.peaks.background.model import BackgroundFit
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
    # Brings the control to the sample's total depth, for a model without a background.
    control_scale: float | None = None
    backgrounds: dict[str, BackgroundFit] = msgspec.field(default_factory=dict)  # by shape
    dispersion: float = 1.0
    # Of a sample that trains a model: its curves by family name, and the folds that labels put outside peaks.
    curves: dict[str, list[LabelCurve]] = msgspec.field(default_factory=dict)
    unenriched_folds: list[float] = msgspec.field(default_factory=list)
    notes: list[Note] = msgspec.field(default_factory=list)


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
    selection: str  # expert, fdr, or plain for a model without a background
    least_evidence: float | None  # the -log10 p that labels taught, in place of max_q
    background: float | None  # its usual coverage
    overdispersion: float | None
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
