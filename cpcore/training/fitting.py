"""From label curves to a penalty model, with honest errors."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cpcore import penaltylearning as pl
from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import Note
from cpcore.peaks.families import Family
from cpcore.peaks.features import FEATURES
from cpcore.peaks.labels.label import Label, cluster
from cpcore.peaks.labels.verdicts import possible_errors
from cpcore.penaltylearning import LinearModel
from cpcore.penaltylearning.folds import subset
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.labels import LabelCurve
from cpcore.training.models import (
    CrossValidation,
    LabelErrors,
    Roc,
    ShiftCurve,
    TrainingRecord,
    sample_id,
)

FOLDS = 4
# The fewest labels that teach a penalty; and the fewest that may overturn the label-free calls.
FEW_LABELS, LABELS_TO_LEAVE_THE_DEFAULT = 12, 20
_SEPARATE_REGIONS = 100_000
# A chance of a third of being false, which is about where the label-free cut lies.
_USUAL_SURENESS = pl.LinearModel(math.log(0.5))

# The same problems, in the same order, under each family.
Problems = Mapping[Family, Sequence[pl.Problem]]
Fit = Callable[[Family, Sequence[pl.Problem]], pl.LinearModel]


def regions_of(labels: Sequence[Label]) -> list[tuple[str, int]]:
    """Where each cross-validation region starts. Close labels share one, unless that leaves too few."""
    groups = cluster(labels, 0)
    gaps = [
        (np.inf if before[0].contig != after[0].contig else after[0].start - max(label.end for label in before), index)
        for index, (before, after) in enumerate(pairwise(groups), 1)
        # The start and the end of one peak are not independent evidence.
        if not (
            before[0].contig == after[0].contig
            and any(label.annotation == "peakStart" for label in before)
            and any(label.annotation == "peakEnd" for label in after)
        )
    ]
    gaps.sort(reverse=True)
    cuts = [index for rank, (gap, index) in enumerate(gaps) if gap > _SEPARATE_REGIONS or rank < FOLDS - 1]
    return [(groups[index][0].contig, groups[index][0].start) for index in sorted([0, *cuts])]


def _error_curve(curve: LabelCurve) -> pl.ErrorCurve:
    verdicts = np.array(curve.verdicts)
    return pl.ErrorCurve.of(curve.breaks, verdicts > 0, verdicts < 0, *possible_errors([curve.label.annotation]), 1)


@dataclass(frozen=True)
class LabelledSample:
    """What training needs of one sample."""

    features: Mapping[str, float]
    curves: Mapping[str, Sequence[LabelCurve]]  # by family name


def problems_of(samples: Sequence[LabelledSample], families: Sequence[Family]) -> Problems:
    """One problem for each sample and region."""
    starts = regions_of([curve.label for sample in samples for curve in sample.curves[families[0].name]])
    problems: dict[Family, list[pl.Problem]] = {family: [] for family in families}
    for family in families:
        grouped: dict[tuple[int, int], list[pl.ErrorCurve]] = {}
        for number, sample in enumerate(samples):
            for curve in sample.curves[family.name]:
                region = bisect_right(starts, (curve.label.contig, curve.label.start)) - 1
                grouped.setdefault((region, number), []).append(_error_curve(curve))
        for (region, number), curves in sorted(grouped.items()):
            features = samples[number].features
            problems[family].append(pl.Problem(features, pl.total_curve(curves), region, sample_id(features)))
    return problems


def learner(name: str, builtin: pl.LinearModel) -> Fit:
    """The learner of this name, with `builtin` as its prior where it takes one."""

    def fit(family: Family, problems: Sequence[pl.Problem]) -> pl.LinearModel:
        if name == "shift":
            return pl.fit_smoothed([replace(problem, sample="") for problem in problems], prior(builtin, family), ())
        if name == "smooth":
            return pl.fit_smoothed(problems, prior(builtin, family), FEATURES)
        return pl.fit_constant(problems) if name == "constant" else pl.fit_interval_regression(problems)

    return fit


def _held_out_errors(fit: Fit, family: Family, problems: Sequence[pl.Problem]) -> int:
    predictions = pl.held_out_predictions(lambda part: fit(family, part), problems, pl.region_folds(problems, FOLDS))
    return sum(pl.count_errors([problem.curve for problem in problems], predictions))


def family_errors(fit: Fit, problems: Problems) -> dict[Family, int]:
    """Each family's cross-validated errors; empty if all labels lie in one region."""
    regions = {problem.region for problem in next(iter(problems.values()))}
    if len(regions) < 2:
        return {}
    return {family: _held_out_errors(fit, family, own) for family, own in problems.items()}


def _best_family(problems: Problems, errors: Mapping[Family, int]) -> Family:
    """The first on a tie."""
    return min(problems, key=lambda family: errors.get(family, 0))


