"""Solving with labels as constraints, against solving without."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import compress, product
from pathlib import Path

import numpy as np
from calling import chromosomes, read_pair
from measure import Options, Run, compare, python

from cpcore.base.arrays import Ints
from cpcore.benchmark._chunk_db import read_chunk
from cpcore.genome.runs import Runs
from cpcore.peaks.families import CANDIDATES, Family
from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.obeying import obey
from cpcore.peaks.labels.placing import in_chunk
from cpcore.peaks.labels.proposals import PeakProposer, by_rule
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.peaks.solving import ChunkSolver
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints

# About what the labels teach, for sharp and for broad marks.
_PENALTIES = dict(zip(CANDIDATES, ((20_000, 100_000), (4000, 15_000)), strict=True))
_TRAINED = """
import scipy.special
from cpcore.cli._main import prepare_process
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import STEPS, run_all
from cpcore.pipeline.project import Project
prepare_process()
project = Project(complete_config({settings!r}, ""))
files = Files(project)
run_all(project, files, 1, last="train")
step = STEPS["segment"]
"""


def _timed(totals: Counter[str], name: str, solver: ChunkSolver, penalty: float, labels: list[Label]) -> Ints:
    started = time.process_time()
    peaks = obey(solver, penalty, labels, PeakProposer(by_rule, solver.family.peak_rule), None).peaks
    totals[name] += time.process_time() - started
    return peaks


def _compare(title: str, family: Family, problems: list[tuple[Runs, list[Label], float]]) -> None:
    totals: Counter[str] = Counter()
    for runs, labels, penalty in problems:
        solver = ChunkSolver(runs, family, 1.0, "")
        totals["runs"] += len(solver.series.values)  # which makes the series before the clock starts
        totals["before"] += np.count_nonzero(label_verdicts(labels, *_timed(totals, "free", solver, penalty, [])))
        verdicts = label_verdicts(labels, *_timed(totals, "obeying", solver, penalty, labels))
        if family.constraint == "updown":
            demands = [Demand(each.start, each.end, each.annotation) for each in in_chunk(labels, runs)]
            started = time.process_time()
            solver.labelled(penalty, Constraints(demands))
            totals["one pass"] += time.process_time() - started
        totals.update("wrong" if runs.area(each.start, each.end) else "empty" for each in compress(labels, verdicts))
    print(
        f"{title} with {totals['runs']:,} runs, {family.name}\n"
        f"  {totals['free']:.1f} s free, {totals['obeying']:.1f} s obeying: "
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
    if tracks := sorted(options.data.glob("h3k36me3-project/*.bigwig")):
        _segment_step(options, "The H3K36me3 project", _public_project(options, tracks))
    for family in CANDIDATES:
        title = f"5 M + 5 M reads with 100 labels, {family.name}"
        _segment_step(options, title, _simulated_project(options) | asdict(family))


def _public_project(options: Options, tracks: list[Path]) -> dict[str, str]:
    rows = ["sample\tpath\tgroup\tcontrol\n"]
    for path in tracks:
        group, number = path.stem.split("_")
        control = "" if group == "Input" else f"Input_{number}"
        rows.append(f"{path.stem}\t{path}\t{group}\t{control}\n")
    (sheet := options.scratch / "h3k36me3.tsv").write_text("".join(rows))
    return {"samples": str(sheet), "labels": str(tracks[0].with_name("labels.txt"))}


def _simulated_project(options: Options) -> dict[str, str]:
    """Each chromosome has ten labels, of which one denies a true peak."""
    chip, control = read_pair(options, chromosomes(500_000_000, 10), 5_000_000, with_bases=True)
    (sheet := options.scratch / "labelled.tsv").write_text(f"sample\tpath\tcontrol\ns\t{chip}\tc\nc\t{control}\n")
    # The peaks lie at 50,000 in every 100,000 bases.
    kinds = [(49_000, "noPeaks")] + [(49_000, "peaks")] * 5 + [(10_000, "noPeaks")] * 4
    rows = []
    for contig, (number, (offset, annotation)) in product(range(10), enumerate(kinds)):
        start = 1_000_000 * number + offset
        rows.append(f"chr{contig:02}\t{start}\t{start + 3000}\t{annotation}\n")
    (labels := options.scratch / "labelled.bed").write_text("".join(rows))
    return {"samples": str(sheet), "labels": str(labels), "mark": "H3K4me3"}


def _segment_step(options: Options, title: str, settings: dict[str, str]) -> None:
    def segmenting(obey_labels: str) -> Callable[[], Run]:
        own = settings | {"outdir": str(options.scratch / "labelled"), "obey_labels": obey_labels}
        timed = "for job in step.jobs(project): step.run(project, files, job)"
        return partial(python, _TRAINED.format(settings=own), timed)

    programs = {"ignoring labels": segmenting("false"), "obeying them": segmenting("true")}
    compare(f"{title}: the step that segments, on one thread", programs, options.repeats)
