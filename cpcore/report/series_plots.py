"""Plots of segmented and explored sequences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cpcore.base.arrays import Floats, Ints
from cpcore.report.charts import GREY, ORANGE
from cpcore.report.drawing import embedded, figure
from cpcore.tables.copy_number import SegmentedChromosome

_MOST_POINTS = 20_000


def _draw_segments(axes: Any, x: Floats, values: Floats, ends: Ints, with_means: bool = True) -> None:
    step = len(x) // _MOST_POINTS + 1
    axes.plot(x[::step], values[::step], ".", color=GREY, ms=4 if len(x) < 500 else 1.5, rasterized=True)
    first = np.append(0, ends[:-1])
    if with_means:
        axes.hlines(np.add.reduceat(values, first) / (ends - first), x[first], x[ends - 1], color=ORANGE, linewidth=2)
    for change in first[1:] if len(first) <= 60 else ():
        axes.axvline((x[change - 1] + x[change]) / 2, color=ORANGE, linewidth=0.6, linestyle=":")


def segments_figure(
    x: Floats, x_name: str, data: Floats, names: Sequence[str], ends: Ints, losses: list[float]
) -> Figure:
    shown = names[:12]
    canvas, axes = figure(10, 1.9 * len(shown) + 2, len(shown) + 1)
    for own, name, values in zip(axes[:-1], shown, data.T, strict=False):
        _draw_segments(own, x, values, ends)
        own.set(ylabel=name, xlabel=x_name)
    axes[-1].plot(range(1, len(losses) + 1), losses, ".-")
    axes[-1].axvline(len(ends), color=ORANGE)
    axes[-1].set(xlabel=f"Segments ({len(ends)} chosen)", ylabel="Loss")
    return canvas


def exploration_figure(
    x: Floats, x_name: str, values: Floats, name: str, ends: Ints, profiles: dict[str, Floats], is_categorical: bool
) -> Figure:
    """The data with its best segmentation, then each profile with a line for each of its rows."""
    canvas, axes = figure(10, 1.7 * (len(profiles) + 1), len(profiles) + 1, sharex=True)
    _draw_segments(axes[0], x, values, ends, with_means=not is_categorical)
    axes[0].set(title=f"The best segmentation into {len(ends)} segments", ylabel=name)
    for own, (title, profile) in zip(axes[1:], profiles.items(), strict=True):
        own.plot(x, profile.T, linewidth=1.2)
        own.set(title=title, ylim=(0, None))
    axes[-1].set_xlabel(x_name)
    axes[-1].ticklabel_format(axis="x", style="plain", useOffset=False)
    return canvas


def sizes_figure(summary: Any, lengths: Floats | None) -> Figure:
    titles = {"posterior": "Posterior of the best", "entropy": "Change-point entropy", "model_weight": "Model weight"}
    shown = {key: title for key, title in titles.items() if summary[key].notna().any()}
    canvas, axes = figure(11, 2.8, columns=len(shown) + (lengths is not None))
    for own, (key, title) in zip(axes, shown.items(), strict=False):
        own.plot(summary.segments, summary[key], "o-", ms=3)
        own.set(title=title, xlabel="Segments")
        own.xaxis.get_major_locator().set_params(integer=True)
    if lengths is not None:
        axes[-1].plot(lengths[:, : np.flatnonzero(lengths.any(axis=0))[-1] + 2].T, linewidth=1.2)
        axes[-1].set(title="Length of each segment", xlabel="Observations")
    return canvas


@embedded
def copy_number_plot(chromosomes: list[SegmentedChromosome]) -> Figure:
    tracks = len(chromosomes[0].values)
    canvas, axes = figure(11.5, 0.4 + 1.8 * tracks, tracks, sharex=True)
    offset, middles = 0, []
    for chromosome in chromosomes:
        segments = np.array([[each.start, each.end, *each.means] for each in chromosome.segments])
        shift = offset - segments[0, 0]
        for track, own in enumerate(axes):
            x = np.add(chromosome.positions, shift)
            own.plot(x, chromosome.values[track], ".", ms=1, color=GREY, rasterized=True)
            own.hlines(
                segments[:, 2 + track], segments[:, 0] + shift, segments[:, 1] + shift, color=ORANGE, linewidth=2.5
            )
            own.axvline(offset, color="#d9dee3", linewidth=0.8)
        middles.append((offset + segments[-1, 1] + shift) / 2)
        offset = segments[-1, 1] + shift + 1
    axes[-1].set_xticks(middles[:60], [each.name.removeprefix("chr")[:12] for each in chromosomes[:60]])
    for own, label in zip(axes, ("Total copy number", "|BAF - 0.5|"), strict=False):
        own.set(ylabel=label, xlim=(0, offset))
    return canvas
