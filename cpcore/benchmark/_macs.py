"""MACS3's bedGraph callers on the benchmark's coverage. This is not MACS on reads, which the benchmark lacks."""

import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from msgspec import Struct

from cpcore.base.errors import UserError
from cpcore.benchmark._chunk_db import ChunkProblem
from cpcore.benchmark._labelled_sets import mark_of_set
from cpcore.genome.runs import Runs
from cpcore.genome.spans import PeakSet
from cpcore.peaks.counting import FragmentCounts
from cpcore.peaks.marks import SHAPES
from cpcore.pipeline.peak_files.formats import read_peak_set

CUTOFFS = (0.5, 1, 2, 3, 5, 8, 12, 20, 32, 50)
# Wider than MACS3's defaults, which split the labelled peaks and would flatter us.
_OPTIONS: dict[str, Callable[[float], list[object]]] = {
    "sharp": lambda cutoff: ["bdgpeakcall", "--no-trackline", "-c", cutoff, "-l", 200, "-g", 1000],
    "broad": lambda cutoff: ["bdgbroadcall", "--no-trackline", "-c", cutoff, "-C", cutoff / 2, "-g", 200, "-G", 5000],
}


def _write_scores(path: Path, problems: Sequence[ChunkProblem]) -> None:
    """MACS's score, -log10 of the Poisson tail, against each problem's median coverage. A problem is a chromosome."""
    with path.open("w") as file:
        for index, problem in enumerate(problems):
            levels, level_of = np.unique(problem.runs.values, return_inverse=True)
            bases = np.cumsum(np.bincount(level_of, problem.runs.widths))
            background = max(levels[np.searchsorted(bases, bases[-1] / 2)], 1)
            scores = FragmentCounts.poisson(levels, np.full(len(levels), background)).minus_log10_p()
            # Only which cutoffs a score passes matters, and merging the rest makes the file far shorter.
            steps = np.unique([0, *CUTOFFS, *np.divide(CUTOFFS, 2)])
            rounded = steps[np.searchsorted(steps, scores, side="right") - 1] + 0.01
            runs = Runs.tidy(problem.runs.edges, rounded[level_of])
            rows = zip([0, *runs.edges[:-1].tolist()], runs.edges.tolist(), [0.0, *runs.values.tolist()], strict=True)
            file.writelines(f"p{index}\t{start}\t{end}\t{score:.2f}\n" for start, end, score in rows if end > start)


class MacsErrors(Struct):
    """One problem's false positives and negatives at each cutoff."""

    set: str
    chunk: int
    sample: str
    errors: list[tuple[int, int]]


def _call(command: str, options: list[object], scores: Path) -> PeakSet:
    called = scores.with_name("peaks.bed")
    arguments = [command, *options, "-i", scores, "-o", called.name, "--outdir", called.parent]
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise UserError(f"{command} failed: {done.stderr.strip()[-300:]}. Install MACS3 3.1, or unset macs3.")
    return read_peak_set(called)


def macs_errors(command: str, problems: Sequence[ChunkProblem]) -> list[MacsErrors]:
    results = []
    no_peaks = np.empty((2, 0), dtype=np.int64)
    for shape, options in _OPTIONS.items():
        own = [problem for problem in problems if SHAPES.get(mark_of_set(problem.set), "sharp") == shape]
        if not own:
            continue
        with tempfile.TemporaryDirectory() as folder:
            scores = Path(folder, "scores.bedGraph")
            _write_scores(scores, own)
            by_cutoff = [_call(command, options(cutoff), scores) for cutoff in CUTOFFS]
        for index, problem in enumerate(own):
            errors = [problem.errors(*peaks.get(f"p{index}", no_peaks)) for peaks in by_cutoff]
            results.append(MacsErrors(problem.set, problem.chunk, problem.sample, errors))
    return results
