import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Ints

def crowding(records: NDArray[np.uint64], is_paired: bool, reach: int) -> tuple[NDArray[np.uint64], Ints]: ...
