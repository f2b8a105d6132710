"""Solving with labels as constraints, against solving without."""

import time
from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
from measure import Options

from cpcore.base.arrays import Ints
from cpcore.benchmark._chunk_db import read_chunk
from cpcore.genome.runs import Runs
from cpcore.peaks.families import CANDIDATES, Family
from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.obeying import obey
from cpcore.peaks.labels.placing import in_chunk
from cpcore.peaks.labels.proposals import Reader, by_rule
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.peaks.solving import ChunkSolver
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints

# About what the labels teach, for sharp and for broad marks.
_PENALTIES = dict(zip(CANDIDATES, ((20_000, 100_000), (4000, 15_000)), strict=True))


def _timed(totals: Counter[str], name: str, solver: ChunkSolver, penalty: float, labels: list[Label]) -> Ints:
    started = time.process_time()
    peaks = obey(solver, penalty, labels, Reader(by_rule, solver.family.peak_rule), None).peaks
    totals[name] += time.process_time() - started
    return peaks


def _compare(title: str, family: Family, problems: list[tuple[Runs, list[Label], float]]) -> None:
    totals: Counter[str] = Counter()
    for runs, labels, penalty in problems:
        solver = ChunkSolver(runs, family, 1.0, "")
        totals["before"] += np.count_nonzero(label_verdicts(labels, *_timed(totals, "free", solver, penalty, [])))
        verdicts = label_verdicts(labels, *_timed(totals, "obeying", solver, penalty, labels))
        if family.constraint == "updown":
            demands = [Demand(each.start, each.end, each.annotation) for each in in_chunk(labels, runs)]
            started = time.process_time()
            solver.labelled(penalty, Constraints(demands))
            totals["one pass"] += time.process_time() - started
        totals.update("wrong" if runs.area(each.start, each.end) else "empty" for each in compress(labels, verdicts))
    print(
        f"{title}, {family.name}\n  {totals['free']:.1f} s free, {totals['obeying']:.1f} s obeying: "
        f"{totals['obeying'] / totals['free']:.2f} x. Wrong labels: {totals['before']}, "
        f"then {totals['wrong']} and {totals['empty']} without reads"
    )
    if totals["one pass"]:
        print(f"  one pass with all labels as constraints: {totals['one pass'] / totals['free']:.2f} x")


def _padded(runs: Runs) -> Runs:
    return Runs(np.concatenate([[runs.start - 1], runs.edges, [runs.end + 1]]), np.pad(runs.values, 1))


def obeying(options: Options) -> None:
    chunks = [each for folder in sorted(options.data.glob("chip-seq-chunk-db/*/*")) for each in read_chunk(folder)]
    for family, penalties in _PENALTIES.items() if chunks else ():
        problems = [(_padded(each.runs), sorted(each.labels), penalties["K36" in each.set]) for each in chunks]
        _compare(f"{len(problems):,} labelled chunks", family, problems)
        # As in a genome, where most has no labels: every 100th sharp chunk keeps its own.
        _compare(
            "The sharp ones end to end", family, [_end_to_end([each for each in problems if each[2] == penalties[0]])]
        )


def _end_to_end(problems: list[tuple[Runs, list[Label], float]]) -> tuple[Runs, list[Label], float]:
    edges = np.cumsum(np.concatenate([[0], *(runs.widths for runs, _, _ in problems)]))
    starts = np.cumsum([0, *(runs.end - runs.start for runs, _, _ in problems)]).tolist()
    labels = [
        replace(label, start=label.start - runs.start + start, end=label.end - runs.start + start)
        for (runs, own, _), start in list(zip(problems, starts, strict=False))[::100]
        for label in own
    ]
    return Runs(edges, np.concatenate([runs.values for runs, _, _ in problems])), labels, problems[0][2]
