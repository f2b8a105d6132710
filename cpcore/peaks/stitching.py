"""The exact optimum of a long chunk, from windows that are solved side by side.

Each window is solved as if the chunk began there, and a little way into the next. Its models in play then
share a start, which is settled: whatever data follow, an optimum begins that way. Suppose that the settled
starts of two neighbours hold the same segment, with the same state and its own mean. The first is the true
optimum up to there. From there on, the second is the best that can follow that state and mean, whatever came
before. So they can be joined. Where they share no segment, the first goes on until it meets a later window.

Windows depend on the coverage alone, so the number of threads cannot change the result.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.running import in_threads
from cpcore.genome.runs import Runs
from cpcore.peaks import long_chunks
from cpcore.peaks.long_chunks import LongChunk
from cpcore.peaks.solving import ChunkSolver, Solution
from cpcore.solvers.streaming import Stream


class _Pass:
    """Solves a chunk from one of its cuts on, and keeps of the runs only their sums between possible changes."""

    def __init__(self, chunk: LongChunk, solver_of: Callable[[Runs], ChunkSolver], penalty: float, first: int) -> None:
        self.reached = first  # in cuts
        self.changes: Ints = np.zeros(0, dtype=np.int64)  # settled, in bases
        self.tied: Bools = np.zeros(0, dtype=bool)
        self._chunk = chunk
        self._solver_of = solver_of
        self._penalty = penalty
        self._stream: Stream | None = None
        self._is_first = first == 0
        # Rows: the place among the stream's data, the start in bases, the coverage, and the series' weight and area.
        self._sums = np.zeros((5, 0))

    @property
    def is_finished(self) -> bool:
        return self.reached == len(self._chunk.cuts) - 1

    def go_on(self, blocks: int, advance: Callable[[int], None] | None = None) -> bool:
        """False if the pass is of no use, since it has nothing to be joined by."""
        cuts, is_new = self._chunk.cuts, self._stream is None
        until = min(self.reached + blocks, len(cuts) - 1)
        solver = self._solver_of(self._chunk.clip(cuts[self.reached], cuts[until]))
        self.reached = until
        self._stream = stream = self._stream or Stream(
            solver.family.constraint, self._penalty, solver.value_range(self._chunk.extremes)
        )
        offset = stream.length
        # A pass goes on where changes are rare, and there whatever it skipped would have to be opened again.
        stream.take(solver.series, solver.progress(advance), skips=is_new)
        if is_new and not self._is_first and len(stream.best()[0]) < 2:
            return False
        if self.is_finished:
            changes, self.tied = stream.best()
            possible = changes
        else:
            changes, self.tied, possible = stream.settled()
        # The empty runs at the chunk's ends stay apart.
        outermost = [0, min(1, len(solver.runs) - 1), len(solver.runs) - 1]
        self._keep(solver, offset, np.union1d(possible[possible > offset] - offset, outermost))
        self.changes = self._sums[1, self._sums[0].searchsorted(changes)].astype(np.int64)
        return True

    def _keep(self, solver: ChunkSolver, offset: int, starts: Ints) -> None:
        runs, merged = solver.runs, solver.series.merged(starts)
        areas = np.add.reduceat(runs.values * runs.widths, starts)
        sums = [offset + starts, runs.edges[starts], areas, merged.weights, merged.weights * merged.values]
        self._sums = np.hstack([self._sums, sums])

    def segments(self, alternates: bool) -> set[tuple[int, int, int]]:
        """The start, end and state of the settled ones that have a mean of their own."""
        numbered = enumerate(pairwise(zip(self.changes.tolist(), self.tied.tolist(), strict=True)))
        return {
            (start, end, number % 2 * alternates)
            for number, ((start, starts_tied), (end, ends_tied)) in numbered
            if not starts_tied and not ends_tied
        }

    def between(self, start: int, end: int) -> tuple[Floats, Ints, Bools]:
        inside = (self.changes >= start) & (self.changes < end)
        return self._sums[:, (self._sums[1] >= start) & (self._sums[1] < end)], self.changes[inside], self.tied[inside]


def solve_in_windows(
    chunk: LongChunk,
    solver_of: Callable[[Runs], ChunkSolver],
    penalty: float,
    advance: Callable[[int], None] | None,
    threads: int,
) -> tuple[Runs, Solution]:
    """The solution counts in coarser runs, which have the coverage's own area between any two of its changes."""

    def window(first: int) -> _Pass | None:
        own = _Pass(chunk, solver_of, penalty, first)
        return own if own.go_on(long_chunks.WINDOW_BLOCKS + 1, advance) else None

    sample = solver_of(chunk.clip(chunk.first, chunk.first + 1))
    alternates = sample.family.constraint == "updown"
    firsts = range(0, max(len(chunk.cuts) - 2, 1), long_chunks.WINDOW_BLOCKS)
    current, *later = filter(None, in_threads(window, firsts, threads))
    parts, since = [], chunk.start
    while not current.is_finished:
        shared = current.segments(alternates) & later[0].segments(alternates) if later else set()
        if joint := min((start for start, _, _ in shared if start >= since), default=None):
            parts.append(current.between(since, joint))
            current, since = later.pop(0), joint
        elif later and later[0].reached <= current.reached:
            later.pop(0)
        else:
            current.go_on(1)
    parts.append(current.between(since, chunk.end))
    sums, changes, tied = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    edges = np.append(sums[1], chunk.end).astype(np.int64)
    runs = Runs(edges, sums[2] / np.diff(edges))
    ends = edges.searchsorted(np.append(changes, chunk.end))
    return runs, sample.solution_of(sums[4] / sums[3], sums[3], ends, tied, penalty)
