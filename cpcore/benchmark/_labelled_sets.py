"""Public labelled sets as learning problems, from either of their two layouts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np

from cpcore import penaltylearning as pl
from cpcore.base.arrays import Ints
from cpcore.base.errors import InputError
from cpcore.benchmark._chunk_db import SolvedProblem
from cpcore.benchmark.plan import table_folders
from cpcore.peaks.families import CANDIDATES, PAPER
from cpcore.peaks.features import FEATURES, features_of
from cpcore.peaks.labels.verdicts import possible_errors
from cpcore.peaks.marks import SHAPES
from cpcore.training.fitting import FOLDS, Problems


@dataclass(frozen=True)
class LabelledSet:
    name: str
    problems: Problems  # with the features that the product would use
    folds: Ints

    @property
    def mark(self) -> str:
        return mark_of_set(self.name)

    @property
    def curves(self) -> list[pl.ErrorCurve]:
        return [problem.curve for problem in self.problems[PAPER]]


def mark_of_set(name: str) -> str:
    """Sets are named MARK_LABELLER_CELLS. One of an unknown mark counts as sharp."""
    return next((mark for mark in SHAPES if name.replace("-", "_").split("_")[0] == mark), "sharp")


def _sample_features(samples: Sequence[str], summaries: Sequence[Mapping[Any, float]]) -> list[dict[str, float]]:
    """The product describes a whole sample. The nearest thing here is the mean over its stretches; no label enters."""
    own = defaultdict(list)
    for sample, row in zip(samples, summaries, strict=True):
        own[sample].append(list(features_of(row["mean"], row["sd"], row["data"] / row["bases"]).values()))
    means = {sample: dict(zip(FEATURES, np.mean(rows, axis=0).tolist(), strict=True)) for sample, rows in own.items()}
    return [means[sample] for sample in samples]


def path_curve(row: SolvedProblem, algorithm: str, rule: str, complexity: str = "linear") -> pl.ErrorCurve:
    """Linear complexity counts peaks, or changes for the root PDPA, as the product's penalty does."""
    solved = row.algorithms[algorithm]
    segments, errors = np.array(solved.segments), solved.errors[rule]
    losses = [math.inf if error is None else loss for loss, error in zip(solved.losses, errors, strict=True)]
    charges = segments - 1 if algorithm == "root PDPA" else segments // 2
    oracle = pl.oracle_complexity(segments, row.summary["bases"])
    selection = pl.select_models(losses, oracle if complexity == "oracle" else charges)
    fp, fn = np.array([errors[model] for model in selection.models]).T
    return pl.ErrorCurve.of(selection.breaks, fp, fn, *possible_errors(row.annotations), len(row.annotations))


def by_set(rows: Sequence[SolvedProblem]) -> dict[str, list[SolvedProblem]]:
    ordered = sorted(rows, key=lambda row: (row.set, row.chunk, row.sample))
    return {name: list(own) for name, own in groupby(ordered, key=lambda row: row.set)}


def chunk_folds(rows: Sequence[SolvedProblem]) -> Ints:
    """A chunk's rank by number in its set, modulo four."""
    return np.unique([row.chunk for row in rows], return_inverse=True)[1] % FOLDS


def chunk_set(name: str, rows: Sequence[SolvedProblem]) -> LabelledSet:
    features = _sample_features([row.sample for row in rows], [row.summary for row in rows])
    problems = {
        family: [
            pl.Problem(own, path_curve(row, algorithm, family.peak_rule), row.chunk, row.sample)
            for row, own in zip(rows, features, strict=True)
        ]
        for family, algorithm in zip(CANDIDATES, ("GPDPA", "root PDPA"), strict=True)
    }
    return LabelledSet(name, problems, chunk_folds(rows))


def _table(folder: Path, stem: str, columns: Sequence[str]) -> Any:
    import pandas as pd

    path = next(chain(folder.glob(f"{stem}.csv*"), folder.glob(f"cv/equal_labels/{stem}.csv")), folder / f"{stem}.csv")
    try:
        return pd.read_csv(path, usecols=["sequenceID", *columns], index_col="sequenceID")
    except (OSError, ValueError, EOFError) as error:
        raise InputError(path, f"cannot be read ({error})", "Download it again") from None


def table_sets(root: Path) -> Iterator[LabelledSet]:
    counts = ["fp", "fn", "possible.fp", "possible.fn", "labels"]
    for folder in table_folders(root):
        inputs, folds = _table(folder, "inputs", ["mean", "sd", "bases", "data"]), _table(folder, "folds", ["fold"])
        steps = _table(folder, "evaluation", ["max.log.lambda", *counts]).sort_values("max.log.lambda", kind="stable")
        if not set(inputs.index) <= set(steps.index) & set(folds.index):
            raise InputError(folder, "has inputs without an evaluation or a fold", "Download the set again")
        matrix, rows_of = steps[["max.log.lambda", *counts]].to_numpy(float), steps.groupby(level=0).indices
        samples, _, regions = zip(*(name.rpartition("/problems/") for name in inputs.index), strict=True)
        features, problems = _sample_features(samples, inputs.to_dict("records")), []
        for name, own, region, sample in zip(inputs.index, features, regions, samples, strict=True):
            ends, fp, fn, *totals = matrix[rows_of[name]].T
            curve = pl.ErrorCurve.of(ends[:-1], fp, fn, totals[0][0], totals[1][0], totals[2][0])
            problems.append(pl.Problem(own, curve, region, sample))
        yield LabelledSet(folder.name, {PAPER: problems}, folds.fold[inputs.index].to_numpy(np.int64))
