"""From label curves to a penalty model, with honest errors."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from cpcore import penaltylearning as pl
from cpcore.formats._errors import Note, note
from cpcore.formats._labels import Label
from cpcore.peaks._builtin import builtin_function, prior
from cpcore.peaks._families import Family
from cpcore.peaks._label_curves import LabelCurve, cluster
from cpcore.peaks._label_errors import possible_errors
from cpcore.peaks._models import PenaltyModel, sample_id
from cpcore.peaks._survey import FEATURES
from cpcore.penaltylearning._folds import subset
from cpcore.solvers._types import Floats, Ints

FOLDS = 4
FEW_LABELS = 12
LABELS_TO_CHOOSE_A_FAMILY = 40
_SEPARATE_REGIONS = 100_000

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
    verdicts = np.array(curve["verdicts"])
    return pl.ErrorCurve.of(curve["breaks"], verdicts > 0, verdicts < 0, *possible_errors([curve["annotation"]]), 1)


def problems_of(descriptions: Sequence[Mapping[str, Any]], families: Sequence[Family]) -> Problems:
    """One problem for each sample and region."""
    first = [curve for description in descriptions for curve in description["curves"][families[0].name]]
    starts = regions_of([Label(curve["contig"], curve["start"], curve["end"], curve["annotation"]) for curve in first])
    problems: dict[Family, list[pl.Problem]] = {}
    for family in families:
        grouped: dict[tuple[int, int], list[pl.ErrorCurve]] = {}
        for sample, description in enumerate(descriptions):
            for curve in description["curves"][family.name]:
                region = bisect_right(starts, (curve["contig"], curve["start"])) - 1
                grouped.setdefault((region, sample), []).append(_error_curve(curve))
        problems[family] = [
            pl.Problem(
                features := descriptions[sample]["features"], pl.total_curve(curves), region, sample_id(features)
            )
            for (region, sample), curves in sorted(grouped.items())
        ]
    return problems


def learner(name: str, builtin: pl.LinearModel) -> Fit:
    def fit(family: Family, problems: Sequence[pl.Problem]) -> pl.LinearModel:
        if name == "shift":
            return pl.fit_smoothed([replace(problem, sample="") for problem in problems], prior(builtin, family), ())
        if name == "smooth":
            return pl.fit_smoothed(problems, prior(builtin, family), FEATURES)
        return pl.fit_constant(problems) if name == "constant" else pl.fit_interval_regression(problems)

    return fit


def held_out_errors(fit: Fit, family: Family, problems: Sequence[pl.Problem]) -> int:
    predictions = pl.held_out_predictions(lambda part: fit(family, part), problems, pl.region_folds(problems, FOLDS))
    return sum(pl.count_errors([problem.curve for problem in problems], predictions))


def choose_and_fit(fit: Fit, problems: Problems) -> tuple[Family, pl.LinearModel]:
    """The family with the fewest cross-validated errors, the first on a tie, and its model."""
    family = next(iter(problems))
    if len(problems) > 1 and len({problem.region for problem in problems[family]}) > 1:
        family = min(problems, key=lambda candidate: held_out_errors(fit, candidate, problems[candidate]))
    return family, fit(family, problems[family])


@dataclass(frozen=True)
class HeldOut:
    """For each problem, its curve under the family chosen without it, and its predicted log penalty."""

    curves: list[pl.ErrorCurve]
    predictions: Floats
    families: list[Family]


def cross_validate(fit: Fit, problems: Problems, folds: Ints) -> HeldOut:
    """Every choice, that of the family too, is made anew inside each training fold."""
    chosen = {}
    for fold in np.unique(folds):
        training = {family: subset(each, folds != fold) for family, each in problems.items()}
        chosen[fold] = choose_and_fit(fit, training)
    tested = [(problems[chosen[fold][0]][i], chosen[fold][1]) for i, fold in enumerate(folds)]
    return HeldOut(
        [problem.curve for problem, _ in tested],
        np.array([pl.predict_problems(function, [problem])[0] for problem, function in tested]),
        [family for family, _ in chosen.values()],
    )


def _shortage(annotations: Sequence[str], regions: int) -> str | None:
    """Which labels to add, if there are too few to learn from."""
    kinds = Counter(annotations)
    can_overcall, can_miss = possible_errors(annotations)
    if not can_miss:
        return "Add peaks, peakStart or peakEnd labels: noPeaks alone cannot say how high a penalty is too high."
    if not can_overcall:
        return "Add noPeaks labels: peaks labels alone cannot say how low a penalty is too low."
    if len(annotations) < FEW_LABELS or regions < 2:
        wanted = "noPeaks" if kinds["noPeaks"] < len(annotations) / 2 else "peakStart and peakEnd"
        return f"Label at least {FEW_LABELS} places in several regions, above all with {wanted}."
    return None


def train(
    mark: str, prior_name: str, learner_name: str, families: Sequence[Family], descriptions: Sequence[Mapping[str, Any]]
) -> PenaltyModel:
    problems = problems_of(descriptions, families)
    folds = pl.region_folds(problems[families[0]], FOLDS)
    regions = len({problem.region for problem in problems[families[0]]})
    annotations = [curve["annotation"] for each in descriptions for curve in each["curves"][families[0].name]]
    notes: list[Note] = []
    fit = learner(learner_name, builtin_function(prior_name))
    if cure := _shortage(annotations, regions):
        fit, learner_name = learner("shift", builtin_function(prior_name)), "shift"
        text = f"The {len(annotations)} labels are too few or too alike for a model of their own"
        notes.append(note(f"{text}, so they only shift the built-in {prior_name} model.", cure))
    family, function = choose_and_fit(fit, problems)
    curves = [problem.curve for problem in problems[family]]
    predictions = pl.predict_problems(function, problems[family])
    total = pl.total_curve(curves, predictions)
    training: dict[str, Any] = {
        "learner": learner_name,
        "prior": prior_name if learner_name in ("smooth", "shift") else None,
        "labels": len(annotations),
        "regions": regions,
        "errors": dict(zip(("fp", "fn"), pl.count_errors(curves, predictions), strict=True)),
        "curve": {"log_shift": total.breaks.round(4).tolist(), "fp": total.fp.tolist(), "fn": total.fn.tolist()},
    }
    if regions > 1:
        training["cross_validation"] = _summary(cross_validate(fit, problems, folds), folds)
        training["family_errors"] = {each.name: held_out_errors(fit, each, problems[each]) for each in families}
    return PenaltyModel(mark, "", "labels", family, function, training, notes)


def _summary(held_out: HeldOut, folds: Ints) -> dict[str, Any]:
    false_rate, true_rate, area = pl.roc(held_out.curves, held_out.predictions)
    fp, fn = pl.count_errors(held_out.curves, held_out.predictions)
    return {
        "folds": len(np.unique(folds)),
        "fp": fp,
        "fn": fn,
        "auc": None if np.isnan(area) else round(area, 4),
        "roc": {"fpr": false_rate.round(4).tolist(), "tpr": true_rate.round(4).tolist()},
    }
