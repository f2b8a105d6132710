"""The penalised form on data that arrive in parts."""

from functools import partial

from cpcore.base.arrays import Bools, Ints
from cpcore.solvers._engine import Engine
from cpcore.solvers.labelled.solving import Constraints, advance_under
from cpcore.solvers.labelled.states import MOST_STATES
from cpcore.solvers.pruned import Progress, advance_skipping, in_original
from cpcore.solvers.series import Series
from cpcore.solvers.sifting import Sifted, sifted

# Of the highest count. It stands in for a mean of 0, which has no logarithm.
_LOWEST_SHARE = 1e-28


class Stream:
    """Changes are positions among all data so far; each comes with whether it joins equal means."""

    def __init__(self, constraint: str, penalty: float, value_range: tuple[float, float]) -> None:
        """The range holds all values to come, and is not empty."""
        self._range = value_range
        self.length = 0
        self._constraint = constraint
        self._penalty = min(penalty, 1e300)
        self._final_states = [0]
        self._engine: Engine
        self._sifted: Sifted | None = None  # the first data
        self._taken = 0  # data, as the engine counts them

    def take(self, series: Series, constraints: Constraints, progress: Progress, skips: bool) -> None:
        """The constraints count from the start of these data. They reach their end only if no more come."""
        offset = self._taken
        self.length += len(series.values)
        is_plain_start = not (offset or constraints.demands or constraints.windows)
        if skips and is_plain_start and (fewer := sifted(series, self._constraint, self._penalty)):
            self._sifted = fewer
            series, progress = fewer.series, in_original(fewer, progress)
        if offset:
            self._engine.extend(series.values, series.weights)
        else:
            low, high = self._range
            domain = low if series.loss == "gaussian" else _LOWEST_SHARE * high, high, 0.0
            size = series.dispersion or 0.0
            self._engine = Engine(series.values, series.weights, series.loss, size, *domain, MOST_STATES)
        self._taken += len(series.values)
        advance = partial(
            advance_skipping if skips else Engine.advance,
            self._engine,
            penalty=self._penalty,
            progress=lambda done, size: progress(done - offset, size),
        )
        self._final_states = advance_under(advance, self._constraint, constraints.shifted(offset), self._taken)

    def best(self) -> tuple[Ints, Bools] | None:
        """The optimum if no more data come; None if no model satisfies the constraints."""
        [decoded] = self._engine.decode([self._final_states])
        return decoded and (self._original(decoded[0][:-1]), decoded[1])

    def settled(self) -> tuple[Ints, Bools, Ints]:
        """How the optimum starts, whatever data come; and every change so far that it may have. There has to be one."""
        self._engine.let_go()
        ends, tied, possible = self._engine.settled()
        return self._original(ends[:-1]), tied, self._original(possible[:-1])

    def _original(self, places: Ints) -> Ints:
        return self._sifted.original(places) if self._sifted else places
