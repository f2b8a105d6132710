"""The benchmark's results as tables and figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpcore.benchmark._accuracy import DEFAULT
from cpcore.benchmark._chunk_db import SolvedPath, SolvedProblem
from cpcore.benchmark._macs import MacsErrors
from cpcore.benchmark.plan import TableRow
from cpcore.peaks.rules import RULES
from cpcore.report.drawing import embedded, figure, plain_log_axis

_PAPER_FEASIBLE = {"GPDPA": 77.3, "PDPA": 29.4, "CDPA": 99.8}
_MODELS_PER_PROBLEM = 10


@dataclass(frozen=True)
class BenchmarkSection:
    title: str
    text: str
    table: pd.DataFrame
    plots: list[str] = field(default_factory=list)


def _paths(rows: Sequence[SolvedProblem], algorithm: str) -> list[SolvedPath]:
    return [row.algorithms[algorithm] for row in rows if algorithm in row.algorithms]


def feasibility(rows: Sequence[SolvedProblem]) -> BenchmarkSection:
    table = {}
    for algorithm, published in _PAPER_FEASIBLE.items():
        if paths := _paths(rows, algorithm):
            share = 100 * sum(sum(path.feasible) for path in paths) / (_MODELS_PER_PROBLEM * len(paths))
            table[algorithm] = {"problems": len(paths), "feasible %": share, "feasible % in the paper": published}
    worse = []
    for both in (row.algorithms for row in rows if "CDPA" in row.algorithms):
        greedy = dict(zip(both["CDPA"].segments, both["CDPA"].losses, strict=True))
        exact = zip(both["GPDPA"].segments, both["GPDPA"].losses, strict=True)
        worse += [greedy.get(size, np.inf) > loss + 1e-9 * abs(loss) for size, loss in exact]
    if worse:
        table["CDPA"] |= {"sub-optimal %": 100 * float(np.mean(worse)), "sub-optimal % in the paper": 26.3}
    text = "Of the models with 0 to 9 peaks, those whose means strictly rise and fall in turn (section 5.3)."
    return BenchmarkSection("Feasible and optimal models", text, pd.DataFrame(table).T)


def training_errors(rows: Sequence[SolvedProblem], macs: Sequence[MacsErrors]) -> BenchmarkSection:
    def fewest(errors: Sequence[tuple[int, int] | None]) -> int:
        return min(sum(pair) for pair in errors if pair is not None)

    table: dict[str, dict[str, int]] = {}
    small = [row for row in rows if "CDPA" in row.algorithms]
    for scope, own, algorithms in (("all", rows, ("GPDPA", "PDPA", "root PDPA")), ("small", small, ("GPDPA", "CDPA"))):
        labels = sum(len(row.annotations) for row in own)
        for algorithm in algorithms if own else ():
            by_rule = {rule: sum(fewest(path.errors[rule]) for path in _paths(own, algorithm)) for rule in RULES}
            table[f"{algorithm}, {scope} problems"] = {"labels": labels} | by_rule
    if macs:
        labels = table["GPDPA, all problems"]["labels"]
        table["MACS3, all problems"] = {"labels": labels, "own peaks": sum(fewest(row.errors) for row in macs)}
    text = (
        "Wrong labels when each problem gets its best model, by peak rule (section 5.4). The root PDPA is the "
        "unconstrained Gaussian model of sqrt(y + 3/8), with up to 40 segments."
    )
    return BenchmarkSection("Minimum training error", text, pd.DataFrame(table).T)


def _log_axes(axes: Any, **labels: str) -> None:
    axes.set(xscale="log", yscale="log", **labels)
    plain_log_axis(axes.xaxis)
    plain_log_axis(axes.yaxis)
    axes.legend(markerscale=3)


@embedded
def _cost_plot(rows: Sequence[SolvedProblem]) -> Figure:
    canvas, (left, right) = figure(9, 3.3, columns=2)
    sizes = [row.summary["data"] for row in rows]
    for key in ("max_intervals", "mean_intervals"):
        left.plot(
            sizes,
            [getattr(path, key) for path in _paths(rows, "GPDPA")],
            ".",
            ms=2,
            label=key.replace("_", " "),
            rasterized=True,
        )
    for algorithm in _PAPER_FEASIBLE:
        own = [row.summary["data"] for row in rows if algorithm in row.algorithms]
        right.plot(own, [path.seconds for path in _paths(rows, algorithm)], ".", ms=2, label=algorithm, rasterized=True)
    _log_axes(left, xlabel="Runs", ylabel="Intervals in the GPDPA")
    _log_axes(right, xlabel="Runs", ylabel="CPU seconds for 19 segments")
    return canvas


def cost(rows: Sequence[SolvedProblem]) -> BenchmarkSection:
    table = {
        algorithm: {
            "problems": len(paths),
            "runs": sum(row.summary["data"] for row in rows if algorithm in row.algorithms),
            "CPU seconds": sum(path.seconds for path in paths),
            "mean intervals": float(np.mean([path.mean_intervals for path in paths])) or np.nan,
            "most intervals": max(path.max_intervals for path in paths) or np.nan,
        }
        for algorithm in (*_PAPER_FEASIBLE, "root PDPA")
        if (paths := _paths(rows, algorithm))
    }
    text = "Section 5.5. On its 2,752 problems the paper reports 6 hours for the GPDPA and at most 253 intervals."
    return BenchmarkSection("Intervals and time", text, pd.DataFrame(table).T, [_cost_plot(rows)])


@embedded
def _accuracy_plot(table: pd.DataFrame) -> Figure:
    canvas, [axes] = figure(9, 0.8 + 0.24 * len(table))
    places = np.arange(len(table))[::-1]
    axes.plot(table.drop(columns="mean"), places, "o", ms=3, color="#aab3bc")
    axes.plot(table["mean"], places, "D", ms=5, color="black")
    axes.set_yticks(places, table.index)
    axes.set_xlabel("Test accuracy (%): each set, and their mean")
    axes.grid(axis="y", color="#eef1f3")
    return canvas


def accuracy(source: str, rows: Sequence[TableRow]) -> Iterator[BenchmarkSection]:
    frame = pd.DataFrame(rows)

    def by_method(column: str) -> pd.DataFrame:
        table = frame.pivot_table(index="method", columns="set", values=column)
        table.insert(0, "mean", table.mean(axis=1))
        return table.sort_values("mean", ascending=False)

    text = (
        "Percent of held-out labels that are right, in four folds that keep a region's samples together. "
        "A built-in model, also as the prior of a fit to labels, never saw the set that it is tested on."
    )
    if (frame.method == DEFAULT).any():
        text += " The default calls a sample's chunks of a set as one track, laid end to end."
    if frame.method.str.contains("MACS").any():
        text += " MACS3 ran bdgpeakcall or bdgbroadcall on the same coverage: this is not MACS on reads."
    yield BenchmarkSection(
        f"Test accuracy on {source}", text, by_method("accuracy"), [_accuracy_plot(by_method("accuracy"))]
    )
    yield BenchmarkSection(f"Test AUC on {source}", "The mean over the test folds (section 5.6).", by_method("auc"))
    if "cpu_seconds" in frame:
        fits = frame.dropna(subset="cpu_seconds").set_index("set")[["cpu_seconds", "families"]]
        fits.loc["total"] = [fits.cpu_seconds.sum(), ""]
        text = "The time for the prior and the four fits, and how many folds chose each family."
        yield BenchmarkSection(f"The fits of the experts' penalty on {source}", text, fits)


@embedded
def _simulation_plot(frame: pd.DataFrame) -> Figure:
    canvas, (left, right) = figure(9, 3.3, columns=2)
    for signal, own in frame.groupby("signal", sort=False):
        by_size = own.groupby("n")
        left.plot(by_size.pdpa_seconds.mean(), "o-", ms=2, label=f"pDPA, {signal}")
        right.plot(by_size.max_intervals.max(), "o-", ms=2, label=signal)
    left.plot(frame.groupby("n").dpa_seconds.mean(), "k--", label="DPA")
    _log_axes(left, xlabel="Points", ylabel="CPU seconds for 41 segments")
    _log_axes(right, xlabel="Points", ylabel="Most intervals")
    return canvas


def simulations(rows: Sequence[TableRow]) -> BenchmarkSection:
    frame = pd.DataFrame(rows)
    compared = frame.dropna(subset="dpa_seconds")
    largest = compared[compared.n == compared.n.max()]
    table = largest.set_index(largest.signal + ", " + largest.noise).drop(columns=["signal", "noise"])
    table.insert(1, "DPA time / pDPA time", table.dpa_seconds / table.pdpa_seconds)
    text = (
        "Rigaill's signals and noises, with 41 segments. Over all sizes that both ran, the losses of the pDPA and the "
        f"DPA differ by at most {compared.loss_difference.max():.1g}, relatively. The worst case is y = 1, 2, 3, ..."
    )
    return BenchmarkSection("pDPA against the DPA", text, table, [_simulation_plot(frame)])


def boundaries(rows: Sequence[TableRow]) -> BenchmarkSection:
    text = (
        "How often the 95% interval of a peak's start or end holds the true one, on simulated single-end reads: 1 kb "
        "peaks at 14-fold and 20 kb domains at 4-fold. The plain posterior treats every base as an independent count."
    )
    return BenchmarkSection("Intervals on boundaries", text, pd.DataFrame(rows).set_index("setting"))
