"""The plots of the peak report, each as the address of an image unless it can be clicked."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from cpcore.genome.source import FileFacts
from cpcore.pipeline.genes.profile import PROFILE_REACH
from cpcore.pipeline.records import ChangedPeak, HeatMap, MarkCohort
from cpcore.pipeline.results import SampleResult
from cpcore.pipeline.sheet import Sample
from cpcore.report._point_labels import label_points
from cpcore.report.charts import BLUE, COLOURS, GREY, INK, ORANGE, PALE_GREY, Axes, AxisScale, Box, Picture
from cpcore.training.models import CrossValidation, ShiftCurve
from cpcore.viewer.regions import Region

_LONGEST_SHOWN = 800
_MOST_NAMED, _MOST_IN_LEGEND = 16, 14


def _fragment_lengths(sheet: Picture, box: Box, files: list[FileFacts]) -> None:
    """The strands' correlation if any file has one, and otherwise the lengths of the pairs."""
    has_strands = any(file.cross_correlation for file in files)
    curves = [
        (file, curve[: _LONGEST_SHOWN // file.curve_step + 1])
        for file in files
        if file.curve_step and (curve := file.cross_correlation if has_strands else file.length_histogram)
    ]
    heights = np.concatenate([curve for _, curve in curves])
    if has_strands:
        title, across, up = (
            "Strand cross-correlation",
            "Shift (bases)",
            AxisScale.around(heights, "Relative to distant reads"),
        )
    else:
        title, across, up = (
            "Fragment lengths",
            "Length (bases)",
            AxisScale(0, 1.05 * heights.max() + 1, "Fragments", least_step=1),
        )
    axes = Axes(sheet, box, title, AxisScale(0, _LONGEST_SHOWN, across), up)
    estimates = [file.extension or 0 for file, _ in curves if file.length_source == "strand cross-correlation"]
    for (file, curve), colour in zip(curves, cycle(COLOURS)):
        axes.line(range(0, len(curve) * (file.curve_step or 1), file.curve_step or 1), curve, colour)
    for estimate in estimates:
        axes.upright(estimate, ORANGE)
    if estimates:
        sheet.text(
            box[0] + box[2], box[1] + 14, f"estimate: {', '.join(map(str, estimates[:4]))}", "end", colour=ORANGE
        )


def _peak_widths(sheet: Picture, box: Box, widths: list[tuple[int, int]]) -> None:
    tenths, counts = zip(*widths, strict=True)
    across = AxisScale(10 ** (min(tenths) // 10), 10 ** math.ceil((max(tenths) + 1) / 10), "Width (bases)", is_log=True)
    axes = Axes(sheet, box, "Peak widths", across, AxisScale(0, 1.05 * max(counts), "Peaks", least_step=1))
    for tenth, count in widths:
        axes.bar(10 ** (tenth / 10), 10 ** ((tenth + 1) / 10), count)


def sample_plot(files: list[FileFacts], widths: list[tuple[int, int]]) -> str:
    has_lengths = any(file.curve_step for file in files)
    sheet = Picture(365 * (has_lengths + bool(widths)), 220)
    if has_lengths:
        _fragment_lengths(sheet, (85, 28, 255, 148), files)
    if widths:
        _peak_widths(sheet, (75 + 365 * has_lengths, 28, 255, 148), widths)
    return sheet.as_uri()


def start_plot(results: Mapping[str, SampleResult]) -> str | None:
    """A line for each sample; in its own colour, or in its group's if there are many."""
    summaries = [(result.sample, result.summary) for result in results.values() if result.summary]
    curves = [(sample, summary.start_profile) for sample, summary in summaries if summary.start_profile]
    if not curves:
        return None
    are_few = len(curves) <= len(COLOURS)
    kinds = [sample.name if are_few else f"{sample.mark} {sample.group}".strip() or "all" for sample, _ in curves]
    sheet, legend = Picture(640, 290), list(dict.fromkeys(kinds))
    across = AxisScale(-PROFILE_REACH, PROFILE_REACH, "Bases downstream of the start")
    up = AxisScale(0, 1.05 * max(max(curve) for _, curve in curves), "Relative to the ends")
    axes = Axes(sheet, (60, 28, 380, 215), "Reads around the starts of genes", across, up)
    for kind, (_, curve) in zip(kinds, curves, strict=True):
        middles = np.linspace(-PROFILE_REACH, PROFILE_REACH, 2 * len(curve) + 1)[1::2]
        axes.line(middles.tolist(), curve, COLOURS[legend.index(kind) % len(COLOURS)])
    for number, kind in enumerate(legend if len(legend) <= len(COLOURS) else ()):
        sheet.dot(465, 32 + 19 * number, number)
        sheet.text(475, 36 + 19 * number, _shortened(kind), "start")
    return sheet.as_uri()


def _shortened(name: str, most: int = 22) -> str:
    """Names often differ only at their ends."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}\u2026{name[-(most // 2) :]}"


def training_plot(curve: ShiftCurve, tested: CrossValidation | None, taught: str) -> str:
    sheet = Picture(820, 295)
    factors = np.exp(np.clip([-5, *curve.log_shift, 5], -5, 5))
    errors = np.add(curve.fp, curve.fn)
    across = AxisScale(factors[0], factors[-1], f"{taught}, as a multiple of the one used", is_log=True)
    up = AxisScale.around(np.append(errors, 0), "Wrong labels", least_step=1)
    left = Axes(sheet, (60, 28, 410, 200), "Errors on the training labels", across, up)
    lines = {"all errors": (errors, INK), "false positives": (curve.fp, ORANGE), "false negatives": (curve.fn, BLUE)}
    for number, (name, (counts, colour)) in enumerate(lines.items()):
        left.line(np.repeat(factors, 2)[1:-1].tolist(), np.repeat(counts, 2).tolist(), colour)
        sheet.text(130 + 130 * number, 287, f"\u2014 {name}", colour=colour)
    left.upright(1, GREY)
    if tested and tested.auc is not None:
        scales = AxisScale(0, 1, "False positive rate"), AxisScale(0, 1.02, "True positive rate")
        right = Axes(sheet, (560, 28, 240, 200), f"Cross-validated ROC (AUC {tested.auc:.3f})", *scales)
        right.line([0, 1], [0, 1], GREY, "2 3")
        right.line(tested.roc.fpr, tested.roc.tpr, BLUE)
    else:
        sheet.text(680, 130, "Too few labels for a ROC curve", colour=GREY)
    return sheet.as_uri()


def similarity_plot(names: list[str], similarity: list[list[float]]) -> str:
    shown = [_shortened(name, 24) for name in names if len(names) <= 50]
    margin, size = 14 + 7 * max(map(len, shown), default=0), min(130 + 24 * len(names), 700)
    sheet, cell = Picture(margin + size + 100, 0.75 * margin + size + 24), size / len(names)
    lowest = min(float(np.min(similarity)), 0.9)
    shares = (np.array(similarity) - lowest) / (1 - lowest)
    sheet.image((margin, 8, size, size), shares)
    for number, name in enumerate(shown):
        middle = cell * (number + 0.5)
        sheet.text(margin - 6, middle + 12, name, "end", 11)
        sheet.text(margin + middle + 3, size + 20, name, "end", 11, -45)
    for (row, column), share in np.ndenumerate(shares) if len(names) <= 8 else ():
        place = margin + cell * (column + 0.5), cell * (row + 0.5) + 12
        sheet.text(*place, f"{similarity[row][column]:.2f}", size=11, colour="white" if share > 0.6 else INK)
    sheet.shades(margin + size + 16, 8, size, lowest, 1, "Correlation of log counts")
    return sheet.as_uri()


def components_plot(cohort: MarkCohort, samples: Sequence[Sample]) -> str:
    sheet = Picture(520, 315)
    groups = list(dict.fromkeys(sample.group or "no group" for sample in samples))
    titles = f"First component ({cohort.variance_shares[0]:.0%})", f"Second ({cohort.variance_shares[1]:.0%})"
    scales = (
        AxisScale.around(own, title, 0.2, math.inf)
        for own, title in zip(np.transpose(cohort.coordinates), titles, strict=True)
    )
    box = 30, 28, 340, 260
    axes = Axes(sheet, box, "Samples, by their counts in the joint peaks", *scales)
    points = [(axes.x(across), axes.y(up)) for across, up in cohort.coordinates]
    if len(samples) <= _MOST_NAMED:
        label_points(sheet, box, points, [_shortened(sample.name, 20) for sample in samples])
    for sample, point in zip(samples, points, strict=True):
        sheet.dot(*point, groups.index(sample.group or "no group"))
    for number, group in enumerate(groups if len(groups) <= _MOST_IN_LEGEND else ()):
        sheet.dot(395, 32 + 19 * number, number)
        sheet.text(405, 36 + 19 * number, group[:16], "start")
    return sheet.as_uri()


def heat_plot(heat_map: HeatMap) -> str:
    right = 26 + 116 * len(heat_map.by_group)
    sheet = Picture(right + 80, 315)
    top = max(float(np.quantile(list(heat_map.by_group.values()), 0.98)), 1)
    for number, (group, rows) in enumerate(heat_map.by_group.items()):
        left = 26 + 116 * number
        sheet.image((left, 28, 106, 245), np.divide(rows, top))
        sheet.text(left + 53, 18, group[:14], size=13)
        for half in (-1, 0, 1):
            sheet.text(left + 53 + 26.5 * half, 288, f"{half * heat_map.reach / 2000:g}", size=11)
    sheet.text(16, 150, "Joint peaks, strongest on top", turn=-90)
    sheet.text(right / 2 + 8, 308, "kb from the summit")
    sheet.shades(right + 4, 40, 220, 0, top, "Fragments per kb, normalised")
    return sheet.as_uri()


def _region_number(peak: ChangedPeak, regions: Sequence[Region]) -> int | None:
    return next((number for number, region in enumerate(regions) if region.holds(*peak.place)), None)


def _change_colour(peak: ChangedPeak) -> str:
    if not peak.is_significant:
        return PALE_GREY
    return ORANGE if peak.log2_fold_change > 0 else BLUE


def ma_plot(peaks: Sequence[ChangedPeak], regions: Sequence[Region]) -> str:
    """As markup. A click on a peak that lies in one of the viewer's regions opens that region."""
    decades = math.ceil(math.log10(max((peak.mean for peak in peaks), default=0) + 10))
    reach = math.ceil(max((abs(peak.log2_fold_change) for peak in peaks), default=0) + 0.01)
    across = AxisScale(1, 10**decades, "Mean fragments, normalised", is_log=True)
    up = AxisScale(-reach, reach, "log2 fold change", least_step=1)
    title = "Fold change against mean count"
    sheet = Picture(520, 315)
    axes = Axes(sheet, (50, 28, 440, 245), title, across, up)
    axes.level(0, GREY)
    points = [(peak, _region_number(peak, regions)) for peak in peaks]
    # Those that can be clicked are drawn on top.
    points.sort(key=lambda point: (point[1] is not None, point[0].is_significant))
    for peak, region in points:
        contig, start, end = peak.place
        radius, ring = (2, {}) if region is None else (3.5, {"stroke": INK, "stroke_width": 0.8, "data_region": region})
        place = f"{contig}:{start + 1:,}-{end:,}"
        axes.point(max(peak.mean, 1), peak.log2_fold_change, radius, _change_colour(peak), place, **ring)
    return sheet.as_markup(title)
