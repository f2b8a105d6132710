"""The comparisons on reads as tables and figures."""

from collections.abc import Iterator, Sequence

import pandas as pd
from matplotlib.figure import Figure

from cpcore.benchmark._sections import BenchmarkSection
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.sites.simulated import CONTROLS, DEPTHS, NOMINAL_RATES
from cpcore.report.charts import BLUE, GREY, ORANGE
from cpcore.report.drawing import embedded, figure, plain_log_axis

_MEASURES = {
    "sites": ("Sites found in public reads", "A site is a motif or an annotated element within 100 bases of a summit."),
    "replicates": ("Peaks shared by replicates", "How many peaks of one replicate overlap a peak of the other."),
    "null": ("Peaks where none should be", "Inputs and mock samples, called without a mark."),
}
_COLOURS = {"cpcore": BLUE, "MACS3": ORANGE}
_LINES = dict(zip(CONTROLS, ("o-", "s--", "^:"), strict=True))


def public_sections(rows: Sequence[TableRow]) -> Iterator[BenchmarkSection]:
    for measure, (title, text) in _MEASURES.items():
        if own := [row for row in rows if row["measure"] == measure]:
            yield BenchmarkSection(title, text, pd.DataFrame(own).drop(columns="measure").set_index("set"))


@embedded
def _plot(frame: pd.DataFrame) -> Figure:
    canvas, (left, right) = figure(10, 3.6, columns=2)
    for (caller, control), own in frame.groupby(["caller", "control"], sort=False):
        style = {"color": _COLOURS[str(caller)], "ms": 4, "label": f"{caller}, control {control}"}
        pooled = own.groupby("nominal")[["false", "peaks"]].sum()
        left.plot(pooled["false"] / pooled.peaks.clip(lower=1), _LINES[str(control)], **style)
        right.plot(own[own.nominal == 0.05].set_index("depth").sites, _LINES[str(control)], **style)
    left.plot([0, max(NOMINAL_RATES)], [0, max(NOMINAL_RATES)], color=GREY, linewidth=0.8)
    left.set(xlabel="Nominal q", ylabel="Share of peaks that are false, over all depths")
    right.set(xlabel="Depth", ylabel="Sites found at q = 0.05", xscale="log")
    right.set_xticks(DEPTHS)
    plain_log_axis(right.xaxis)
    right.legend(fontsize=7)
    return canvas


def simulated_section(rows: Sequence[TableRow]) -> BenchmarkSection:
    frame = pd.DataFrame(rows)
    table: dict[str, dict[str, float]] = {}
    for row in frame[frame.nominal.isin([0.01, 0.05])].to_dict("records"):
        cells = table.setdefault(f"control {row['control']}, depth {row['depth']:g}", {})
        cells[f"{row['caller']}: % false at {row['nominal']}"] = 100 * row["false"] / max(row["peaks"], 1)
        if row["nominal"] == 0.05:
            cells[f"{row['caller']}: sites"] = row["sites"]
    text = (
        "A site every 30 kb, with 0.5 to 500 fragments at depth 1, on 3 fragments of background for each kilobase. "
        "The background is uneven, has gains and losses, and is shared with the control."
    )
    return BenchmarkSection("Simulated sites", text, pd.DataFrame(table).T.sort_index(axis=1), [_plot(frame)])


def histone_section(rows: Sequence[TableRow]) -> BenchmarkSection:
    table: dict[str, dict[str, float]] = {}
    for row in pd.DataFrame(rows).to_dict("records"):
        setting = f"{row['kind']}, control {row['control']}, {row['rate']:g} fragments a kilobase"
        cells = table.setdefault(setting, {"regions": row["regions"]})
        cells[f"{row['caller']}: % false at {row['nominal']}"] = 100 * row["false"] / max(row["peaks"], 1)
        if row["nominal"] == 0.05:
            cells[f"{row['caller']}: found"] = row["found"]
            cells[f"{row['caller']}: Jaccard"] = row["jaccard"]
    text = (
        "Regions of 0.8 to 5 kb at 2.5 to 40-fold, called as H3K27ac, and domains of 40 kb at 2.5-fold, called as "
        "H3K27me3 and with --broad. The depth is that of the background. A peak is false if it overlaps no region. "
        "Regions found and the Jaccard index of bases are at q = 0.05."
    )
    return BenchmarkSection("Simulated histone marks", text, pd.DataFrame(table).T)
