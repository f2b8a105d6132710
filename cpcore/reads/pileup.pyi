import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints

def spans_of(
    records: NDArray[np.uint64], extension: int, centred: bool
) -> tuple[NDArray[np.int32], NDArray[np.int32], int]: ...
def pile_up(starts: NDArray[np.int32], ends: NDArray[np.int32]) -> tuple[Ints, Floats]: ...
def add_strand_distances(reads: NDArray[np.uint64], histogram: Ints) -> None: ...
