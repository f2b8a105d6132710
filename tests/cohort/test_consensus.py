import numpy as np
import pytest

from cpcore.cohort.consensus import supported


@pytest.mark.parametrize("support", [1, 2, 3])
def test_consensus_equals_counting_base_by_base(support):
    rng = np.random.default_rng(support)
    samples = [np.sort(rng.choice(300, 20, replace=False)).reshape(-1, 2).T for _ in range(4)]

    def bases(peaks):
        return sum((np.arange(300) >= start) & (np.arange(300) < end) for start, end in peaks.T)

    consensus = supported(samples, support)
    assert np.array_equal(bases(consensus), sum(map(bases, samples)) >= support)
    assert np.all(consensus[0, 1:] > consensus[1, :-1])
