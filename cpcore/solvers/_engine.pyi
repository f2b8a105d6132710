from collections.abc import Callable, Sequence

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.solvers.graphs import Graph

class Engine:
    def __init__(
        self,
        values: Floats,
        weights: Floats,
        loss: str,
        size: float,
        low: float,
        high: float,
        shift: float,
        states: int,
    ) -> None: ...
    def extend(self, values: Floats, weights: Floats) -> None: ...
    def keep_open(self, start: int, end: int) -> None: ...
    def let_go(self) -> None: ...
    def advance(
        self,
        graph: Graph,
        until: int,
        penalty: float,
        progress: Callable[[int, int], None] | None = None,
        budget: float = 0,
        least_gains: Sequence[float] = (),
    ) -> None: ...
    def decode(self, choices: Sequence[Sequence[int]]) -> list[tuple[Ints, Bools] | None]: ...
    def settled(self) -> tuple[Ints, Bools, Ints]: ...
    @property
    def steps_taken(self) -> int: ...
    def piece_counts(self, state: int) -> tuple[int, int]: ...
