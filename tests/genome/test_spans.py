import numpy as np
import pytest

from cpcore.genome.spans import merge, subtract


@pytest.mark.parametrize("seed", range(20))
def test_subtraction_equals_that_of_sets(seed):
    rng = np.random.default_rng(seed)
    kept, removed = (merge((start, start + rng.integers(1, 15)) for start in rng.integers(0, 100, 8)) for _ in "ab")
    bases = [{base for span in each for base in range(*span)} for each in (kept, removed, subtract(kept, removed))]
    assert bases[2] == bases[0] - bases[1]
