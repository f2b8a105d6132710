from collections.abc import Callable, Iterable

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
    def advance(
        self, graph: Graph, until: int, penalty: float, progress: Callable[[int, int], None] | None = None
    ) -> None: ...
    def decode(self, states: Iterable[int]) -> tuple[Ints, Bools] | None: ...
    def piece_counts(self, state: int) -> tuple[int, int]: ...
