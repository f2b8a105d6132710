"""Each interval's change between two groups, or the reason why it was not tested."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Bools, Floats
from cpcore.base.errors import Note
from cpcore.cohort.changes.quasi_likelihood import quasi_likelihood_test
from cpcore.peaks.parts.q_values import q_values

FEWEST_PEAKS = 10


@dataclass(frozen=True, eq=False)
class GroupChanges:
    """One entry for each interval. What was not computed is NaN."""

    log2_fold_change: Floats
    p_value: Floats
    q_value: Floats
    standard_error: Floats
    means: Floats  # normalised, as two rows: the reference group and the other
    untested_because: NDArray[np.object_]

    @property
    def is_tested(self) -> bool:
        return not np.isnan(self.p_value).all()

    def first(self, count: int) -> "GroupChanges":
        """Those of the first intervals, with the q-values that they have among themselves."""
        own = GroupChanges(*(getattr(self, each.name)[..., :count] for each in fields(self)))
        return replace(own, q_value=false_discovery_rates(own.p_value))

    def directions(self, max_q: float) -> Floats:
        """1 for a gain, -1 for a loss, and otherwise 0."""
        return np.where(self.q_value <= max_q, np.sign(self.log2_fold_change), 0)

    def verdicts(self, max_q: float) -> Floats:
        """As `directions`; or without p-values, those of the twofold changes."""
        if self.is_tested:
            return self.directions(max_q)
        return np.sign(self.log2_fold_change) * (np.abs(self.log2_fold_change) >= 1)


def design_matrix(is_other: Bools, batches: Sequence[str]) -> tuple[Floats, list[Note]]:
    """Columns for the intercept, each batch but the first, and last the group."""
    plain = np.column_stack([np.ones(len(is_other)), is_other])
    kinds = list(dict.fromkeys(batches))
    if len(kinds) < 2:
        return plain, []
    if "" in kinds:
        return plain, [Note("Some samples have no batch, so batches were left out.", "Fill in the column batch.")]
    full = np.column_stack([plain[:, 0], *(np.array(batches) == kind for kind in kinds[1:]), is_other])
    if np.linalg.matrix_rank(full) < full.shape[1] or full.shape[1] >= len(is_other):
        text = "The batches cannot be told from the groups or the samples, so they were left out."
        return plain, [Note(text, "Changes may be effects of batch; each batch should hold both groups.")]
    return full, []


def obstacle(counts: NDArray[np.int32]) -> str:
    """Why nothing can be tested, if so."""
    if len(counts) <= 2:
        return "Without replicates, a change cannot be told from the variation between samples"
    if np.count_nonzero(counts.any(axis=0)) < FEWEST_PEAKS:
        return f"Under {FEWEST_PEAKS} peaks are too few to measure the variation between replicates"
    return ""


def compare_groups(counts: NDArray[np.int32], exposures: Floats, design: Floats) -> GroupChanges:
    """Both tables have a row for each sample of the two groups. A positive change is a gain in the other group."""
    is_other = design[:, -1] > 0
    normalised = counts / exposures
    means = np.array([normalised[~is_other].mean(axis=0), normalised[is_other].mean(axis=0)])
    changes = np.log2((means[1] + 0.5) / (means[0] + 0.5))
    p_values, errors = np.full((2, len(changes)), np.nan)
    reasons = np.full(len(changes), obstacle(counts) or "Neither group has a fragment here", dtype=object)
    if not obstacle(counts):
        used = counts.any(axis=0)
        tested = quasi_likelihood_test(counts[:, used].T.astype(float), exposures[:, used].T, design)
        changes[used], errors[used], p_values[used] = tested
        reasons[used] = ""
    return GroupChanges(changes, p_values, false_discovery_rates(p_values), errors, means, reasons)


def false_discovery_rates(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's, among those that are not NaN."""
    rates, is_known = p_values.copy(), ~np.isnan(p_values)
    evidence = -np.log10(np.maximum(p_values[is_known], 1e-300))
    rates[is_known] = 10 ** -q_values(evidence, np.ones(len(evidence)), len(evidence))
    return rates
