"""The skipping engine against the plain one, in time and in result, on all the labelled chunks and contigs."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from measure import Options

from cpcore.benchmark._chunk_db import read_chunk
from cpcore.solvers.pruned import solve_path, solve_penalized
from cpcore.solvers.series import Series


def _problems(options: Options) -> Iterator[Series]:
    for folder in sorted(options.data.glob("chip-seq-chunk-db/*/*")):
        yield from (Series.check(each.runs.values, each.runs.widths, "poisson", None) for each in read_chunk(folder))
    for path in sorted(options.data.glob("contigs/*.gz")):
        starts, ends, values = np.loadtxt(path, usecols=(1, 2, 3)).T
        yield Series.check(values, ends - starts, "poisson", None)


def _penalised(constraint: str, penalty: float, series: Series, skips: bool) -> list[float]:
    model = solve_penalized(series, constraint, penalty, skips=skips)
    return [model.loss + penalty * ((len(model.ends) - 1) // (2 if constraint == "updown" else 1))]


def _path(series: Series, skips: bool) -> list[float]:
    return [model.loss for model in solve_path(series, "updown", min(19, len(series.values)), skips).values()]


def against_plain(options: Options) -> None:
    problems = list(_problems(options))
    forms: dict[str, Callable[[Series, bool], list[float]]] = {"19 segments": _path}
    forms |= {f"up-down, {each:,}": partial(_penalised, "updown", each) for each in (200, 2000, 20_000, 200_000)}
    forms |= {f"unconstrained, {each:,}": partial(_penalised, "none", each) for each in (200, 2000, 20_000)}
    print(f"{len(problems):,} problems of {sum(len(each.values) for each in problems):,} runs")
    for title, solve in forms.items() if problems else ():
        seconds, different = np.zeros(2), 0
        for series in problems:
            costs = []
            for skips in (False, True):
                started = time.process_time()
                costs.append(solve(series, skips))
                seconds[int(skips)] += time.process_time() - started
            different += not np.allclose(*costs, rtol=1e-11, atol=1e-6)
        print(f"  {title:24} {seconds[0] / seconds[1]:5.2f} times as fast; {different} optima differ", flush=True)
