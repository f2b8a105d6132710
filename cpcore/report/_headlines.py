"""What the report's first sentences say."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cpcore.genome.genes import Genes
from cpcore.genome.nearest import FEATURES
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison
from cpcore.pipeline.results import SampleResult
from cpcore.viewer.findings import FindingSource

_NAMED_GENES, _ROWS_SEARCHED = 5, 50
# Further away, the nearest gene says little.
_NEAR = 50_000


class ChangeHeadline(NamedTuple):
    comparison: Comparison
    gained_near: list[str]
    lost_near: list[str]


class PeakHeadline(NamedTuple):
    title: str
    peaks: int
    shares: dict[str, float]  # of the samples' own peaks, by kind of place
    strongest_near: list[str]


def _first_genes(source: FindingSource, sign: int, genes: Genes) -> list[str]:
    rows = np.flatnonzero(sign * source.listed.log2_folds > 0)[:_ROWS_SEARCHED]
    found = source._replace(listed=source.listed.take(rows)).rows(genes)
    names = (row.gene for row in found if row.gene and (row.covered_genes or abs(row.tss_distance or 0) <= _NEAR))
    return list(dict.fromkeys(names))[:_NAMED_GENES]


def change_headlines(
    comparisons: Sequence[Comparison], sources: Sequence[FindingSource], genes: Genes
) -> Iterator[ChangeHeadline]:
    for comparison, source in zip(comparisons, (each for each in sources if each.is_change), strict=True):
        yield ChangeHeadline(comparison, _first_genes(source, 1, genes), _first_genes(source, -1, genes))


def peak_headlines(
    project: Project, results: Mapping[str, SampleResult], sources: Sequence[FindingSource], genes: Genes
) -> Iterator[PeakHeadline]:
    for names, source in zip(project.marks.values(), (each for each in sources if not each.is_change), strict=True):
        counts = sum((Counter(summary.features) for name in names if (summary := results[name].summary)), Counter())
        shares = {feature: counts[feature] / counts.total() for feature in FEATURES if counts[feature]}
        if shares or len(names) > 1:
            yield PeakHeadline(source.title, len(source.listed.summits), shares, _first_genes(source, 1, genes))
