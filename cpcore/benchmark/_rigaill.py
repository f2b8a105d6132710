"""The simulations of Rigaill (2015, section 5.3): the pruned algorithm against the quadratic one."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.benchmark.plan import TableRow
from cpcore.solvers import Segmentation, SegmentationPath, segment_dpa
from cpcore.solvers.pruned import solve_path
from cpcore.solvers.series import Series

SEGMENTS = 41
_QUADRATIC_LIMIT = 8000
_SIGNALS: dict[str, Callable[[Floats], Floats]] = {
    "flat": np.zeros_like,
    "sine": lambda place: 2 * np.sin(20 * np.pi * place),
    "block": lambda place: 2 * np.sign(np.sin(20 * np.pi * place)),
}
_NOISES: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "uniform": lambda rng, n: rng.uniform(-(3**0.5), 3**0.5, n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
}


def _timed(solve: Callable[[], SegmentationPath[Segmentation]]) -> tuple[SegmentationPath[Segmentation], float]:
    started = time.process_time()
    return solve(), time.process_time() - started


def _compare(signal: str, noise: str, values: Floats) -> TableRow:
    pruned, seconds = _timed(partial(solve_path, Series.check(values, None, "gaussian", None), "none", SEGMENTS, False))
    row: TableRow = {"signal": signal, "noise": noise, "n": len(values), "pdpa_seconds": seconds}
    row["max_intervals"] = max(model.max_intervals for model in pruned.values())
    if len(values) > _QUADRATIC_LIMIT:
        return row
    quadratic, seconds = _timed(partial(segment_dpa, values, SEGMENTS, loss="gaussian"))
    difference = max(abs(pruned[k].loss / quadratic[k].loss - 1) for k in pruned)
    return row | {"dpa_seconds": seconds, "loss_difference": difference}


def simulate(longest: int) -> Iterator[TableRow]:
    rng = np.random.default_rng(2015)
    for n in sorted(longest // 4**step for step in range(12) if longest // 4**step >= 100):
        for (signal, shape), (noise, draw) in product(_SIGNALS.items(), _NOISES.items()):
            yield _compare(signal, noise, shape((np.arange(n) + 0.5) / n) + draw(rng, n))
        if n <= _QUADRATIC_LIMIT:
            yield _compare("worst case", "none", np.arange(n, dtype=float))
