"""One chunk's peaks, made to satisfy its labels.

Labels become constraints only where the peaks would otherwise contradict them. The optimum under
some of the labels that happens to satisfy the others is the optimum under all.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from cpcore.base.arrays import Bools, Ints
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION, Span, as_rows, as_spans, merge, overlaps, subtract
from cpcore.peaks.labels.label import Label, label_groups, with_flanks
from cpcore.peaks.labels.placing import in_chunk
from cpcore.peaks.labels.proposals import PeakProposer, outside_no_peaks, peaks_of, with_marked, with_missed_peaks
from cpcore.peaks.labels.valleys import Valleys
from cpcore.peaks.labels.verdicts import concerned, label_verdicts
from cpcore.peaks.solving import ChunkSolver, Solution
from cpcore.peaks.stitching import WindowedSolver
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.marking import TOP_RULES
from cpcore.solvers.labelled.solving import Constraints

# The labels' surroundings are solved first if they hold under this share of a chunk's runs.
_SMALL_SHARE = 0.5

Solver = ChunkSolver | WindowedSolver


@dataclass(frozen=True, eq=False)
class ChunkPeaks:
    """`solution` counts in `runs`, which may have been cut at labels."""

    runs: Runs
    solution: Solution
    peaks: Ints
    is_forced: Bools


class _ConstraintSearch:
    """Adds constraints until the model can be read as the labels ask."""

    def __init__(self, solver: Solver, labels: list[Label], proposer: PeakProposer) -> None:
        self._solver = solver
        self._labels = labels
        self._proposer = proposer
        self.kinds: dict[Label, str] = {}  # of the constraints
        self.constrained: list[Span] = []
        self.known: list[Span] = []  # what has been solved without labels
        self.unlabelled: list[Ints] = []  # and its peaks
        self._reach = 1

    def adopt(self, other: "_ConstraintSearch") -> None:
        self.kinds |= other.kinds
        self.constrained += other.constrained
        self.known += other.known
        self.unlabelled += other.unlabelled

    def run(self, penalty: float, advance: Callable[[int], None] | None = None) -> ChunkPeaks:
        if self.kinds:
            runs, solution = self._constrained(penalty, advance)
        else:
            runs, solution = self._solver.free(penalty, advance)
            self.known = [(runs.start, runs.end)]
            self.unlabelled = [peaks_of(self._proposer.propose(runs, solution))]
        while (peaks := self._read(runs, solution)) is None:
            runs, solution = self._constrained(solution.penalty)
        is_new = ~overlaps(as_rows(merge(as_spans(np.hstack(self.unlabelled)))), peaks)
        is_asked_for = np.zeros(len(is_new), dtype=bool)
        for label in self._labels:
            is_asked_for[concerned(label, *peaks)] = True
        # To fit reads that may not be a peak, a model can put a sliver beside them, as the top of their hill.
        is_sliver = is_new & ~is_asked_for & self._is_known_and_constrained(peaks)
        return ChunkPeaks(runs, solution, peaks[:, ~is_sliver], (is_new & is_asked_for)[~is_sliver])

    def _is_known_and_constrained(self, peaks: Ints) -> Bools:
        unknown = subtract([(-MAX_POSITION, 2 * MAX_POSITION)], merge(self.known))
        return overlaps(as_rows(merge(self.constrained)), peaks) & ~overlaps(as_rows(unknown), peaks)

    def _demands(self, labels: list[Label]) -> list[Demand]:
        return [Demand(label.start, label.end, self.kinds.get(label, label.annotation)) for label in labels]

    def _constrained(self, penalty: float, advance: Callable[[int], None] | None = None) -> tuple[Runs, Solution]:
        tops_only = self._proposer.rule in TOP_RULES
        while True:
            constraints = Constraints(self._demands(sorted(self.kinds)), tops_only, merge(self.constrained))
            if found := self._solver.labelled(penalty, constraints, advance):
                return found
            self._give_up(self.kinds)

    def _give_up(self, labels: Iterable[Label]) -> None:
        """Labels of a base or two can contradict each other. The report names what stays wrong."""
        narrowest = min(labels, key=lambda label: (label.annotation == "noPeaks", label.end - label.start))
        self._labels = [label for label in self._labels if label != narrowest]
        self.kinds.pop(narrowest, None)

    def _read(self, runs: Runs, solution: Solution) -> Ints | None:
        """The peaks; or None, once there are constraints enough for another try."""
        proposal = self._proposer.propose(runs, solution)
        if best_part := self._proposer.best_part:
            allowed = outside_no_peaks(proposal.by_height, self._labels)
            proposal = proposal._replace(by_height=with_missed_peaks(allowed, self._labels, best_part))
        valleys = Valleys(runs, solution.model)
        pending = _by_hills(valleys, self._labels)
        while True:
            peaks = peaks_of(proposal)
            verdicts = label_verdicts(self._labels, *peaks)
            wrong = set(compress(self._labels, verdicts < 0 if self._proposer.is_tested else verdicts))
            groups = {hills: pending.pop(hills) for hills, own in list(pending.items()) if wrong.intersection(own)}
            if not groups:
                return peaks
            marked = {
                hills: valleys.marked(hills, self._demands(own), self._proposer.rule) for hills, own in groups.items()
            }
            if unreadable := [label for hills, own in groups.items() if marked[hills] is None for label in own]:
                self._constrain(valleys, unreadable, wrong)
                return None
            for hills, own in groups.items():
                found = as_rows(marked[hills] or [])
                if self._proposer.is_tested:
                    found = found[:, overlaps(as_rows([(label.start, label.end) for label in own]), found)]
                proposal = with_marked(proposal, hills, found, own)

    def _constrain(self, valleys: Valleys, labels: list[Label], wrong: set[Label]) -> None:
        if all(label in self.kinds for label in labels):
            if self._reach > len(self._solver.runs):
                self._give_up(labels)
                return
            self._reach *= 4
        for label in labels:
            # On a slope, a single rise could otherwise stretch the next peak to a missed one, however far.
            kind = "top" if label.annotation == "peaks" and label in wrong else label.annotation
            self.kinds.setdefault(label, kind)
            self.constrained.append(valleys.around(label, self._reach))


def _by_hills(valleys: Valleys, labels: list[Label]) -> dict[Span, list[Label]]:
    """The labels that share hills, which have to be read together."""
    groups: list[tuple[Span, list[Label]]] = []
    for label in labels:
        start, end = valleys.hills_of(label)
        if groups and start < groups[-1][0][1]:
            (first, last), own = groups.pop()
            groups.append(((first, max(end, last)), [*own, label]))
        else:
            groups.append(((start, end), [label]))
    return dict(groups)


def obey(
    solver: Solver,
    penalty: float,
    labels: Sequence[Label],
    proposer: PeakProposer,
    advance: Callable[[int], None] | None,
) -> ChunkPeaks:
    """`labels` are sorted, and those of the chunk's contig."""
    labels = in_chunk(labels, solver.runs) if labels else []
    if not labels:
        runs, solution = solver.free(penalty, advance)
        peaks = peaks_of(proposer.propose(runs, solution))
        return ChunkPeaks(runs, solution, peaks, np.zeros(peaks.shape[1], dtype=bool))
    search = _ConstraintSearch(solver, labels, proposer)
    if solver.family.is_solved_once:
        for trial in _trials(solver, penalty, labels, proposer):
            search.adopt(trial)
    return search.run(penalty, advance)


def _trials(solver: Solver, penalty: float, labels: list[Label], proposer: PeakProposer) -> list[_ConstraintSearch]:
    """The labels' surroundings show which constraints a long chunk needs, so that it is solved just once."""
    pending = [(group, *with_flanks(group)[1:]) for group in label_groups(labels)]
    trials = []
    room = _SMALL_SHARE * len(solver.runs)
    while pending:
        room -= sum(len(solver.runs.clip(start, end)) for _, start, end in pending)
        if room < 0:
            return []
        wider = []
        for group, start, end in pending:
            trial = _ConstraintSearch(solver.on(solver.runs.clip(start, end)), group, proposer)
            trial.run(penalty)
            # A constraint without a valley at its end reaches further than was looked at.
            if solver.family.constraint == "none" and any(
                max(low, solver.runs.start) < start or min(high, solver.runs.end) > end
                for low, high in trial.constrained
            ):
                wider.append((group, 2 * start - end, 2 * end - start))
            else:
                trials.append(trial)
        pending = wider
    return trials
