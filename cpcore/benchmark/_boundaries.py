"""How often the 95% intervals hold the true boundary of simulated peaks."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.simulate import draw_fragments, drifting_background, spaced_peaks, write_bam
from cpcore.coverage.pooling import write_coverage
from cpcore.coverage.store import Coverage
from cpcore.genome.runs import Runs
from cpcore.peaks.background.plain_measures import measure_plainly
from cpcore.peaks.boundaries import LEVEL, boundary_intervals
from cpcore.peaks.caller import Caller, SolverSettings
from cpcore.peaks.chunks import CallableGenome, batches
from cpcore.peaks.families import PAPER
from cpcore.peaks.parts.plain import PlainParts
from cpcore.peaks.tables import bounds
from cpcore.reads.raw import ReadPolicy
from cpcore.space.single_change import rise_posteriors
from cpcore.training.builtin import builtin_function

# Shape, and the depth of the background.
SETTINGS = (("sharp", 2), ("sharp", 8), ("broad", 2), ("broad", 8))
# Width, spacing and fold.
_SHAPES = {"sharp": (1000, 20_000, 14), "broad": (20_000, 80_000, 4)}


def _called_peaks(coverage: Coverage, shape: str) -> Ints:
    genome = CallableGenome(coverage)
    found = measure_plainly(genome, None, 1)
    assert found is not None
    penalty = np.exp(builtin_function(shape).predict([found.features])[0])
    plain = PlainParts(genome, PAPER.peak_rule)
    caller = Caller(plain, plain, plain, SolverSettings(PAPER, penalty))
    return bounds(caller.segment("", batches(genome, ["sim"], 1), 1).candidates)


def _plain_posterior_holds(runs: Runs, called: Ints, truth: Ints, sign: int) -> Any:
    """As if every base were an independent count."""
    places = called[:, None] + sign * np.arange(-400, 400)
    below = np.cumsum(rise_posteriors(runs.at(places)), axis=1)
    low, high = (np.argmax(below >= level, axis=1) - 399 for level in ((1 - LEVEL) / 2, (1 + LEVEL) / 2))
    return (low <= sign * (truth - called)) & (sign * (truth - called) <= high)


def calibrate(shape: str, depth: float, peaks: int = 400, seed: int = 2008) -> TableRow:
    """Single-end reads go through the product's own steps. A true peak counts if exactly one call overlaps it."""
    rng, (width, spacing, fold) = np.random.default_rng(seed), _SHAPES[shape]
    truth = spaced_peaks(rng, peaks * spacing, width, spacing)
    fragments = draw_fragments(rng, drifting_background(rng, peaks * spacing, 0.2), depth, truth, fold)
    with tempfile.TemporaryDirectory() as folder:
        write_bam(Path(folder, "reads"), {"sim": peaks * spacing}, {"sim": fragments}, paired=False)
        write_coverage(Path(folder, "coverage"), [Path(folder, "reads")], ReadPolicy(), False, lambda _: None)
        coverage = Coverage(Path(folder, "coverage"))
        called = _called_peaks(coverage, shape)
        intervals, runs = boundary_intervals(coverage, "sim", called), coverage.runs("sim")
    first, last = np.searchsorted(called[1], truth[0], side="right"), np.searchsorted(called[0], truth[1])
    match, truth = first[last - first == 1], truth[:, last - first == 1]
    low, high = intervals[match].T
    plain = [_plain_posterior_holds(runs, called[side, match], truth[side], sign) for side, sign in ((0, 1), (1, -1))]
    return {
        "setting": f"{shape}, {depth}x",
        "boundaries": truth.size,
        "held %": 100 * float(np.mean((low <= truth) & (truth <= high))),
        "median width": float(np.median(high - low + 1)),
        "held % by the plain posterior": 100 * float(np.mean(plain)),
    }
