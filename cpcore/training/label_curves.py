"""Each label's verdict as a step function of the penalty."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads, progress_bar
from cpcore.peaks.caller import Caller
from cpcore.peaks.labels.label import Label, label_groups, with_flanks
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.penaltylearning import oracle_complexity, select_models
from cpcore.training.labels import LabelCurve

# Steps in log penalty: the first scan, and how closely a change of verdict is pinned down.
_SCAN, _FINE, _COARSE = 1.5, 0.1, 0.8
_DEEPEST_SCAN = 25
# With a change every few runs, a lower penalty tells nothing new.
_FEWEST_RUNS_PER_SEGMENT = 12


@dataclass(frozen=True)
class _PenaltyTrial:
    log_penalty: float
    loss: float
    charges: int
    segments: int
    verdicts: Ints | None


class _LabelGroup:
    """Neighbouring labels, and the coverage under them and in their flanks."""

    def __init__(self, caller: Caller, labels: list[Label]) -> None:
        self.labels = labels
        self.family = caller.settings.family
        self.solvers = list(caller.solvers(*with_flanks(labels)))
        self.runs = sum(len(solver.runs) for solver in self.solvers)
        self.bases = sum(solver.runs.end - solver.runs.start for solver in self.solvers)

    def trial(self, log_penalty: float) -> _PenaltyTrial:
        solutions = [solver.linear(math.exp(log_penalty)) for solver in self.solvers]
        peaks = [
            solver.runs.edges[np.array(solution.peaks)]
            for solver, solution in zip(self.solvers, solutions, strict=True)
            if solution.peaks is not None
        ]
        starts, ends = np.hstack([np.empty((2, 0), dtype=np.int64), *peaks])
        sizes = [len(solution.model.ends) for solution in solutions]
        return _PenaltyTrial(
            log_penalty,
            sum(solution.model.loss for solution in solutions),
            sum(map(self.family.charges, sizes)),
            max(sum(sizes), 1),
            label_verdicts(self.labels, starts, ends) if len(peaks) == len(solutions) else None,
        )

    def scan(self, guess: float) -> list[_PenaltyTrial]:
        """From a penalty that allows no change down to one that makes every label as wrong as it will get."""
        trials = [self.trial(guess)]
        while trials[0].charges:
            trials.insert(0, self.trial(trials[0].log_penalty + _SCAN))
        while trials[-1].log_penalty > guess - _DEEPEST_SCAN and not self._is_exhausted(trials[-1]):
            trials.append(self.trial(trials[-1].log_penalty - _SCAN))
        return trials

    def _is_exhausted(self, trial: _PenaltyTrial) -> bool:
        """No lower penalty would tell anything new."""
        if trial.charges and trial.segments * _FEWEST_RUNS_PER_SEGMENT >= self.runs:
            return True
        overcalled = [label.annotation != "peaks" for label in self.labels]
        return trial.verdicts is not None and np.array_equal(trial.verdicts, overcalled)

    def refine(self, trials: list[_PenaltyTrial]) -> list[_PenaltyTrial]:
        """Add trials where verdicts change, most closely where the errors are near their least."""
        fewest = min(_errors(trial) for trial in trials)
        pending, found = list(pairwise(trials)), list(trials)
        while pending:
            high, low = pending.pop()
            width = high.log_penalty - low.log_penalty
            near_best = min(_errors(high), _errors(low)) <= fewest + 1
            alike = high.verdicts is not None and np.array_equal(high.verdicts, low.verdicts)  # type: ignore[arg-type]
            if alike or low.charges - high.charges < 2 or width < (_FINE if near_best else _COARSE):
                continue
            # Where the two cost the same, any model between them shows itself.
            crossing = math.log(max(high.loss - low.loss, 1e-300) / (low.charges - high.charges))
            middle = self.trial(crossing)
            if high.charges < middle.charges < low.charges:
                found.append(middle)
                fewest = min(fewest, _errors(middle))
                pending += [(high, middle), (middle, low)]
        return found


def _errors(trial: _PenaltyTrial) -> float:
    return math.inf if trial.verdicts is None else int(np.count_nonzero(trial.verdicts))


def label_curves(caller: Caller, labels: list[Label]) -> list[LabelCurve]:
    """The curves of one group's labels. The search starts from the caller's penalty, taken as a linear one."""
    group = _LabelGroup(caller, labels)
    scanned = group.scan(math.log(caller.settings.penalty))
    trials = [trial for trial in group.refine(scanned) if trial.verdicts is not None]
    complexities = np.array([trial.charges for trial in trials], dtype=float)
    if group.family.complexity == "oracle":
        complexities = oracle_complexity([trial.segments for trial in trials], max(group.bases, 1))
    selection = select_models([trial.loss for trial in trials], complexities)
    return _curves_of(labels, selection.breaks, np.array([trials[index].verdicts for index in selection.models]))


def cutoff_curves(caller: Caller, labels: list[Label], min_fold: float) -> list[LabelCurve]:
    """Under selection by error rate, the curves run over the log of the least sureness that passes."""
    candidates = caller.segment_between(*with_flanks(labels)).candidates
    is_near = (candidates["end"] > labels[0].start) & (candidates["start"] < labels[-1].end)
    candidates = candidates[is_near & (candidates["fold"] >= min_fold)]
    strengths = np.log(np.maximum(candidates["sureness"], 1e-3))
    breaks = np.unique(strengths)
    kept = (candidates[strengths >= cutoff] for cutoff in [*breaks, np.inf])
    return _curves_of(labels, breaks, np.array([label_verdicts(labels, each["start"], each["end"]) for each in kept]))


def _curves_of(labels: list[Label], breaks: Floats, table: Ints) -> list[LabelCurve]:
    """`table` has a row of verdicts for each stretch between the breaks."""
    curves = []
    for label, verdicts in zip(labels, table.T, strict=True):
        changes = np.flatnonzero(np.diff(verdicts))
        curves.append(LabelCurve(label, breaks[changes].tolist(), verdicts[np.append(changes, -1)].tolist()))
    return curves


def sample_curves(
    title: str, labels: Sequence[Label], judge: Callable[[list[Label]], list[LabelCurve]], threads: int
) -> list[LabelCurve]:
    """The curves of all of a sample's labels, which `judge` gives for one group at a time."""
    tasks = label_groups(labels)
    with progress_bar(f"{title}: labels", "groups", len(tasks)) as advance:

        def work(group: list[Label]) -> list[LabelCurve]:
            curves = judge(group)
            advance(1)
            return curves

        return [curve for curves in in_threads(work, tasks, threads) for curve in curves]
