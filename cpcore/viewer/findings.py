"""The rows of the table of changes and peaks, as finding_table.js reads them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.genes import Genes
from cpcore.genome.names import match_names
from cpcore.genome.spans import as_rows, merged_rows, overlaps
from cpcore.peaks.scored import ScoredPeaks
from cpcore.pipeline.files import Files
from cpcore.pipeline.genes.columns import genes_at
from cpcore.pipeline.listed import ListedPlaces
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison
from cpcore.viewer.regions import Region

_MOST_STORED_ROWS = 1000


class Finding(NamedTuple):
    kind: str  # gain, loss or peak
    source: str
    contig: str
    start: int
    end: int
    log2_fold: float | None
    minus_log10_q: float | None
    gene: str
    tss_distance: float | None
    feature: str
    covered_genes: list[str]


class FindingSource(NamedTuple):
    """A comparison's changes, a mark's joint peaks, or a lone sample's peaks; the clearest first."""

    title: str
    listed: ListedPlaces
    is_change: bool

    def rows(self, genes: Genes) -> list[Finding]:
        listed, count = self.listed, len(self.listed.summits)
        kinds = np.where(listed.log2_folds > 0, "gain", "loss").tolist() if self.is_change else ["peak"] * count
        place = listed.places.contigs.tolist(), *listed.places.spans.tolist()
        columns = [kinds, [self.title] * count, *place, _rounded(listed.log2_folds), _rounded(listed.minus_log10_q)]
        if near := genes_at(genes, listed.places, listed.summits):
            columns += [near.gene, _rounded(near.tss_distance), near.feature, near.covered_genes]
        else:
            columns += [[nothing] * count for nothing in ("", None, "", ())]
        return list(map(Finding, *columns))


def _rounded(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.round(2).tolist()]


def finding_sources(project: Project, files: Files, comparisons: Sequence[Comparison]) -> Iterator[FindingSource]:
    for each in comparisons:
        changes = ListedPlaces.read(files.listed_changes(each.mark, each.other, each.reference))
        yield FindingSource(each.title, changes.clearest_first(), True)
    for mark, names in project.marks.items():
        if len(names) > 1:
            title, peaks = f"{mark} joint peaks".strip(), ListedPlaces.read(files.listed_peaks(mark))
        else:
            scored = ScoredPeaks.read(files.scored(names[0]))
            title, peaks = names[0], ListedPlaces.of_peaks(scored.table(), scored.contigs)
        yield FindingSource(title, peaks.clearest_first(), False)


def stored_findings(
    sources: Sequence[FindingSource], regions: Sequence[Region], genes: Genes
) -> list[tuple[Finding, int]]:
    """Those that a report can show, each with the number of its region."""
    found = []
    for source in sources:
        kind = "changed" if source.is_change else "strongest"
        own = {number: region for number, region in enumerate(regions) if region.kind == kind}
        rows = _within(source.listed, list(own.values()))[: max(_MOST_STORED_ROWS // len(sources), 10)]
        for row in source._replace(listed=source.listed.take(rows)).rows(genes):
            middle = (row.start + row.end) // 2
            holders = (number for number, region in own.items() if region.holds(row.contig, middle, middle + 1))
            found.append((row, min(holders, key=lambda number: abs(own[number].start + own[number].end - 2 * middle))))
    return found


def _within(listed: ListedPlaces, regions: Sequence[Region]) -> Ints:
    """The rows whose middles lie in one of the regions."""
    is_inside, by_contig = np.zeros(len(listed.summits), dtype=bool), listed.places.rows_by_contig
    middles = listed.places.middles
    for contig, twin in match_names((region.contig for region in regions), by_contig).items():
        spans = merged_rows(as_rows([(region.start, region.end) for region in regions if region.contig == contig]))
        rows = by_contig[twin]
        is_inside[rows] |= overlaps(spans, np.array([middles[rows], middles[rows] + 1]))
    return np.flatnonzero(is_inside)
