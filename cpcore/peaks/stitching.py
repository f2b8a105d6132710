"""The exact optimum of a long chunk, from windows that are solved side by side.

Each window is solved as if the chunk began there, and a little way into the next. Its models in play then
share a start, which is settled: whatever data follow, an optimum begins that way. Suppose that the settled
starts of two neighbours hold the same segment, with the same state and its own mean. The first is the true
optimum up to there. From there on, the second is the best that can follow that state and mean, whatever came
before. So they can be joined. Where they share no segment, the first goes on until it meets a later window.

Labels change nothing in this, as long as windows start and are joined where the plain graph holds. Both
neighbours then have the same constraints still to come.

Windows depend on the coverage and the labels alone, so the number of threads cannot change the result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.running import in_threads
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span, as_rows, merge, overlaps
from cpcore.peaks import long_chunks
from cpcore.peaks.long_chunks import LongChunk, whole
from cpcore.peaks.solving import ChunkSolver, Solution
from cpcore.solvers.labelled.solving import Constraints
from cpcore.solvers.streaming import Stream

# A peak that is forced at a higher one drowns the losses in rounding. Only all the data show a safe stand-in.
_HIGHEST_LABELLED_PENALTY = 1e9


class _UnsatisfiableError(Exception):
    """The constraints contradict each other."""


@dataclass(frozen=True, eq=False)
class _WindowedProblem:
    chunk: LongChunk
    solver_of: Callable[[Runs], ChunkSolver]
    penalty: float
    constraints: Constraints
    constrained: Ints  # two rows: the stretches where the plain graph does not hold
    cuts: list[int]  # where a pass may start or pause
    landmarks: Ints  # the runs that hold these stay apart

    def between(self, start: int, end: int) -> tuple[ChunkSolver, Constraints]:
        """From one cut to another."""
        demands, tops_only, windows = self.constraints
        own_demands = [demand for demand in demands if start <= demand.start < end]
        own_windows = [window for window in windows if window[0] < end and window[1] > start]
        return self.solver_of(self.chunk.clip(start, end)).cut_for(Constraints(own_demands, tops_only, own_windows))


class _WindowPass:
    """Solves a chunk from one of its cuts on, and keeps of the runs only their sums between possible changes."""

    def __init__(self, problem: _WindowedProblem, first: int) -> None:
        self.reached = first  # in cuts
        self.changes: Ints = np.zeros(0, dtype=np.int64)  # settled, in bases
        self.tied: Bools = np.zeros(0, dtype=bool)
        self._problem = problem
        self._stream: Stream | None = None
        self._is_first = first == 0
        # Rows: the place among the stream's data, the start in bases, the coverage, and the series' weight and area.
        self._sums = np.zeros((5, 0))

    @property
    def is_finished(self) -> bool:
        return self.reached == len(self._problem.cuts) - 1

    def go_on(self, blocks: int, advance: Callable[[int], None] | None = None) -> bool:
        """False if the pass is of no use, since it has nothing to be joined by."""
        problem, is_new = self._problem, self._stream is None
        until = min(self.reached + blocks, len(problem.cuts) - 1)
        solver, constraints = problem.between(problem.cuts[self.reached], problem.cuts[until])
        self.reached = until
        self._stream = stream = self._stream or Stream(
            solver.family.constraint, problem.penalty, solver.value_range(problem.chunk.extremes)
        )
        offset = stream.length
        # A pass goes on where changes are rare, and there whatever it skipped would have to be opened again.
        stream.take(solver.series, constraints, solver.progress(advance), skips=is_new)
        if (best := stream.best()) is None:
            raise _UnsatisfiableError
        changes, self.tied = best
        if is_new and not self._is_first and len(changes) < 2:
            return False
        possible = changes
        if not self.is_finished:
            changes, self.tied, possible = stream.settled()
        self._keep(solver, offset, np.union1d(possible[possible > offset] - offset, self._apart(solver.runs)))
        self.changes = self._sums[1, self._sums[0].searchsorted(changes)].astype(np.int64)
        return True

    def _apart(self, runs: Runs) -> Ints:
        """The edges of the runs with a landmark, and of the outermost, which are empty at the chunk's ends."""
        holders = runs.edges.searchsorted(self._problem.landmarks, side="right") - 1
        edges = np.concatenate([[0, 1, len(runs) - 1], holders, holders + 1])
        return np.clip(edges, 0, len(runs) - 1)

    def _keep(self, solver: ChunkSolver, offset: int, starts: Ints) -> None:
        runs, merged = solver.runs, solver.series.merged(starts)
        areas = np.add.reduceat(runs.values * runs.widths, starts)
        sums = [offset + starts, runs.edges[starts], areas, merged.weights, merged.weights * merged.values]
        self._sums = np.hstack([self._sums, sums])

    def segments(self, alternates: bool) -> set[tuple[int, int, int]]:
        """The start, end and state of the settled ones that have a mean of their own, and start in the plain graph."""
        cannot_start = self.tied | overlaps(self._problem.constrained, np.array([self.changes, self.changes + 1]))
        changes = self.changes.tolist()
        return {
            (changes[number], changes[number + 1], number % 2 * alternates)
            for number in np.flatnonzero(~cannot_start[:-1] & ~self.tied[1:]).tolist()
        }

    def between(self, start: int, end: int) -> tuple[Floats, Ints, Bools]:
        inside = (self.changes >= start) & (self.changes < end)
        return self._sums[:, (self._sums[1] >= start) & (self._sums[1] < end)], self.changes[inside], self.tied[inside]


