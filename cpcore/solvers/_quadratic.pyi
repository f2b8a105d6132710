import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats

def last_starts(
    values: Floats, weights: Floats, loss: str, size: float, max_segments: int, alternate: bool
) -> NDArray[np.int32]: ...
