"""What one step leaves for the later ones, as JSON. Each is written by the step of its name."""

from pathlib import Path
from typing import Self

import msgspec
from msgspec import Struct

from cpcore.base.errors import Note
from cpcore.base.records import read_record, write_record
from cpcore.cohort.agreement import ReplicateAgreement
from cpcore.cohort.changes.assuming import SharedShift
from cpcore.peaks.background.model import BackgroundFit
from cpcore.peaks.levels.model import SamplePriors
from cpcore.training.labels import LabelCurve, LabelLine

Place = tuple[str, int, int]


class _Stored(Struct):
    @classmethod
    def read(cls, path: Path) -> Self:
        return read_record(path, cls)

    def write(self, path: Path) -> None:
        write_record(path, self)


class SampleDescription(_Stored):
    """A ChIP sample before it is segmented."""

    features: dict[str, float]
    shape: str
    # Brings the control to the sample's total depth, for a model without a background.
    control_scale: float | None = None
    backgrounds: dict[str, BackgroundFit] = msgspec.field(default_factory=dict)  # by shape
    priors: dict[str, SamplePriors] = msgspec.field(default_factory=dict)  # for the shapes that its mark may have
    dispersion: float = 1.0
    # Of a sample that trains a model: its curves by family name, and the folds that labels put outside peaks.
    curves: dict[str, list[LabelCurve]] = msgspec.field(default_factory=dict)
    unenriched_folds: list[float] = msgspec.field(default_factory=list)
    label_free_errors: int = 0
    notes: list[Note] = msgspec.field(default_factory=list)


class LabelEffect(Struct):
    """A sample's peaks against those of the same run without labels."""

    peaks_without: int
    added: int
    removed: int


class PeakSummary(_Stored):
    """A ChIP sample's peaks, as the report tells of them."""

    peaks: int
    dropped: int
    forced: list[Place]  # the peaks that exist only because of a label
    bases_in_peaks: int
    median_width: float | None
    width_histogram: list[tuple[int, int]]  # by tenths of a decade
    share_in_peaks: float | None
    strongest: list[Place]
    unsure: list[Place]
    filtered: bool
    penalty: float
    shape: str
    selection: str  # as the config names it
    test_decides: bool  # and not the penalty
    background: float | None  # its usual coverage; None without a background model
    threshold: float | None  # by error rate, the fold above which a level is enriched
    control_scale: float | None
    notes: list[Note]
    label_effect: LabelEffect | None = None
    # With an annotation.
    features: dict[str, int] = msgspec.field(default_factory=dict)  # how many peaks lie in each kind of place
    start_profile: list[float] | None = None


class FinishedRun(_Stored):
    """What `cpcore view` needs to open a run again. The report's step writes it."""

    version: str  # of the work files
    folder: str  # where it was started
    settings: str  # as Config.as_json gives them
    samples: list[tuple[str, list[str], str, str, str, str]]  # the fields of Sample
    has_sheet: bool
    reads_are_made: bool
    label_lines: list[LabelLine]
    work_names: list[tuple[str, str, str]]
    cells: list[tuple[str, str, str]] = msgspec.field(default_factory=list)  # a sample, a fragment file, barcodes
    removed: int = 0  # results of earlier runs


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


class HeatMap(Struct):
    """Normalised coverage around some joint peaks, strongest first: for each group, rows of bins."""

    reach: int  # bases on each side of the summit
    by_group: dict[str, list[list[float]]]


class MarkCohort(Struct):
    """The joint peaks of one mark's samples."""

    mark: str
    peaks: int
    size_factors: list[float]
    track_scales: list[float]  # what makes the samples' coverages comparable
    supported: dict[str, int]  # peaks, by group with replicates
    agreements: list[ReplicateAgreement]
    coordinates: list[list[float]]  # of each sample on two principal components; empty with too few
    variance_shares: list[float]
    heat_map: HeatMap | None
    notes: list[Note]
    strengths: list[float]  # of each sample's signal, over its background
    failed: list[int]  # the samples without their replicates' signal
    spike_in: list[float] | None  # each sample's fragments, if there are enough to use


class CohortSummary(_Stored):
    marks: list[MarkCohort]


class ChangedPeak(Struct):
    place: Place
    mean: float
    log2_fold_change: float
    is_significant: bool


class Comparison(Struct):
    """One group against another."""

    mark: str
    other: str
    reference: str
    tested: int
    gains: int | None  # None without p-values
    losses: int | None
    points: list[ChangedPeak]  # the clearest changes first, then a sample of the rest
    notes: list[Note]
    shift: SharedShift | None
    assumption: str  # in a sentence
    stretches: list[ChangedPeak] | None  # those that changed, the clearest first; None unless the mark is broad
    genes: list[int] = msgspec.field(default_factory=list)  # how many each of the gene lists has

    @property
    def title(self) -> str:
        return f"{self.mark} {self.other} against {self.reference}".strip()


class ComparisonSummary(_Stored):
    comparisons: list[Comparison]
