"""The kernel benchmark's results as tables and figures."""

from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.figure import Figure

from cpcore.benchmark._celisse import CHANGES, POINTS, RANKS
from cpcore.benchmark._sections import BenchmarkSection
from cpcore.benchmark.plan import TableRow
from cpcore.report.drawing import embedded, figure

_GAUSSIAN, _BOTH = "Kernseg, gaussian", "TCN+BAF"
# A claim, the measure, then the (method, columns, minimum length) said to be better, and the one said to be worse.
_CLAIMS = (
    ("Gaussian beats linear", "distance", (_GAUSSIAN, _BOTH, 30), ("Kernseg, linear", _BOTH, 30)),
    ("Energy beats linear", "distance", ("Kernseg, energy", _BOTH, 30), ("Kernseg, linear", _BOTH, 30)),
    ("Both columns beat one", "distance", (_GAUSSIAN, _BOTH, 30), (_GAUSSIAN, "TCN", 30)),
    *(
        (
            f"Length 30 helps, {name}",
            "distance_at_true_size",
            (f"Kernseg, {name}", _BOTH, 30),
            (f"Kernseg, {name}", _BOTH, 1),
        )
        for name in ("linear", "gaussian", "energy")
    ),
    ("Rank 40 beats rank 4", "distance_at_true_size", ("ApKS, rank 40", _BOTH, 30), ("ApKS, rank 4", _BOTH, 30)),
    ("Exact beats rank 160", "distance_at_true_size", (_GAUSSIAN, _BOTH, 30), ("ApKS, rank 160", _BOTH, 30)),
)


def _claims(lowest: pd.DataFrame) -> pd.DataFrame:
    from scipy.stats import wilcoxon

    rows = {}
    for table, own in lowest.groupby("table"):
        for claim, measure, better, worse in _CLAIMS:
            wide = own.pivot(index="profile", columns=["method", "columns", "min_length"], values=measure)
            gaps = (wide[worse] - wide[better]).to_numpy()
            rows[f"{table}: {claim}"] = {
                "said to be better": wide[better].mean(),
                "said to be worse": wide[worse].mean(),
                "p": wilcoxon(gaps[gaps != 0]).pvalue if gaps.any() else 1.0,
            }
    return pd.DataFrame(rows).T


@embedded
def _plot(lowest: pd.DataFrame) -> Figure:
    canvas, (left, right) = figure(10, 3.2, columns=2)
    own = lowest[(lowest["columns"] == _BOTH) & ((lowest.min_length == 30) | (lowest.method == "RBS"))]
    exact = {str(method): rows.distance for method, rows in own.groupby("method") if "ApKS" not in str(method)}
    left.boxplot(list(exact.values()))
    left.set_xticks(range(1, len(exact) + 1), [name.removeprefix("Kernseg, ") for name in exact])
    left.set(title="Lowest tumour fraction, chosen size", ylabel="Frobenius distance")
    right.boxplot(
        [own[own.method == m].distance_at_true_size for m in (*(f"ApKS, rank {r}" for r in RANKS), _GAUSSIAN)]
    )
    right.set_xticks(range(1, len(RANKS) + 2), [*map(str, RANKS), "exact"])
    right.set(title="Gaussian kernel, true size", xlabel="Rank")
    return canvas


def kernel_sections(rows: Sequence[TableRow]) -> Iterator[BenchmarkSection]:
    frame = pd.DataFrame(rows)
    frame["setting"] = frame.method + ", " + frame["columns"] + ", length " + frame.min_length.astype(str)
    frame["data"] = frame.table + " " + (100 * frame.fraction).round().astype(int).astype(str) + "%"
    lowest = frame[frame.fraction == frame.groupby("table").fraction.transform("min")]
    text = (
        f"Celisse et al. (2017), section 4: {frame.profile.nunique()} profiles of {POINTS:,} SNPs with {CHANGES} "
        "changes for each table and tumour fraction. Mean Frobenius distances to the truth at the lowest fraction, "
        "where smaller is better, with two-sided paired Wilcoxon tests."
    )
    yield BenchmarkSection("Kernels: the paper's findings", text, _claims(lowest), [_plot(lowest)])
    for measure, title in (
        ("distance", "Frobenius distance at the chosen size"),
        ("distance_at_true_size", "Frobenius distance at the true size"),
        ("risk", "risk of the fitted copy number"),
        ("segments", "segments chosen"),
    ):
        table = frame.pivot_table(index="setting", columns="data", values=measure, sort=False)
        yield BenchmarkSection(f"Kernels: {title}", "Means by tumour fraction. TCN is the total copy number.", table)
