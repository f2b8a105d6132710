"""The exact optimum among the models that satisfy demands.

Under the up-down constraint, a model's peaks are its segments after a change up, as in FLOPART. The plain
graph knows those, so only the demands' own steps need more states.

Without a constraint, following a model's phases takes several times as many states, and so it can be confined
to windows around the demands. A model may then enter and leave a window in any phase. That only allows more
models, so the result is the true optimum whenever `marking` can read its peaks as the demands ask.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from cpcore.solvers._results import Segmentation
from cpcore.solvers.graphs import LOOPS, Graph
from cpcore.solvers.labelled.automaton import Demand, due_of, stretches
from cpcore.solvers.labelled.states import MOST_STATES, Grammar, Numbered, carried, passage
from cpcore.solvers.pruned import Progress, advance_skipping, new_engine, ordered_means
from cpcore.solvers.series import Series

_Window = tuple[int, int]
# Takes an engine on under a graph, up to a position.
Advance = Callable[[Graph, int], None]


class Constraints(NamedTuple):
    """Demands that do not overlap, and windows that hold their steps, sorted and not touching.

    `tops_only` and the windows matter only without a constraint on the changes' directions.
    """

    demands: Sequence[Demand] = ()
    tops_only: bool = True
    windows: Sequence[_Window] = ()

    def shifted(self, offset: int) -> "Constraints":
        demands = [Demand(start + offset, end + offset, kind) for start, end, kind in self.demands]
        return Constraints(demands, self.tops_only, [(start + offset, end + offset) for start, end in self.windows])


def advance_under(advance: Advance, constraint: str, constraints: Constraints, length: int) -> list[int]:
    """Up to `length`, with the plain graph outside the windows. Gives the states in which a model may end there."""
    grammar = Grammar(constraint, constraints.tops_only)
    windows = _own_steps(constraints.demands, length) if constraint == "updown" else constraints.windows
    final = [0]
    if any(demand.kind != "noPeaks" and not _has_steps(demand, length) for demand in constraints.demands):
        final, windows = [], []
    for first, last in windows:
        advance(LOOPS[constraint], first)
        demands = [demand for demand in constraints.demands if first <= demand.steps.start < last]
        states = _through(advance, grammar, demands, first, last)
        if last == length:
            return [number for reading, number in states if not reading.phase.is_peak]
        advance(grammar.way_out(states), last + 1)
    advance(LOOPS[constraint], length)
    return final


def _has_steps(demand: Demand, length: int) -> bool:
    return demand.steps.start < min(demand.steps.stop, length)


def _through(advance: Advance, grammar: Grammar, demands: Sequence[Demand], first: int, last: int) -> Numbered:
    """Follows the phases from step `first` to the one before `last`."""
    states = grammar.entries(is_first_step=first == 1)
    kinds: frozenset[str] = frozenset()
    for start, end, kinds, due in stretches(demands, first, last):
        first_step, later_steps, states = passage(grammar, states, kinds, due)
        advance(first_step, start + 1)
        advance(later_steps, end)
    return carried(states, due_of(kinds))


def solve_labelled(
    series: Series, constraint: str, penalty: float, constraints: Constraints, progress: Progress | None = None
) -> Segmentation | None:
    """None if no model satisfies the demands."""
    engine = new_engine(series, MOST_STATES)
    advance = partial(advance_skipping, engine, penalty=min(penalty, _ample_penalty(series)), progress=progress)
    [decoded] = engine.decode([advance_under(advance, constraint, constraints, len(series.values))])
    if decoded is None:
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
