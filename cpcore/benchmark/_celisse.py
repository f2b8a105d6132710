"""The comparison of Celisse et al. (2017, section 4), on profiles resampled from SNPs of known state."""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import InputError
from cpcore.benchmark.plan import TableRow
from cpcore.kernel import KernelSegmentation, choose_segments, frobenius_distance, kernel_segment, rbs
from cpcore.tables.columns import segment_means, standardised, summed_kernel
from cpcore.text.data_table import read_data_table

POINTS, CHANGES, MAX_SEGMENTS = 5000, 10, 100
RANKS = (4, 10, 40, 80, 160)
# Normal, loss, copy-neutral loss of heterozygosity, and gain.
_STATES = ("(1,1)", "(0,1)", "(0,2)", "(1,2)")


def read_pools(path: Path, fraction: float) -> tuple[float, list[Floats]]:
    """The table's nearest tumour fraction, and for each state its copy numbers and folded B-allele fractions."""
    table = read_data_table(path)
    states = np.array(table.columns[table.find("state")])
    columns = ("tumour_fraction", "total_copy_number", "b_allele_fraction")
    fractions, copies, alleles = (table.numbers(table.find(name)) for name in columns)
    nearest = fractions[np.nanargmin(np.abs(fractions - fraction))]
    data = np.column_stack([copies, np.abs(alleles - 0.5)])
    usable = (fractions == nearest) & ~np.isnan(data).any(axis=1)
    pools = [pool for state in _STATES if len(pool := data[usable & (states == state)])]
    if len(pools) < 2:
        raise InputError(path, f"lacks SNPs at tumour fraction {nearest:g}", f"Give two or more of {' '.join(_STATES)}")
    return float(nearest), pools


def _profile(number: int, pools: list[Floats]) -> tuple[Floats, Ints, Floats]:
    """Data, true ends and true copy number. A number has the same changes and states at every tumour fraction."""
    rng = np.random.default_rng(number)
    lengths = 100 + np.diff(
        np.sort([0, POINTS - 100 * (CHANGES + 1), *rng.integers(0, POINTS - 100 * (CHANGES + 1), CHANGES)])
    )
    states = np.cumsum(rng.integers(1, len(pools), CHANGES + 1)) % len(pools)
    data = np.vstack([rng.choice(pools[state], length) for state, length in zip(states, lengths, strict=True)])
    return data, np.cumsum(lengths), np.repeat([pools[state][:, 0].mean() for state in states], lengths)


def _paths(data: Floats) -> Iterator[tuple[str, int, Mapping[int, KernelSegmentation]]]:
    for name, min_length in product(("linear", "gaussian", "energy"), (1, 30)):
        kernel = summed_kernel(name, data.shape[1])
        yield f"Kernseg, {name}", min_length, kernel_segment(data, MAX_SEGMENTS, kernel, min_length=min_length)
    yield "RBS", 1, rbs(data, MAX_SEGMENTS)
    for rank in RANKS if data.shape[1] == 2 else ():
        yield f"ApKS, rank {rank}", 30, kernel_segment(data, MAX_SEGMENTS, summed_kernel("gaussian", 2), 1.0, 30, rank)


def compare(path: Path, fraction: float, profiles: int) -> Iterator[TableRow]:
    nearest, pools = read_pools(path, fraction)
    for number, columns in product(range(profiles), ("TCN", "TCN+BAF")):
        data, truth, copies = _profile(number, pools)
        for method, min_length, found in _paths(standardised(data[:, : 1 if columns == "TCN" else 2])):
            chosen = found[choose_segments(found, min_length)].ends
            fitted = np.repeat(segment_means(data, chosen)[:, 0], np.diff(chosen, prepend=0))
            yield {
                "table": path.name.split(".")[0],
                "fraction": nearest,
                "profile": number,
                "columns": columns,
                "method": method,
                "min_length": min_length,
                "segments": len(chosen),
                "distance": frobenius_distance(chosen, truth),
                "distance_at_true_size": frobenius_distance(found[CHANGES + 1].ends, truth),
                "risk": float(np.mean((fitted - copies) ** 2)),
            }
