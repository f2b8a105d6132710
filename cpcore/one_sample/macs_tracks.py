"""The two tracks of `-B`. `macs3 bdgcmp` wants both to cover each contig from 0, without gaps."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from cpcore.base.atomic import replacing
from cpcore.genome.runs import Runs
from cpcore.one_sample.macs_files import MacsFiles
from cpcore.one_sample.macs_lambda import LocalLambda
from cpcore.tracks.bedgraph_lines import bedgraph_lines


def _filled(parts: Iterable[Runs], end: int) -> Iterator[Runs]:
    reached = 0
    for part in parts:
        if len(part := part.clip(reached, end)):
            if part.start > reached:
                yield Runs(np.array([reached, part.start]), np.zeros(1))
            yield part
            reached = part.end
    if reached < end:
        yield Runs(np.array([reached, end]), np.zeros(1))


def write_tracks(macs: MacsFiles, background: LocalLambda, per_million: bool) -> None:
    coverage = background.coverage
    ends = {contig: coverage.span(contig)[1] for contig in sorted(coverage.covered)}
    scale = 1e6 / macs.fragments if per_million and macs.fragments else 1

    def write(ending: str, parts_of: Callable[[str], Iterable[Runs]]) -> None:
        with replacing(macs.path(ending)) as scratch, scratch.open("wb") as file:
            file.write(macs.header("bedGraph").encode())
            for contig, end in ends.items():
                for runs in _filled(parts_of(contig), end):
                    file.write(bedgraph_lines(contig.encode(), runs.edges, scale * runs.values))

    write("treat_pileup.bdg", coverage.parts)
    write("control_lambda.bdg", background.parts)
