"""The penalised form on data that arrive in parts."""

from cpcore.base.arrays import Bools, Ints
from cpcore.solvers._engine import Engine
from cpcore.solvers.graphs import LOOPS, state_count
from cpcore.solvers.pruned import Progress, advance_skipping
from cpcore.solvers.series import Series

# Of the highest count. It stands in for a mean of 0, as in `Series.domain`.
_LOWEST_SHARE = 1e-28


class Stream:
    """Changes are positions among all data so far; each comes with whether it joins equal means."""

    def __init__(self, constraint: str, penalty: float, value_range: tuple[float, float]) -> None:
        """The range holds all values to come, and is not empty."""
        self._range = value_range
        self.length = 0
        self._graph = LOOPS[constraint]
        self._penalty = min(penalty, 1e300)
        self._engine: Engine

    def take(self, series: Series, progress: Progress, skips: bool) -> None:
        offset = self.length
        if offset:
            self._engine.extend(series.values, series.weights)
        else:
            low, high = self._range
            domain = low if series.loss == "gaussian" else _LOWEST_SHARE * high, high, 0.0
            size, states = series.dispersion or 0.0, state_count(self._graph)
            self._engine = Engine(series.values, series.weights, series.loss, size, *domain, states)
        self.length += len(series.values)
        advance = advance_skipping if skips else Engine.advance
        advance(self._engine, self._graph, self.length, self._penalty, lambda done, size: progress(done - offset, size))

    def best(self) -> tuple[Ints, Bools]:
        """The optimum if no more data come."""
        [decoded] = self._engine.decode([[0]])
        assert decoded
        return decoded[0][:-1], decoded[1]

    def settled(self) -> tuple[Ints, Bools, Ints]:
        """How the optimum starts, whatever data come; and every change so far that it may have."""
        self._engine.let_go()
        ends, tied, possible = self._engine.settled()
        return ends[:-1], tied, possible[:-1]
