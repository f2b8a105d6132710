"""What changed between two groups. PyDESeq2 does the statistics, and is imported only here."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Bools, Floats
from cpcore.base.errors import Note
from cpcore.base.importing import import_lock

_FEWEST_PEAKS = 10


@dataclass(frozen=True, eq=False)
class GroupChanges:
    """One entry for each peak. What was not computed is NaN."""

    log2_fold_change: Floats
    p_value: Floats
    q_value: Floats
    standard_error: Floats
    means: Floats  # normalised, as two rows: the reference group and the other
    notes: list[Note]


def _design(is_other: Bools, batches: Sequence[str]) -> tuple[Floats, list[Note]]:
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


def compare_groups(
    counts: NDArray[np.int32], size_factors: Floats, is_other: Bools, batches: Sequence[str], threads: int
) -> GroupChanges:
    """`counts` has a row for each sample of the two groups. A positive change is a gain in the other group."""
    normalised = counts / size_factors[:, None]
    means = np.array([normalised[~is_other].mean(axis=0), normalised[is_other].mean(axis=0)])
    design, notes = _design(is_other, batches)
    if len(is_other) <= 2:
        why = "Without replicates, a change cannot be told from the variation between samples"
    elif np.count_nonzero(counts.any(axis=0)) < _FEWEST_PEAKS:
        why = f"Under {_FEWEST_PEAKS} peaks are too few to measure the variation between replicates"
    else:
        return GroupChanges(*_deseq(counts, size_factors, design, threads), means, notes)
    unknown = np.full(counts.shape[1], np.nan)
    note = Note(f"{why}, so there are fold changes but no p-values.", "Use them only to rank peaks.")
    return GroupChanges(np.log2((means[1] + 0.5) / (means[0] + 0.5)), unknown, unknown, unknown, means, [note])


def _deseq(
    counts: NDArray[np.int32], size_factors: Floats, design: Floats, threads: int
) -> tuple[Floats, Floats, Floats, Floats]:
    # The library warns of its own fallbacks, such as a constant trend of dispersion, and of few replicates.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        with import_lock:
            import pandas as pd
            from pydeseq2.dds import DeseqDataSet
            from pydeseq2.ds import DeseqStats

        class WithOurSizeFactors(DeseqDataSet):  # type: ignore[misc]
            def fit_size_factors(self, *_args: object, **_options: object) -> None:
                self.obs["size_factors"] = size_factors
                self.layers["normed_counts"] = self.X / size_factors[:, None]
                self.var["_normed_means"] = self.layers["normed_counts"].mean(axis=0)

        rows = [f"sample{number}" for number in range(len(counts))]
        data = WithOurSizeFactors(
            counts=pd.DataFrame(counts, rows, [f"peak{number}" for number in range(counts.shape[1])]),
            metadata=pd.DataFrame(index=rows),
            design=pd.DataFrame(
                design, rows, ["Intercept", *(f"term{number}" for number in range(1, design.shape[1]))]
            ),
            refit_cooks=False,
            # Starting processes costs more than it saves on a small table.
            n_cpus=threads if counts.shape[1] > 5000 else 1,
            quiet=True,
        )
        data.deseq2()
        tests = DeseqStats(data, np.eye(design.shape[1])[-1], inference=data.inference, quiet=True)
        tests.summary()
    change, p, q, error = tests.results_df[["log2FoldChange", "pvalue", "padj", "lfcSE"]].to_numpy(float).T
    return change, p, q, error
