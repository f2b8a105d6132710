import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints

def best_intervals(
    seen: Floats,
    expected: Floats,
    regions: Ints,
    is_used: NDArray[np.uint8],
    interval_penalty: float,
    sample_penalty: float,
    most_steps: int,
) -> Ints: ...
