"""The problems of chip-seq-chunk-db, solved by each algorithm of Hocking et al. (2020, section 5)."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import Struct

from cpcore.base.arrays import Ints
from cpcore.base.errors import InputError, UserError
from cpcore.genome.runs import Runs
from cpcore.peaks.families import CANDIDATES
from cpcore.peaks.labels.label import ANNOTATIONS, Label
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.peaks.rules import RULES, is_feasible, peak_bounds
from cpcore.penaltylearning import coverage_summary, paper_features
from cpcore.solvers import Segmentation, segment, segment_cdpa
from cpcore.solvers.pruned import solve_path
from cpcore.solvers.series import Series

MAX_SEGMENTS = 19
# Without the constraint, one peak may take several changes.
_MAX_FREE_SEGMENTS = 40


@dataclass(frozen=True)
class ChunkProblem:
    """One labelled sample in one chunk."""

    set: str
    chunk: int
    sample: str
    runs: Runs
    labels: list[Label]

    def errors(self, starts: Ints, ends: Ints) -> tuple[int, int]:
        verdicts = label_verdicts(self.labels, starts, ends)
        return int(np.sum(verdicts > 0)), int(np.sum(verdicts < 0))


class SolvedPath(Struct):
    """One algorithm's models of one problem. The lists have an entry for each size."""

    seconds: float
    segments: list[int]
    losses: list[float]
    feasible: list[bool]
    errors: dict[str, list[tuple[int, int] | None]]  # false positives and negatives, by peak rule
    mean_intervals: float
    max_intervals: int


class SolvedProblem(Struct):
    """One problem under every algorithm."""

    set: str
    chunk: int
    sample: str
    annotations: list[str]
    summary: dict[str, float]
    paper_features: dict[str, float]
    algorithms: dict[str, SolvedPath]


def _frame(path: Path, columns: tuple[str, ...]) -> Any:
    try:
        import rdata
    except ImportError:
        raise UserError("Reading RData needs one more package. Install cpcore with its benchmark extra.") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = rdata.read_rda(path)[path.stem]
        return frame[["sample.id", "chromStart", "chromEnd", *columns]]
    except Exception as error:
        raise InputError(path, f"is no RData file with the table {path.stem} ({error})", "Download it again") from None


def read_chunk(folder: Path) -> Iterator[ChunkProblem]:
    """The labelled samples of one chunk."""
    counts, regions = _frame(folder / "counts.RData", ("coverage",)), _frame(folder / "regions.RData", ("annotation",))
    if unknown := set(regions.annotation) - set(ANNOTATIONS):
        raise InputError(folder / "regions.RData", f"holds the annotation {unknown.pop()!r}", "Download it again")
    for sample, rows in counts.sort_values("chromStart", kind="stable").groupby("sample.id", observed=True):
        own = regions[regions["sample.id"].astype(str) == sample]
        labels = [Label("", int(row.chromStart), int(row.chromEnd), row.annotation) for row in own.itertuples()]
        edges = np.append(rows.chromStart.to_numpy(np.int64), int(rows.chromEnd.iloc[-1]))
        if not np.array_equal(edges[1:], rows.chromEnd.to_numpy(np.int64)):
            raise InputError(
                folder / "counts.RData", f"the rows of {sample} have gaps or overlaps", "Fill in the zeros"
            )
        if labels:
            runs = Runs(edges, rows.coverage.to_numpy(float))
            yield ChunkProblem(folder.parent.name, int(folder.name), str(sample), runs, labels)


def _describe(problem: ChunkProblem, models: Mapping[int, Segmentation], seconds: float) -> SolvedPath:
    def errors(model: Segmentation, rule: str) -> tuple[int, int] | None:
        bounds = peak_bounds(model.ends, model.means, rule)
        return None if bounds is None else problem.errors(*problem.runs.edges[np.array(bounds)])

    return SolvedPath(
        seconds=seconds,
        segments=list(models),
        losses=[model.loss for model in models.values()],
        feasible=[is_feasible(model.means) for model in models.values()],
        errors={rule: [errors(model, rule) for model in models.values()] for rule in RULES},
        mean_intervals=float(np.mean([model.mean_intervals for model in models.values()])),
        max_intervals=max(model.max_intervals for model in models.values()),
    )


def solve(problem: ChunkProblem, cdpa_max_runs: int) -> SolvedProblem:
    values, weights = problem.runs.values, problem.runs.widths
    most, free = min(MAX_SEGMENTS, len(values)), CANDIDATES[1]
    # The papers count intervals and time on all data.
    counts = Series.check(values, weights, "poisson", None)
    solvers: dict[str, Callable[[], Mapping[int, Segmentation]]] = {
        "GPDPA": lambda: solve_path(counts, "updown", most, skips=False),
        "PDPA": lambda: solve_path(counts, "none", most, skips=False),
        "root PDPA": lambda: segment(
            free.transformed(values), min(_MAX_FREE_SEGMENTS, len(values)), weights, free.loss, free.constraint
        ),
    }
    if len(values) <= cdpa_max_runs:
        solvers["CDPA"] = lambda: segment_cdpa(values, most, weights)
    algorithms = {}
    for name, solver in solvers.items():
        started = time.process_time()
        path = solver()
        seconds = time.process_time() - started
        # The paper's models have 0 to 9 peaks, so an odd number of segments.
        algorithms[name] = _describe(problem, {k: m for k, m in path.items() if k % 2 or name == "root PDPA"}, seconds)
    return SolvedProblem(
        set=problem.set,
        chunk=problem.chunk,
        sample=problem.sample,
        annotations=[label.annotation for label in problem.labels],
        summary=coverage_summary(values, weights),
        paper_features=paper_features(values),
        algorithms=algorithms,
    )
