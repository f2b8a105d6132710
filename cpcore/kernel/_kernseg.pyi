from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats

class Kernseg:
    def __init__(self, length: int, sizes: int, min_length: int) -> None: ...
    def run(self, data: Floats, distances: Callable[[Floats, Floats], Floats]) -> tuple[Floats, NDArray[np.int32]]: ...
