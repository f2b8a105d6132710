from collections.abc import Callable, Sequence

from cpcore.base.arrays import Bools, Floats, Ints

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
        transitions: Sequence[tuple[int, int, bool]],
    ) -> None: ...
    def run(self, penalty: float, progress: Callable[[int, int], None] | None = None) -> None: ...
    def decode(self, state: int) -> tuple[Ints, Bools]: ...
    def piece_counts(self, state: int) -> tuple[int, int]: ...
