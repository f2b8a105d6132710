"""The exact optimum among the models that satisfy demands.

Under the up-down constraint, a model's peaks are its segments after a change up, as in FLOPART. The plain
graph knows those, so only the demands' own steps need more states.

Without a constraint, following a model's phases takes several times as many states, and so it can be confined
to windows around the demands. A model may then enter and leave a window in any phase. That only allows more
models, so the result is the true optimum whenever `marking` can read its peaks as the demands ask.
"""

from collections.abc import Iterator, Sequence
from functools import partial

from cpcore.base.arrays import Bools, Ints
from cpcore.solvers._results import Segmentation
from cpcore.solvers.graphs import LOOPS, Edge, Graph, Move
from cpcore.solvers.labelled.automaton import Demand, Phase, Reading, carried_over, phases, stretches, successors
from cpcore.solvers.pruned import Progress, advance_skipping, new_engine, ordered_means
from cpcore.solvers.series import Series

# Five phases, and two open demands that are met or not.
_MOST_STATES = 20
_Window = tuple[int, int]
# The states of the plain up-down graph.
_UP_DOWN = Phase.LOW, Phase.TOP


class _Walk:
    """Takes an engine through the data, with the plain graph outside the windows."""

    def __init__(
        self, series: Series, constraint: str, penalty: float, tops_only: bool, progress: Progress | None
    ) -> None:
        self.engine = new_engine(series, _MOST_STATES)
        self._constraint = constraint
        self._phases = _UP_DOWN if constraint == "updown" else phases(tops_only)
        self._advance = partial(advance_skipping, self.engine, penalty=penalty, progress=progress)
        self._length = len(series.values)
        self._final = [0]
        self._advance(LOOPS[constraint], 1)

    def through(self, demands: Sequence[Demand], first: int, last: int) -> None:
        """Up to the step before `last`, following the phases from step `first`."""
        self._advance(LOOPS[self._constraint], first)
        numbers = self._entries(first)
        before: list[Demand] = []
        for start, end, open_ in stretches(demands, first, last):
            sources = list(self._carried(numbers, before, open_))
            numbers = self._reachable(sources, open_)
            self._advance(self._graph(sources, numbers, open_), start + 1)
            self._advance(self._graph(list(numbers.items()), numbers, open_), end)
            before = open_
        self._leave(list(self._carried(numbers, before, [])), last)

    def _plain_state(self, phase: Phase) -> int:
        return _UP_DOWN.index(phase) if self._constraint == "updown" else 0

    def _entries(self, first: int) -> dict[Reading, int]:
        possible = (Phase.LOW,) if first == 1 else self._phases
        return {Reading(phase): self._plain_state(phase) for phase in possible}

    @staticmethod
    def _carried(
        numbers: dict[Reading, int], before: list[Demand], after: list[Demand]
    ) -> Iterator[tuple[Reading, int]]:
        for reading, number in numbers.items():
            if carried := carried_over(reading, before, after):
                yield carried, number

    def _leave(self, sources: list[tuple[Reading, int]], last: int) -> None:
        if last == self._length:
            self._final = [number for reading, number in sources if not reading.phase.is_peak]
            return
        edges = (
            edge._replace(source=number)
            for reading, number in sources
            for edge in LOOPS[self._constraint]
            if edge.source == self._plain_state(reading.phase)
        )
        self._advance(tuple(edges), last + 1)

    def _moves(self, reading: Reading, demands: list[Demand]) -> Iterator[tuple[Reading, Move]]:
        changes = [Move.UP, Move.DOWN]
        if self._constraint == "updown":
            changes = [changes[self._plain_state(reading.phase)]]
        for move in (Move.STAY, *changes):
            for after in successors(reading, 0 if move == Move.STAY else move, demands, self._phases):
                yield after, move

    def _reachable(self, sources: list[tuple[Reading, int]], demands: list[Demand]) -> dict[Reading, int]:
        numbers: dict[Reading, int] = {}
        pending = [reading for reading, _ in sources]
        while pending:
            for reading, _ in self._moves(pending.pop(), demands):
                if reading not in numbers:
                    numbers[reading] = len(numbers)
                    pending.append(reading)
        return numbers

    def _graph(self, sources: list[tuple[Reading, int]], targets: dict[Reading, int], demands: list[Demand]) -> Graph:
        charged = (Move.UP,) if self._constraint == "updown" else (Move.UP, Move.DOWN)
        edges = (
            Edge(number, targets[after], move, move in charged)
            for reading, number in sources
            for after, move in self._moves(reading, demands)
        )
        return tuple(dict.fromkeys(edges))

    def finish(self) -> tuple[Ints, Bools] | None:
        self._advance(LOOPS[self._constraint], self._length)
        return self.engine.decode([self._final])[0]


def solve_labelled(
    series: Series,
    constraint: str,
    penalty: float,
    demands: Sequence[Demand],
    tops_only: bool,
    windows: Sequence[_Window] | None = None,
    progress: Progress | None = None,
) -> Segmentation | None:
    """None if no model satisfies the demands, which do not overlap.

    `windows` are ranges of steps that hold the demands' own, sorted and not touching. By default there is one for all.
    They and `tops_only` matter only without a constraint.
    """
    length = len(series.values)
    if any(
        demand.kind != "noPeaks" and not range(demand.steps.start, min(demand.steps.stop, length)) for demand in demands
    ):
        return None
    if constraint == "updown":
        windows = _own_steps(demands, length)
    walk = _Walk(series, constraint, min(penalty, _ample_penalty(series)), tops_only, progress)
    for first, last in [(1, length)] if windows is None else windows:
        walk.through([demand for demand in demands if first <= demand.steps.start < last], first, last)
    if (decoded := walk.finish()) is None:
        return None
    ends, tied = decoded
    means = ordered_means(series, constraint, ends, tied)
    return Segmentation(ends, means, series.total_loss(ends, means), dispersion=series.dispersion)


def _own_steps(demands: Sequence[Demand], length: int) -> list[_Window]:
    windows: list[_Window] = []
    for steps in (demand.steps for demand in sorted(demands) if demand.steps):
        first = windows.pop()[0] if windows and steps.start <= windows[-1][1] else steps.start
        windows.append((first, min(steps.stop, length)))
    return windows


def _ample_penalty(series: Series) -> float:
    """More than any change can gain. A higher one has the same optimum, and would drown the losses in rounding."""
    squares = float(series.weights @ (series.values - series.values[0]) ** 2)
    if series.loss == "gaussian":
        return 2 * squares + 1
    mean = float(series.weights @ series.values / series.weights.sum())
    # The chi-squared distance bounds the deviance of counts.
    return 2 * squares / mean + 1 if mean > 0 else 1.0
