"""Gene annotations: GTF, GFF3 and BED."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter
from pathlib import Path
from urllib.parse import unquote

from msgspec import Struct

from cpcore.base.errors import InputError
from cpcore.genome.genes import Gene
from cpcore.genome.spans import Span, merge
from cpcore.text.cells import Row, data_lines
from cpcore.text.intervals import parse_interval, titled_rows

_GTF_ID, _GTF_NAME = re.compile(r'\bgene_id +"?([^";]+)'), re.compile(r'\bgene(?:_name|_symbol)? +"?([^";]+)')
_GTF_TRANSCRIPT = re.compile(r'transcript_id +"?([^";]+)')
_GFF3_VALUES = {key: re.compile(f"; ?{key}=([^;,]+)") for key in ("ID", "Name", "Parent", "gene", "gene_name")}
_FEATURE = re.compile(r"([^\t]*\t){3}\d+\t\d+\t[^\t]*\t[-+.?]\t[.012]\t")
# UCSC gives one identifier to copies of a gene that lie further apart.
_LONGEST_INTRON = 1_500_000
_CURE = "Give a GTF, GFF3 or BED file as it was downloaded"


def read_genes(path: Path, most_lines: int | None = None) -> list[Gene]:
    first = next(data_lines(path, guesses_accents=True), None)
    if first is None:
        raise InputError(path, "holds no genes", _CURE)
    if not _FEATURE.match(first[1]):
        return _from_bed(path, islice(titled_rows(path), most_lines))
    features = _features(path, islice(data_lines(path, guesses_accents=True), most_lines))
    is_gff3 = re.match(r"[^\s=;]+=", first[1].split("\t")[8])
    genes = _from_gff3(features) if is_gff3 else _from_gtf(features)
    if not genes and most_lines is None:
        raise InputError(path, "holds no genes", _CURE)
    for gene in genes:
        gene.exons = merge(gene.exons) or [(gene.start, gene.end)]
        gene.starts = sorted(set(gene.starts)) or [gene.first_base(gene.start, gene.end)]
    return genes


class _GeneFeature(Struct, gc=False):
    contig: str
    kind: str
    start: int
    end: int
    strand: str
    attributes: str

    def as_gene(self, name: str, identifier: str) -> Gene:
        return Gene(name, identifier, self.contig, self.start, self.end, self.strand.strip(".?"), [], [])


def _features(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[_GeneFeature]:
    for number, line in lines:
        # GFF3 may end with the sequences.
        if line.startswith(">"):
            return
        cells = line.split("\t", 8)
        is_whole = len(cells) == 9 and cells[3].isdecimal() and cells[4].isdecimal()
        if not is_whole or (first := int(cells[3])) > (last := int(cells[4])):
            raise InputError(path, "a feature needs nine columns, with its start and end in 4 and 5", _CURE, number)
        yield _GeneFeature(cells[0], cells[2], first and first - 1, last, cells[6], cells[8])


def _from_gtf(features: Iterable[_GeneFeature]) -> list[Gene]:
    genes: dict[tuple[str, str], list[Gene]] = {}
    # By gene and transcript. Many files have no line for a transcript, but only its exons.
    transcripts: dict[tuple[int, str], tuple[Gene, int, int]] = {}
    for identifier, transcript, lines in _gtf_runs(features):
        first = lines[0]
        start, end = min(line.start for line in lines), max(line.end for line in lines)
        copies = genes.setdefault((first.contig, identifier + first.strand), [])
        if not copies or max(start - copies[-1].end, copies[-1].start - end) > _LONGEST_INTRON:
            name = _GTF_NAME.search(first.attributes)
            copies.append(first.as_gene(name[1] if name else identifier, identifier))
        gene = copies[-1]
        gene.start = min(gene.start, start)
        gene.end = max(gene.end, end)
        gene.is_coding |= any(line.kind == "CDS" for line in lines)
        gene.exons += {(line.start, line.end) for line in lines if line.kind in ("exon", "CDS")}
        if transcript:
            _, low, high = transcripts.get((id(gene), transcript), (gene, start, end))
            transcripts[id(gene), transcript] = gene, min(low, start), max(high, end)
    for gene, low, high in transcripts.values():
        gene.starts.append(gene.first_base(low, high))
    return [gene for copies in genes.values() for gene in copies]


def _gtf_runs(features: Iterable[_GeneFeature]) -> Iterator[tuple[str, str, list[_GeneFeature]]]:
    """Neighbouring lines of one gene and transcript, which start alike, so that only the first has to be searched."""
    names, beginning, lines = ("", ""), "", list[_GeneFeature]()
    for feature in features:
        if feature.kind not in ("gene", "transcript", "exon", "CDS"):
            continue
        if names[1] and feature.attributes.startswith(beginning) and _goes_on(lines[-1], feature):
            lines.append(feature)
        elif gene := _GTF_ID.search(feature.attributes):
            if lines:
                yield *names, lines
            transcript = _GTF_TRANSCRIPT.search(feature.attributes) if feature.kind != "gene" else None
            names, lines = (gene[1], transcript[1] if transcript else ""), [feature]
            beginning = (feature.attributes + ";")[: max(gene.end(), (transcript or gene).end()) + 1]
    if lines:
        yield *names, lines


def _goes_on(last: _GeneFeature, feature: _GeneFeature) -> bool:
    is_near = abs(feature.start - last.start) < _LONGEST_INTRON
    return is_near and feature.contig == last.contig and feature.strand == last.strand


def _attribute(feature: _GeneFeature, *keys: str) -> str:
    for key in keys:
        if found := _GFF3_VALUES[key].search(";" + feature.attributes):
            return unquote(found[1].strip())
    return ""


def _from_gff3(features: Iterable[_GeneFeature]) -> list[Gene]:
    genes: dict[str, Gene] = {}
    transcripts: dict[str, tuple[str, Span]] = {}  # with their parents
    exons: dict[str, list[Span]] = {}
    coding = set()
    for feature in features:
        if feature.kind in ("exon", "CDS"):
            exons.setdefault(owner := _attribute(feature, "Parent"), []).append((feature.start, feature.end))
            if feature.kind == "CDS":
                coding.add(owner)
        elif feature.kind.endswith(("gene", "RNA", "transcript", "gene_segment")):
            identifier = _attribute(feature, "ID", "Name")
            if parent := _attribute(feature, "Parent"):
                transcripts[identifier or str(len(transcripts))] = parent, (feature.start, feature.end)
            elif identifier:
                name = _attribute(feature, "gene_name", "gene", "Name", "ID")
                genes[identifier] = feature.as_gene(name.removeprefix("gene:"), identifier.removeprefix("gene:"))
    parents = {identifier: parent for identifier, (parent, _) in transcripts.items()}
    for parent, span in transcripts.values():
        if gene := genes.get(parent):
            gene.starts.append(gene.first_base(*span))
    for owner, spans in exons.items():
        parent = parents.get(owner, owner)
        if gene := genes.get(parents.get(parent, parent)):
            gene.exons += spans
            gene.is_coding |= owner in coding
    return list(genes.values())


def _from_bed(path: Path, rows: Iterable[Row]) -> list[Gene]:
    """Overlapping rows of one name are one gene."""
    genes: list[Gene] = []
    transcripts = (_bed_gene(path, line, cells) for line, cells in rows)
    identity = attrgetter("name", "contig", "strand")
    for each in sorted(transcripts, key=lambda gene: (identity(gene), gene.start)):
        if each.name and genes and identity(last := genes[-1]) == identity(each) and each.start < last.end:
            last.end = max(last.end, each.end)
            last.exons = merge(last.exons + each.exons)
            last.starts = sorted({*last.starts, *each.starts})
            last.is_coding |= each.is_coding
        else:
            genes.append(each)
    return genes


def _bed_gene(path: Path, line: int, cells: list[str]) -> Gene:
    contig, start, end = parse_interval(path, line, cells)
    strand = next((cell for cell in cells[3:6] if cell in ("+", "-")), "")
    exons = [(start, end)]
    if len(cells) >= 12 and all(re.fullmatch(r"(\d+,)*\d+,?", cell) for cell in cells[10:12]):
        sizes, offsets = ([int(number) for number in cell.rstrip(",").split(",")] for cell in cells[10:12])
        exons = [(start + offset, start + offset + size) for size, offset in zip(sizes, offsets, strict=False)]
    name = "".join(cell for cell in cells[3:4] if cell not in (".", "+", "-"))
    gene = Gene(name, "", contig, start, end, strand, exons, [])
    gene.starts.append(gene.first_base(start, end))
    gene.is_coding = len(cells) >= 12 and cells[6] != cells[7]
    return gene
