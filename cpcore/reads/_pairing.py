"""Finishing the pairs whose first mate could not tell where its fragment ends. `_buckets.pxd` has the records."""

import numpy as np

from cpcore.reads._buckets import Buckets
from cpcore.reads.store import ENDS, FRAGMENTS, GAPS, HALVES, SHORT_HALVES, Records


def _looked_up(keys: Records, table: Records, fallback: Records) -> Records:
    """`table` has rows of key and fragment, sorted. Equal keys take their rows in turn, and then the last."""
    if len(table) == 0:
        return fallback
    known = np.ascontiguousarray(table[:, 0])
    first, last = known.searchsorted(keys), known.searchsorted(keys, side="right")
    turn = np.arange(len(keys)) - keys.searchsorted(keys)
    return np.where(last > first, table[np.minimum(first + turn, last - 1), 1], fallback)


def _sorted_rows(records: Records) -> Records:
    rows = records.reshape(-1, 2)
    return rows[np.lexsort(rows.T[::-1])]


def finish_pairs(buckets: Buckets, contig: int, with_short: bool) -> tuple[Records, Records, int]:
    """A contig's further fragments, all its pairs' skipped stretches, and how many first mates had no partner."""
    gaps = buckets.take(contig, FRAGMENTS + GAPS)
    halves, ends = buckets.take(contig, HALVES), buckets.take(contig, ENDS)
    if with_short:
        halves = np.append(halves, buckets.take(contig, SHORT_HALVES))
    if len(halves) == 0 and len(gaps) == 0:
        return halves, gaps, 0
    halves, ends = _sorted_rows(halves), _sorted_rows(ends)
    finished = _looked_up(halves[:, 0].copy(), ends, halves[:, 1])
    gaps = _sorted_rows(gaps)
    gaps[:, 0] = _looked_up(gaps[:, 0].copy(), ends, gaps[:, 0])
    return finished[finished > 0], gaps.ravel(), int(np.count_nonzero(finished == 0))
