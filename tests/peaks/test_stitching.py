"""Windows under constraints, against one pass over the whole chunk."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from builders import simulated, stored, write_fragments

from cpcore.coverage import pooling
from cpcore.genome.spans import merge
from cpcore.peaks import long_chunks
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.families import CANDIDATES, SITE_FAMILY
from cpcore.peaks.labels.label import ANNOTATIONS
from cpcore.peaks.solving import ChunkSolver
from cpcore.peaks.stitching import WindowedSolver
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints


def random_constraints(rng, chunk):
    """Some demands start on a cut or at an end of the chunk, and some contradict the one before."""
    places = [chunk.first, chunk.last - 400, *chunk.cuts[1:-2], *rng.integers(chunk.first, chunk.last - 400, 40)]
    demands = []
    for start in np.sort(rng.choice(places, 6, replace=False)).tolist():
        if demands and start < demands[-1].end:
            continue
        demands.append(Demand(start, start + int(rng.choice([4, 90, 390])), str(rng.choice(ANNOTATIONS))))
        if rng.random() < 0.04:
            demands[-1:] = [Demand(start, start + 1, "peakStart"), Demand(start + 1, start + 2, "peakStart")]
    windows = merge((start - rng.choice([0, 3000]), end + rng.choice([1, 3000])) for start, end, _ in demands)
    return Constraints(demands, bool(rng.integers(2)), windows)


def cost(solver, runs, solution):
    """On the coverage itself, whatever runs the solution counts in."""
    bounds = runs.edges[solution.model.ends]
    finer = solver.on(solver.runs.split_at(bounds))
    loss = finer.series.total_loss(finer.runs.edges.searchsorted(bounds), solution.model.means)
    return loss + solution.penalty * solver.family.charges(len(bounds))


@pytest.mark.parametrize("family", [*CANDIDATES, SITE_FAMILY], ids=lambda family: family.name)
@pytest.mark.slow
def test_windows_find_the_constrained_optimum(tmp_path, monkeypatch, family):
    monkeypatch.setattr(pooling, "BLOCK_RUNS", 150)
    monkeypatch.setattr(long_chunks, "MOST_BLOCKS_AT_ONCE", 4)
    monkeypatch.setattr(long_chunks, "WINDOW_BLOCKS", 3)
    coverage = stored(tmp_path, write_fragments(tmp_path / "reads.bed", simulated()[0]))
    [chunk] = CallableGenome(coverage).streamed("chr1")
    assert len(chunk.cuts) > 40
    solver_of = partial(ChunkSolver, family=family, dispersion=1.0, contig="chr1")
    whole, windowed = solver_of(long_chunks.whole(chunk)), WindowedSolver(chunk, solver_of, 1, [])
    rng, outcomes = np.random.default_rng(0), Counter()
    for _ in range(60):
        penalty, constraints = rng.choice([30, 100, 300, 3000, 1e30]), random_constraints(rng, chunk)
        expected, found = whole.labelled(penalty, constraints), windowed.labelled(penalty, constraints)
        outcomes[expected is None] += 1
        if expected is None:
            assert found is None
        else:
            assert cost(whole, *found) == pytest.approx(cost(whole, *expected), rel=1e-11), constraints
    assert len(outcomes) == 2
