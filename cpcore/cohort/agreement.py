"""How alike the samples are, by their counts in the joint peaks."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from cpcore.base.arrays import Floats
from cpcore.cohort.consensus import correlation_of

# Added to counts before the logarithm, so that the noise of small ones does not dominate.
_PSEUDOCOUNT = 8
_FEWEST_PEAKS = 20
# A sample fits another group if it is this much nearer to it, and is an outlier this much further from its own.
_NEARER, _FURTHER = 0.8, 2.0


class ReplicateAgreement(Struct):
    """Of one sample with its replicates."""

    sample: str
    group: str
    correlation: float | None  # the mean with its replicates
    better_group: str = ""
    is_outlier: bool = False
    has_failed: bool = False


def log_counts(counts: NDArray[np.int32], size_factors: Floats) -> Floats:
    return np.log2(counts / size_factors[:, None] + _PSEUDOCOUNT)


def _centred_products(logs: Floats) -> Floats:
    centred = logs - logs.mean(axis=0)
    return centred @ centred.T


def principal_components(logs: Floats) -> tuple[Floats, Floats]:
    """Each sample's first two coordinates, and the shares of the variance that they hold."""
    variances, axes = np.linalg.eigh(_centred_products(logs))
    top = np.maximum(variances[::-1][:2], 0)
    return axes[:, ::-1][:, :2] * np.sqrt(top), top / max(variances.sum(), 1e-12)


def agreements(
    logs: Floats, names: Sequence[str], groups: Sequence[str], failed: Sequence[int]
) -> list[ReplicateAgreement]:
    """For the samples that have replicates. None is measured against one that has failed."""
    members = {
        group: np.setdiff1d(np.flatnonzero(np.array(groups) == group), list(failed)) for group in groups if group
    }
    products = _centred_products(logs)
    distances = np.sqrt(np.maximum(np.diag(products)[:, None] + np.diag(products) - 2 * products, 0))
    correlations = correlation_of(logs) if logs.shape[1] >= _FEWEST_PEAKS else None
    found = []
    for row, (name, group) in enumerate(zip(names, groups, strict=True)):
        others = members[group][members[group] != row] if group else []
        if len(others) == 0:
            continue
        if correlations is None:
            found.append(ReplicateAgreement(name, group, None))
            continue
        correlation = float(correlations[row, others].mean())
        if row in failed:
            found.append(ReplicateAgreement(name, group, correlation, has_failed=True))
            continue
        own = float(np.median(distances[row, others]))
        away = {
            other: float(np.median(distances[row, rows]))
            for other, rows in members.items()
            if other != group and len(rows) > 1
        }
        nearest = min(away, key=lambda other: away[other], default="")
        between = distances[np.ix_(others, others)][np.triu_indices(len(others), 1)]
        is_outlier = len(between) > 0 and own > _FURTHER * float(np.median(between)) > 0
        better = nearest if nearest and away[nearest] < _NEARER * own else ""
        found.append(ReplicateAgreement(name, group, correlation, better, is_outlier))
    return found