@dataclass(frozen=True)
class HeldOutPredictions:
    """For each problem, its curve under the family chosen without it, and its predicted log penalty."""

    curves: list[pl.ErrorCurve]
    predictions: Floats
    families: list[Family]


def cross_validate(fit: Fit, problems: Problems, folds: Ints) -> HeldOutPredictions:
    """Every choice, that of the family too, is made anew inside each training fold."""
    chosen = {}
    for fold in np.unique(folds):
        training = {family: subset(each, folds != fold) for family, each in problems.items()}
        family = _best_family(training, family_errors(fit, training) if len(training) > 1 else {})
        chosen[fold] = family, fit(family, training[family])
    tested = [(problems[chosen[fold][0]][i], chosen[fold][1]) for i, fold in enumerate(folds)]
    return HeldOutPredictions(
        [problem.curve for problem, _ in tested],
        np.array([pl.predict_problems(function, [problem])[0] for problem, function in tested]),
        [family for family, _ in chosen.values()],
    )


def shortage(labels: Sequence[Label], fewest: int) -> str | None:
    """Which labels to add, if there are too few to learn from. A label counts once for each of its samples."""
    annotations = [label.annotation for label in labels]
    kinds = Counter(annotations)
    can_overcall, can_miss = possible_errors(annotations)
    if not can_miss:
        return "Add peaks, peakStart or peakEnd labels: noPeaks alone cannot say how high a penalty is too high."
    if not can_overcall:
        return "Add noPeaks labels: peaks labels alone cannot say how low a penalty is too low."
    if len(annotations) < fewest or len(regions_of(labels)) < 2:
        wanted = "noPeaks" if kinds["noPeaks"] < len(annotations) / 2 else "peakStart and peakEnd"
        return f"Label at least {fewest} places in several regions, above all with {wanted}."
    return None


def train(
    prior_name: str, learner_name: str, families: Sequence[Family], samples: Sequence[LabelledSample]
) -> tuple[Family, LinearModel, TrainingRecord, list[Note]]:
    """The family that cross-validates best, and its function. `prior_name` names a built-in model."""
    problems = problems_of(samples, families)
    labels = [curve.label for sample in samples for curve in sample.curves[families[0].name]]
    notes: list[Note] = []
    if cure := shortage(labels, FEW_LABELS):
        learner_name = "shift"
        text = f"The labels ({len(labels)}) are too few or too alike for a model of their own"
        notes.append(Note(f"{text}, so they only shift the built-in {prior_name} model.", cure))
    training = TrainingRecord(
        learner=learner_name,
        prior=prior_name if learner_name in ("smooth", "shift") else None,
        labels=len(labels),
        regions=len({problem.region for problem in problems[families[0]]}),
    )
    family, function = _fit_and_assess(learner(learner_name, builtin_function(prior_name)), problems, training)
    return family, function, training, notes


def train_cutoff(family: Family, samples: Sequence[LabelledSample]) -> tuple[LinearModel, TrainingRecord]:
    """Under selection by error rate, labels move the cut through the ranked candidates."""
    problems = problems_of(samples, [family])
    labels = sum(len(sample.curves[family.name]) for sample in samples)
    regions = len({problem.region for problem in problems[family]})
    training = TrainingRecord(learner="cutoff", labels=labels, regions=regions)
    _, cutoff = _fit_and_assess(lambda _, part: pl.fit_smoothed(part, _USUAL_SURENESS, ()), problems, training)
    return cutoff, training


def _fit_and_assess(fit: Fit, problems: Problems, training: TrainingRecord) -> tuple[Family, pl.LinearModel]:
    """The best family and its function. Their errors are put into `training`."""
    errors_by_family = family_errors(fit, problems)
    family = _best_family(problems, errors_by_family)
    function = fit(family, problems[family])
    curves = [problem.curve for problem in problems[family]]
    predictions = pl.predict_problems(function, problems[family])
    total = pl.total_curve(curves, predictions)
    training.errors = LabelErrors(*pl.count_errors(curves, predictions))
    training.curve = ShiftCurve(total.breaks.round(4).tolist(), total.fp.tolist(), total.fn.tolist())
    training.family_errors = {each.name: errors for each, errors in errors_by_family.items()}
    if training.regions > 1:
        folds = pl.region_folds(problems[family], FOLDS)
        training.cross_validation = _summary(cross_validate(fit, problems, folds), folds)
    return family, function


def _summary(held_out: HeldOutPredictions, folds: Ints) -> CrossValidation:
    false_rate, true_rate, area = pl.roc(held_out.curves, held_out.predictions)
    fp, fn = pl.count_errors(held_out.curves, held_out.predictions)
    auc = None if np.isnan(area) else round(area, 4)
    roc = Roc(false_rate.round(4).tolist(), true_rate.round(4).tolist())
    return CrossValidation(len(np.unique(folds)), fp, fn, auc, roc)
