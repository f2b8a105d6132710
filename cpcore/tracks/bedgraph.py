"""Reading bedGraph."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from cpcore.base.errors import InputError
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION
from cpcore.reads.interval_text import lines_of, parse_text
from cpcore.reads.store import FRAGMENTS, READS
from cpcore.reads.text_layout import TextLayout
from cpcore.tracks.counts import Contig


def bedgraph_contigs(
    path: Path, layout: TextLayout, progress: Callable[[int], None] | None = None, head_only: bool = False
) -> Iterator[Contig]:
    text = parse_text(path, layout, progress, head_only)
    for index, name in enumerate(text.names):
        spans = text.buckets.take(index, FRAGMENTS)
        values = text.buckets.take(index, READS).view(np.float64)
        order = np.argsort(spans, kind="stable")
        starts = (spans[order] >> 32).view(np.int64)
        ends = (spans[order] & MAX_POSITION).view(np.int64)
        if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
            ranks = sorted(order[clash[0] : clash[0] + 2].tolist())
            first, second = (next(islice(lines_of(path, layout, name), rank, None), None) for rank in ranks)
            cure = "Merge the intervals; if they are reads, keep the strand column or only the first three"
            raise InputError(path, f"the interval overlaps the one on line {first}", cure, second)
        yield name, None, Runs.from_intervals(starts, ends, values[order])
