import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints

_Records = NDArray[np.uint64]
_Positions = NDArray[np.int32]

def sort_nearly(keys: _Records | _Positions, records: _Records) -> None: ...
def sift(
    records: _Records, longest: int, ignored_bits: int, most: int, start: int, end: int
) -> tuple[int, tuple[int, int, int, int, int], int, int]: ...
def spans_of(
    records: _Records, extension: int, centred: bool, shift: int, is_exact: bool
) -> tuple[_Positions, _Positions]: ...
def pile_up(starts: _Positions, ends: _Positions) -> tuple[Ints, Floats]: ...
def add_strand_distances(reads: _Records, start: int, end: int, histogram: Ints) -> None: ...
