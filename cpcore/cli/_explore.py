"""`cpcore explore`."""

import logging
import math
import re
from argparse import Namespace
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError
from cpcore.cli._table_input import InputColumns, read_sequence
from cpcore.coverage.pooling import read_region
from cpcore.coverage.sniffing import is_binary_signal
from cpcore.report.drawing import write_png
from cpcore.report.series_plots import exploration_figure, sizes_figure
from cpcore.space import Exploration, explore
from cpcore.text.intervals import parse_position
from cpcore.text.tables import write_table

_MOST_BINS = 2000
_PROFILES = {
    "best_segment": "Segment profiles: the best segmentation with this point in each segment",
    "best_change": "Change-point profiles: the best segmentation with each segment starting here",
    "segment": "Posterior probability of lying in each segment",
    "change": "Posterior probability that each segment starts here",
}


def _track_sequence(arguments: Namespace) -> tuple[InputColumns, Floats]:
    """Mean coverage in bins, and the weight that makes each bin count for its fragments rather than its bases."""
    if not (found := re.fullmatch(r"(.+):([\d,]+)-([\d,]+)", arguments.region.strip())):
        raise InputError("--region", f"{arguments.region!r} is not a region", "Write it as chr1:1,000,001-1,050,000")
    first, end = (parse_position(Path("--region"), 0, text) for text in found.groups()[1:])
    if end < first:
        raise InputError("--region", "the end is before the start", "Swap them")
    start = max(first - 1, 0)
    runs, fragment_area = read_region(arguments.input, found[1], start, end)
    width = arguments.bin or max(math.ceil((end - start) / _MOST_BINS), 10)
    edges = np.append(np.arange(start, end, width), end)
    means = runs.area(edges[:-1], edges[1:]) / np.diff(edges)
    logging.getLogger("cpcore").info(f"Using {len(means):,} bins of {width} bases.")
    sequence = InputColumns(["coverage"], means[:, None], np.arange(len(means)) + 1, found[1], edges[:-1].astype(float))
    return sequence, np.diff(edges) / fragment_area


def _write_results(space: Exploration, sequence: InputColumns, models: list[str], arguments: Namespace) -> int:
    folder, summary, has_posterior = arguments.outdir, space.summary(), models != ["gaussian_mean"]
    size = arguments.segments or int(summary.mbic.to_numpy().argmax()) + 1
    top = space.top(size, arguments.top)
    profiles = {"best_segment": space.best_segment_profile(size), "best_change": space.best_change_profile(size)}
    changes, lengths = {}, None
    if has_posterior:
        profiles |= {"segment": space.segment_profile(size), "change": space.change_profile(size)}
        changes = {k: space.change_probabilities(k) for k in summary.dropna().segments.tolist()}
        lengths = space.length_distributions(size, seed=0)

    def by_position(file: str, columns: dict[str, Floats]) -> None:
        write_table(
            folder / file, ["position", *columns], np.column_stack([sequence.positions, *columns.values()]).tolist()
        )

    write_table(folder / "summary.tsv", list(summary.columns), summary.to_numpy().tolist())
    starts = [sequence.positions[np.append(0, each.ends[:-1])].tolist() for each in top]
    rows = ([rank + 1, each.log_likelihood, each.posterior, *starts[rank]] for rank, each in enumerate(top))
    write_table(
        folder / "top.tsv", ["rank", "log_likelihood", "posterior", *(f"start_{j + 1}" for j in range(size))], rows
    )
    by_position("profiles.tsv", {f"{kind}_{j}": row for kind, own in profiles.items() for j, row in enumerate(own, 1)})
    plotted = {
        _PROFILES[kind]: own[1:] if kind.endswith("change") else own for kind, own in profiles.items() if size > 1
    }
    if lengths is not None:
        by_position("changes.tsv", {f"segments_{k}": chances for k, chances in changes.items()})
        shares = ([length, *column.tolist()] for length, column in enumerate(lengths.T) if column.any())
        write_table(folder / "lengths.tsv", ["length", *(f"segment_{j + 1}" for j in range(size))], shares)
        near = [k for k in changes if abs(k - size) <= 1]
        plotted[f"Posterior probability of any change, with {', '.join(map(str, near))} segments"] = np.array(
            [changes[k] for k in near]
        )
    else:
        for file in ("changes.tsv", "lengths.tsv"):
            (folder / file).unlink(missing_ok=True)
    drawn = sequence.positions, sequence.position_name, sequence.data[:, 0], sequence.names[0], top[0].ends, plotted
    write_png(folder / "profiles.png", lambda: exploration_figure(*drawn, models[0] == "multinomial"))
    write_png(folder / "sizes.png", lambda: sizes_figure(summary, lengths))
    return size


def run(arguments: Namespace) -> None:
    models = (arguments.model or ("poisson" if arguments.region else "gaussian_meanvar")).split(",")
    weights = None
    if arguments.region:
        sequence, weights = _track_sequence(arguments)
    elif is_binary_signal(arguments.input):
        raise InputError(arguments.input, "holds reads or a track, not a table", "Give --region")
    else:
        sequence = read_sequence(arguments, [model == "multinomial" for model in models])
    most = min(max(arguments.max_segments, arguments.segments or 1), len(sequence.data))
    try:
        model = models if len(models) > 1 else models[0]
        space = explore(sequence.data, most, model, weights=weights if models == ["poisson"] else None)
        size = _write_results(space, sequence, list(dict.fromkeys(models)), arguments)
    except ValueError as error:
        raise InputError(arguments.input, str(error), "See cpcore explore --help") from None
    logging.getLogger("cpcore").info(f"Explored 1 to {most} segments, and {size} in detail: {arguments.outdir}")
