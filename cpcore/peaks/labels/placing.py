"""Which labels a chunk has to satisfy."""

from collections.abc import Sequence
from dataclasses import replace

from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.labels.label import Label
from cpcore.peaks.long_chunks import Chunk


def in_genome(labels: Sequence[Label], genome: CallableGenome) -> list[Label]:
    """A label that asks for a peak is left out where there are no reads, and across a cut keeps its fullest part."""
    placed = []
    for label in labels:
        if label.annotation == "noPeaks":
            placed.append(label)
            continue
        parts = [part for part in genome.chunks(label.contig, label.start, label.end) if part.values.any()]
        if len(parts) == 1:
            placed.append(label)
        elif parts:
            fullest = max(parts, key=Runs.total)
            covered = Runs.tidy(fullest.edges, fullest.values)
            placed.append(replace(label, start=covered.start, end=covered.end))
    return placed


def in_chunk(labels: Sequence[Label], runs: Chunk) -> list[Label]:
    """Cut to the runs, without the first and the last, which no peak can hold."""
    low, high = runs.edges[[1, -2]].tolist() if isinstance(runs, Runs) else (runs.first, runs.last)
    near = (label for label in labels if max(label.start, low) < min(label.end, high))
    inside = (replace(label, start=max(label.start, low), end=min(label.end, high)) for label in near)
    return [
        label for label in inside if label.annotation == "noPeaks" or runs.clip(label.start, label.end).values.any()
    ]
