"""A sample's reads around the starts of genes, as ENCODE measures their enrichment."""

from collections.abc import Iterator

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.fragments import count_centred
from cpcore.coverage.store import Coverage
from cpcore.genome.genes import Genes
from cpcore.genome.names import is_mitochondrial, match_names
from cpcore.genome.source import WeightedFragments

# In bases. The outermost on both sides give the background.
PROFILE_REACH, _BIN, _OUTERMOST = 2000, 50, 100
_FEWEST_OUTER_FRAGMENTS = 10


def start_profile(genes: Genes, coverage: Coverage, by_cut_sites: bool) -> list[float] | None:
    """In bins from upstream to downstream, relative to the outermost; None if those have too few reads.

    Each gene counts once. ENCODE's limits hold for coding genes, so others count only if none is known to code.
    """
    offsets = np.arange(-PROFILE_REACH, PROFILE_REACH + 1, _BIN)
    knows_coding = any(gene.is_coding for own in genes.by_contig.values() for gene in own)
    by_cut_sites &= coverage.has_fragments and all(file.layout == "paired-end" for file in coverage.facts.files)
    total = np.zeros(len(offsets) - 1)
    for contig, twin in match_names(coverage.covered, genes.by_contig).items():
        used = (gene for gene in genes.by_contig[twin] if gene.is_coding or not knows_coding)
        rows = {(gene.starts[-1] + 1, True) if gene.strand == "-" else (gene.starts[0], False) for gene in used}
        if rows and not is_mitochondrial(contig):
            starts, are_reversed = np.array(sorted(rows)).T
            edges = starts[:, None] + offsets
            counts = _cut_sites(coverage, contig, edges) if by_cut_sites else _fragments(coverage, contig, edges)
            total += np.where(are_reversed[:, None], counts[:, ::-1], counts).sum(axis=0)
    outer = np.append(total[: _OUTERMOST // _BIN], total[-_OUTERMOST // _BIN :])
    return (total / outer.mean()).round(3).tolist() if outer.sum() >= _FEWEST_OUTER_FRAGMENTS else None


def _fragments(coverage: Coverage, contig: str, edges: Ints) -> Floats:
    return coverage.area(contig, edges[:, :-1], edges[:, 1:]) / coverage.facts.fragment_area


def _cut_sites(coverage: Coverage, contig: str, edges: Ints) -> Floats:
    def ends() -> Iterator[WeightedFragments]:
        for block in coverage.fragments(contig):
            yield from (WeightedFragments(own, own, block.weights) for own in (block.starts, block.ends - 1))

    distinct, places = np.unique(edges, return_inverse=True)
    before = np.append(0, np.cumsum(count_centred(ends(), distinct)))
    return np.diff(before[places.reshape(edges.shape)])
