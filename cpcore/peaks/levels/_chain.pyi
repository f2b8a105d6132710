from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.base.arrays import Floats, Ints

LEVELS: int

def aligned_floats(shape: Sequence[int]) -> NDArray[np.float32]: ...

class LevelChain:
    def __init__(self, emissions: ArrayLike, moves: ArrayLike, start: ArrayLike) -> None: ...
    def means(self, stretches: NDArray[np.int32], values: ArrayLike, flank: int) -> Floats: ...
    def pair_counts(self, stretches: NDArray[np.int32]) -> Floats: ...
    def log_likelihood_ratios(
        self, symbols: NDArray[np.int32], firsts: Ints, lasts: Ints, others: NDArray[np.float32], flank: int
    ) -> Floats: ...
