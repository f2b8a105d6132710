"""Penalty models, and the record of how they were made."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import msgspec
from msgspec import Struct

from cpcore.base.errors import Note
from cpcore.peaks.families import Family
from cpcore.peaks.features import FEATURES
from cpcore.penaltylearning import LinearModel

# In fragments. Far below the depths that the models were fitted to, single fragments would become peaks.
_BUILTIN_FLOOR = 10


class LabelErrors(Struct, frozen=True):
    """Labels with too many peaks, and with too few."""

    fp: int
    fn: int


class ShiftCurve(Struct, frozen=True):
    """The errors on the training labels, as the log penalty is shifted across each of `log_shift`."""

    log_shift: list[float]
    fp: list[int]
    fn: list[int]


class Roc(Struct, frozen=True):
    fpr: list[float]
    tpr: list[float]


class CrossValidation(Struct, frozen=True):
    """The errors on held-out labels."""

    folds: int
    fp: int
    fn: int
    auc: float | None
    roc: Roc


class TrainingRecord(Struct, omit_defaults=True):
    """How a model came about. Model files store it, so a field is never renamed."""

    # Of a built-in model: its name, and the public sets that it was fitted to.
    builtin: str = ""
    sets: str = ""
    # Of a learned one.
    learner: str = ""
    prior: str | None = ""  # None for a learner that takes none
    labels: int = 0
    regions: int = 0
    errors: LabelErrors | None = None
    curve: ShiftCurve | None = None
    cross_validation: CrossValidation | None = None
    family_errors: dict[str, int] = msgspec.field(default_factory=dict)
    # Held-out errors of the label-free calls, and of each model that was learned beside them.
    way_errors: dict[str, int] = msgspec.field(default_factory=dict)


@dataclass(frozen=True)
class PenaltyModel:
    """Gives each sample of a mark its penalty."""

    mark: str
    shape: str  # "sharp" or "broad" if the model is only for samples of that shape
    source: str  # "labels", "built-in" or "fixed"
    family: Family
    function: LinearModel
    training: TrainingRecord = field(default_factory=TrainingRecord)
    notes: list[Note] = field(default_factory=list)
    # The defaults of the rest are what a version 1 file means.
    background: bool = False  # whether the background model is used
    # Or "fdr"; then `function` gives the candidates' penalty in fragments, unless it is fixed.
    selection: str = "expert"
    reason: str = ""  # why that selection, for the report
    domain_fold: float | None = None
    cutoff: LinearModel | None = None  # of a version 2 model under fdr: the log of the least -log10 p
    sureness: LinearModel | None = None  # under fdr, the log of the least sureness, if labels taught one

    def least_evidence(self, features: Mapping[str, float]) -> float:
        """The -log10 p that labels ask of a candidate."""
        return _predicted(self.cutoff, features) if self.cutoff else -math.inf

    def least_sureness(self, features: Mapping[str, float]) -> float:
        return _predicted(self.sureness, features) if self.sureness else 0.0

    def penalty(self, features: Mapping[str, float], fragment_area: float) -> float:
        # Rounding returns a fixed penalty as the user typed it.
        penalty = float(f"{_predicted(self.function, features):.13g}")
        if self.selection == "fdr":
            return penalty if self.source == "fixed" else penalty * fragment_area
        has_floor = self.source == "built-in" and self.family.complexity == "linear"
        return max(penalty, _BUILTIN_FLOOR * fragment_area) if has_floor else penalty


def _predicted(function: LinearModel, features: Mapping[str, float]) -> float:
    return math.exp(min(float(function.predict([features], [sample_id(features)])[0]), 700))


def sample_id(features: Mapping[str, float]) -> str:
    """Names a sample by its data, so that its offset never goes to another sample of the same name."""
    return hashlib.sha256(",".join(f"{features[name]:.5f}" for name in FEATURES).encode()).hexdigest()[:12]


def model_for_shape(models: Sequence[PenaltyModel], shape: str) -> PenaltyModel:
    """The one of a mark's models that serves a sample of this shape."""
    return next((model for model in models if model.shape in ("", shape)), models[0])
