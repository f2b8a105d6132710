"""Accuracy on held-out labels."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cpcore import penaltylearning as pl
from cpcore.base.arrays import Floats, Ints
from cpcore.benchmark._chunk_db import SolvedProblem
from cpcore.benchmark._fit_builtin import unseen_builtin
from cpcore.benchmark._labelled_sets import LabelledSet, chunk_folds, path_curve
from cpcore.benchmark._macs import CUTOFFS
from cpcore.benchmark.plan import TableRow
from cpcore.peaks.families import PAPER
from cpcore.peaks.labels.verdicts import possible_errors
from cpcore.penaltylearning.folds import Learner
from cpcore.training.fitting import cross_validate, learner

DEFAULT = "cpcore default, no labels"
TRAINED, BUILTIN = "cpcore selection: expert, with labels", "cpcore selection: expert, no labels"
CEILING = "ceiling (best penalty for each problem)"
PAPER_METHOD = "GPDPA, linear, multi-feature (the paper's method)"


def _row(name: str, method: str, curves: Sequence[pl.ErrorCurve], predictions: Floats, folds: Ints) -> TableRow:
    """Accuracy is pooled over the test folds; AUC is their mean, as in the paper."""
    wrong, labels = sum(pl.count_errors(curves, predictions)), sum(curve.labels for curve in curves)
    areas = [
        pl.roc([curves[i] for i in np.flatnonzero(folds == fold).tolist()], predictions[folds == fold])[2]
        for fold in set(folds)
    ]
    known = [area for area in areas if not np.isnan(area)]
    return {
        "set": name,
        "method": method,
        "accuracy": 100 - 100 * wrong / labels,
        "auc": float(np.mean(known or np.nan)),
    }


def _cross_validated(name: str, method: str, fit: Learner, problems: Sequence[pl.Problem], folds: Ints) -> TableRow:
    predictions = pl.held_out_predictions(fit, problems, folds)
    return _row(name, method, [problem.curve for problem in problems], predictions, folds)


def product_rows(tested: LabelledSet, all_sets: Sequence[LabelledSet]) -> Iterator[TableRow]:
    """The experts' penalty as learned, as built in and as a constant, and the best possible."""
    name, folds, problems = tested.name, tested.folds, tested.problems[PAPER]
    started = time.process_time()
    builtin = unseen_builtin(tested, all_sets)
    if len(set(folds)) > 1:
        held_out = cross_validate(learner("smooth", builtin), tested.problems, folds)
        yield _row(name, TRAINED, held_out.curves, held_out.predictions, folds) | {
            "cpu_seconds": time.process_time() - started,
            "families": "; ".join(f"{family.name}: {count}" for family, count in Counter(held_out.families).items()),
        }
        yield _cross_validated(name, "GPDPA, linear, constant", pl.fit_constant, problems, folds)
    yield _row(name, BUILTIN, tested.curves, pl.predict_problems(builtin, problems), folds)
    fewest, labels = (sum(column) for column in zip(*((c.errors.min(), c.labels) for c in tested.curves), strict=True))
    yield {"set": name, "method": CEILING, "accuracy": 100 - 100 * fewest / labels}


def default_row(name: str, called: Sequence[TableRow]) -> TableRow:
    """The default saw no labels, so all are held out. It has no penalty to vary, and so no AUC."""
    own = [row for row in called if row["set"] == name]
    wrong = sum(int(row["false positives"]) + int(row["false negatives"]) for row in own)
    labels = sum(int(row["labels"]) for row in own)
    return {"set": name, "method": DEFAULT, "accuracy": 100 - 100 * wrong / labels}


def paper_rows(name: str, rows: Sequence[SolvedProblem], algorithm: str) -> Iterator[TableRow]:
    """Sections 5.6 to 5.8 of the paper, under the Remove rule."""
    rows = [row for row in rows if algorithm in row.algorithms]
    title, folds = algorithm if algorithm != "CDPA" else "CDPA (small problems only)", chunk_folds(rows)
    if len(set(folds)) < 2:
        return
    for complexity in ("linear", "oracle"):
        curves = [path_curve(row, algorithm, "remove", complexity) for row in rows]
        problems = [pl.Problem(row.paper_features, c, row.chunk) for row, c in zip(rows, curves, strict=True)]
        if (algorithm, complexity) != ("GPDPA", "linear"):
            yield _cross_validated(name, f"{title}, {complexity}, constant", pl.fit_constant, problems, folds)
        method = (
            PAPER_METHOD if (algorithm, complexity) == ("GPDPA", "linear") else f"{title}, {complexity}, multi-feature"
        )
        yield _cross_validated(name, method, pl.fit_interval_regression, problems, folds)
    paths = [(row.algorithms[algorithm], row.summary["bases"]) for row in rows]
    elbows = np.array([pl.elbow_log_penalty(path.losses, path.segments, bases) for path, bases in paths])
    yield _row(name, f"{title}, oracle, unsupervised", curves, elbows, folds)


def macs_row(
    name: str, rows: Sequence[SolvedProblem], errors: Mapping[tuple[str, int, str], list[tuple[int, int]]]
) -> TableRow:
    """The cutoff is learned like a constant penalty, on the same folds."""
    problems = []
    for row in rows:
        fp, fn = np.array(errors[row.set, row.chunk, row.sample]).T
        possible = possible_errors(row.annotations)
        curve = pl.ErrorCurve.of(np.arange(len(CUTOFFS) - 1), fp, fn, *possible, len(row.annotations))
        problems.append(pl.Problem({}, curve, row.chunk))
    return _cross_validated(
        name, "MACS3 bedGraph callers, learned cutoff", pl.fit_constant, problems, chunk_folds(rows)
    )
