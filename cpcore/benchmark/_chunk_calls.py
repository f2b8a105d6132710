"""The default caller, which sees no labels, on the coverage of chip-seq-chunk-db."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path

from cpcore.base.atomic import write_text
from cpcore.benchmark._chunk_db import ChunkProblem
from cpcore.benchmark._labelled_sets import mark_of_set
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.sites.callers import CallerInput, call_both
from cpcore.genome.spans import as_rows


def _shifts(problems: Sequence[ChunkProblem]) -> list[int]:
    """What lays the chunks end to end. Alone, a short one would be an island of signal in an empty genome."""
    starts = accumulate((problem.runs.end - problem.runs.start for problem in problems), initial=0)
    return [start - problem.runs.start for problem, start in zip(problems, starts, strict=False)]


def _bedgraph_lines(problems: Sequence[ChunkProblem]) -> Iterator[str]:
    for problem, shift in zip(problems, _shifts(problems), strict=True):
        edges = (problem.runs.edges + shift).tolist()
        for start, end, value in zip(edges[:-1], edges[1:], problem.runs.values.tolist(), strict=True):
            yield f"chunks\t{start}\t{end}\t{value:.12g}\n"


def _sample_errors(problems: Sequence[ChunkProblem]) -> Iterator[TableRow]:
    with tempfile.TemporaryDirectory() as folder:
        track = Path(folder, "sample.bedGraph")
        write_text(track, _bedgraph_lines(problems))
        peaks = call_both(CallerInput((track,), mark=mark_of_set(problems[0].set)), None).peaks
    spans = as_rows(sorted((peak.start, peak.end) for peak in peaks))
    for problem, shift in zip(problems, _shifts(problems), strict=True):
        own = (spans - shift).clip(problem.runs.start, problem.runs.end)
        false_positives, false_negatives = problem.errors(*own[:, own[1] > own[0]])
        yield {
            "set": problem.set,
            "chunk": problem.chunk,
            "sample": problem.sample,
            "labels": len(problem.labels),
            "false positives": false_positives,
            "false negatives": false_negatives,
        }


def default_errors(problems: Iterable[ChunkProblem]) -> list[TableRow]:
    """A row for each problem. A sample's chunks of a set make one track, as it learns from them all."""
    by_sample = defaultdict(list)
    for problem in problems:
        by_sample[problem.set, problem.sample].append(problem)
    return [row for own in by_sample.values() for row in _sample_errors(own)]
