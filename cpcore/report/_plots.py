"""The plots of the peak report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cpcore.genome.source import FileFacts
from cpcore.report.drawing import BLUE, GREY, ORANGE, embedded, figure, plain_log_axis
from cpcore.training.models import CrossValidation, ShiftCurve


def _nothing(axes: Any, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)
    axes.set_axis_off()


def _plot_lengths(axes: Any, file: FileFacts, curve: Sequence[float]) -> None:
    distances = np.arange(len(curve)) * (file.curve_step or 1)
    axes.plot(distances[distances <= 800], np.array(curve)[distances <= 800])


def _fragment_lengths(axes: Any, files: list[FileFacts]) -> None:
    """The strands' correlation if any file has one, and otherwise the lengths of the pairs."""
    if not any(file.cross_correlation for file in files):
        for file in files:
            _plot_lengths(axes, file, file.length_histogram or [])
        axes.set(title="Fragment lengths", xlabel="Length (bases)", ylabel="Fragments")
        return
    for file in files:
        _plot_lengths(axes, file, file.cross_correlation or [])
        if file.length_source == "strand cross-correlation":
            axes.axvline(file.extension, color=ORANGE, linestyle="--", label=f"estimate: {file.extension}")
            axes.legend()
    axes.set(title="Strand cross-correlation", xlabel="Shift (bases)", ylabel="Relative to distant reads")


@embedded
def sample_plot(files: list[FileFacts], widths: list[tuple[int, int]]) -> Figure:
    has_lengths = any(file.curve_step for file in files)
    panels = has_lengths + bool(widths)
    canvas, axes = figure(3.7 * panels, 2.3, columns=panels)
    if has_lengths:
        _fragment_lengths(axes[0], files)
    if widths:
        right = axes[-1]
        tenths, counts = np.array(widths).T
        low, high = 10 ** (tenths / 10), 10 ** ((tenths + 1) / 10)
        right.bar(low, counts, high - low, align="edge", edgecolor="white", linewidth=0.5)
        limits = 10 ** np.floor(tenths.min() / 10), 10 ** np.ceil((tenths.max() + 1) / 10)
        right.set(title="Peak widths", xlabel="Width (bases)", ylabel="Peaks", xscale="log", xlim=limits)
        right.yaxis.get_major_locator().set_params(integer=True)
        plain_log_axis(right.xaxis)
    return canvas


@embedded
def training_plot(curve: ShiftCurve, tested: CrossValidation | None, taught: str) -> Figure:
    canvas, (left, right) = figure(8.5, 3, columns=2, width_ratios=[3, 2])
    factors = np.exp(np.clip([-5, *curve.log_shift, 5], -5, 5))
    left.stairs(curve.fp, factors, baseline=None, color=ORANGE, label="false positives")
    left.stairs(curve.fn, factors, baseline=None, color=BLUE, label="false negatives")
    left.stairs(np.add(curve.fp, curve.fn), factors, baseline=None, color="black", label="all errors", zorder=0)
    left.axvline(1, color=GREY, linestyle="--")
    left.set(title="Errors on the training labels", xlabel=f"{taught}, as a multiple of the one used", xscale="log")
    left.set_ylabel("Wrong labels")
    plain_log_axis(left.xaxis)
    canvas.legend(loc="outside lower left", ncols=3)
    if tested and tested.auc is not None:
        right.plot(tested.roc.fpr, tested.roc.tpr, clip_on=False)
        right.plot([0, 1], [0, 1], color=GREY, linestyle=":")
        right.set(title=f"Cross-validated ROC (AUC {tested.auc:.3f})", xlim=(0, 1), ylim=(0, 1.02))
        right.set(xlabel="False positive rate", ylabel="True positive rate")
    else:
        _nothing(right, "Too few labels for a ROC curve")
    return canvas


@embedded
def similarity_plot(names: list[str], similarity: list[list[float]]) -> Figure:
    size = min(2.2 + 0.25 * len(names), 9)
    canvas, [axes] = figure(size + 1.6, size)
    image = axes.imshow(similarity, cmap="Blues", vmin=min(np.min(similarity), 0.9), vmax=1, interpolation="none")
    shown = (
        [name if len(name) <= 24 else f"{name[:11]}\u2026{name[-12:]}" for name in names] if len(names) <= 50 else []
    )
    axes.set_xticks(range(len(shown)), shown, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(range(len(shown)), shown)
    for (row, column), value in np.ndenumerate(np.array(similarity)) if len(names) <= 8 else ():
        axes.text(
            column, row, f"{value:.2f}", ha="center", va="center", color="white" if image.norm(value) > 0.6 else "black"
        )
    canvas.colorbar(image, label="Correlation of log counts", shrink=0.8)
    return canvas