def _joined(problem: _WindowedProblem, passes: list[_WindowPass], alternates: bool) -> list[tuple[Floats, Ints, Bools]]:
    """Each pass's part of the optimum, as `_WindowPass.between` gives it."""
    current, *later = passes
    parts, since = [], problem.chunk.start
    while not current.is_finished:
        shared = current.segments(alternates) & later[0].segments(alternates) if later else set()
        if joint := min((start for start, _, _ in shared if start >= since), default=None):
            parts.append(current.between(since, joint))
            current, since = later.pop(0), joint
        elif later and later[0].reached <= current.reached:
            later.pop(0)
        else:
            current.go_on(1)
    return [*parts, current.between(since, problem.chunk.end)]


def _cuts_clear_of(constrained: Ints, cuts: list[int]) -> list[int]:
    """Those with a whole block of the plain graph on each side."""
    is_touched = overlaps(constrained, np.array([cuts[:-2], cuts[2:]]))
    return [cuts[0], *np.array(cuts[1:-1])[~is_touched].tolist(), cuts[-1]]


class WindowedSolver:
    """Stands in for a long chunk's `ChunkSolver`.

    Its solutions count in coarser runs. Those have the coverage's own area between any two changes or `landmarks`.
    """

    def __init__(
        self, chunk: LongChunk, solver_of: Callable[[Runs], ChunkSolver], threads: int, landmarks: Sequence[int]
    ) -> None:
        self.runs = chunk
        self.on = solver_of
        self._sample = solver_of(chunk.clip(chunk.first, chunk.first + 1))
        self.family = self._sample.family
        self._threads = threads
        self._landmarks = np.array(landmarks, dtype=np.int64)

    def free(self, penalty: float, advance: Callable[[int], None] | None = None) -> tuple[Runs, Solution]:
        return self._solve(penalty, Constraints(), advance)

    def labelled(
        self, penalty: float, constraints: Constraints, advance: Callable[[int], None] | None = None
    ) -> tuple[Runs, Solution] | None:
        if penalty > _HIGHEST_LABELLED_PENALTY:
            return self.on(whole(self.runs)).labelled(penalty, constraints, advance)
        if self.family.constraint == "updown":
            constraints = constraints._replace(windows=())
        try:
            return self._solve(penalty, constraints, advance)
        except _UnsatisfiableError:
            return None

    def _solve(
        self, penalty: float, constraints: Constraints, advance: Callable[[int], None] | None
    ) -> tuple[Runs, Solution]:
        chunk = self.runs
        spans: list[Span] = [*constraints.windows, *((start, end) for start, end, _ in constraints.demands)]
        # A peak may end at the step after its label.
        constrained = as_rows(merge((start, end + 1) for start, end in spans))
        cuts = _cuts_clear_of(constrained, chunk.cuts)
        problem = _WindowedProblem(chunk, self.on, penalty, constraints, constrained, cuts, self._landmarks)

        def window(first: int) -> _WindowPass | None:
            own = _WindowPass(problem, first)
            return own if own.go_on(long_chunks.WINDOW_BLOCKS + 1, advance) else None

        firsts = range(0, max(len(cuts) - 2, 1), long_chunks.WINDOW_BLOCKS)
        passes = list(filter(None, in_threads(window, firsts, self._threads)))
        parts = _joined(problem, passes, alternates=self.family.constraint == "updown")
        sums, changes, tied = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        edges = np.append(sums[1], chunk.end).astype(np.int64)
        ends = edges.searchsorted(np.append(changes, chunk.end))
        solution = self._sample.solution_of(sums[4] / sums[3], sums[3], ends, tied, penalty)
        return Runs(edges, sums[2] / np.diff(edges)), solution
