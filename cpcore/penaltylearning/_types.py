"""Array types. Repeated from the solvers because this package imports nothing else from cpcore."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
