"""`cpcore segment`."""

import logging
from argparse import Namespace

import numpy as np

from cpcore.base.errors import InputError
from cpcore.cli._table_input import read_sequence
from cpcore.report.drawing import write_png
from cpcore.report.series_plots import segments_figure
from cpcore.tables.columns import TableSettings, segment_columns, segment_means
from cpcore.text.tables import write_table


def _method(arguments: Namespace, columns: int) -> TableSettings:
    if arguments.method == "pdpa" and (columns > 1 or arguments.min_length > 1 or arguments.rank):
        cure = "Name one with --columns, or use --kernel linear, which minimises the same loss"
        raise InputError("--method pdpa", "takes one column, and neither --min-length nor --rank", cure)
    return TableSettings(
        "pdpa" if arguments.method == "pdpa" else arguments.kernel,
        arguments.bandwidth,
        arguments.min_length,
        arguments.max_segments,
        arguments.segments,
        0 if arguments.rank else TableSettings.exact_limit,
        arguments.rank or TableSettings.rank,
        not arguments.no_scale,
    )


def run(arguments: Namespace) -> None:
    sequence, log = read_sequence(arguments, [False]), logging.getLogger("cpcore")
    try:
        outcome = segment_columns(sequence.data, _method(arguments, len(sequence.names)))
    except ValueError as error:
        raise InputError(arguments.input, str(error), "See cpcore segment --help") from None
    first, last = np.append(0, outcome.ends[:-1]), outcome.ends - 1
    places = np.column_stack(
        [sequence.rows[first], sequence.rows[last], sequence.positions[first], sequence.positions[last]]
    )
    table = np.column_stack([places, last - first + 1, segment_means(sequence.data, outcome.ends)])
    header = [
        "first_row",
        "last_row",
        "first_position",
        "last_position",
        "rows",
        *(f"mean_{n}" for n in sequence.names),
    ]
    write_table(arguments.outdir / "segments.tsv", header, table.tolist())
    write_table(arguments.outdir / "losses.tsv", ["segments", "loss"], enumerate(outcome.losses, 1))
    drawn = sequence.positions, sequence.position_name, sequence.data, sequence.names, outcome.ends, outcome.losses
    write_png(arguments.outdir / "segments.png", lambda: segments_figure(*drawn))
    if outcome.is_crowded:
        log.info("warning: too few sizes could be compared to choose well. Give --segments, or raise --max-segments.")
    kind = "exact" if outcome.is_exact else "approximate"
    log.info(f"{len(outcome.ends)} segments ({kind}): {arguments.outdir / 'segments.tsv'}")
