import re

import pytest
from builders import cpcore, simulated, write, write_fragments

from cpcore.genome.genes import Genes
from cpcore.text.gene_files import read_genes

GTF = """#!genome-build test
chr1\tx\tgene\t101\t900\t.\t-\t.\tgene_id "G1.4"; gene_name "Abc";
chr1\tx\texon\t101\t200\t.\t-\t.\tgene_id "G1.4"; transcript_id "T1"; gene_name "Abc";
chr1\tx\texon\t151\t300\t.\t-\t.\tgene_id "G1.4"; transcript_id "T2"; gene_name "Abc";
chr1\tx\texon\t801\t900\t.\t-\t.\tgene_id "G1.4"; transcript_id "T2"; gene_name "Abc";
"""
GFF3 = """##gff-version 3
chr1\tx\tchromosome\t1\t9000\t.\t.\t.\tID=chromosome:1
chr1\tx\texon\t101\t300\t.\t-\t.\tParent=T1,T2
chr1\tx\tgene\t101\t900\t.\t-\t.\tID=gene:G1;Name=A%62c
chr1\tx\tmRNA\t101\t900\t.\t-\t.\tID=T1;Parent=gene:G1;Name=Abc-201
chr1\tx\texon\t801\t900\t.\t-\t.\tParent=T1
##FASTA
>chr1
ACGT
"""
BED = "track name=g\nchr1\t100\t900\tAbc\t0\t-\t100\t900\t0\t2\t100,100,\t0,700,\nchr1\t150\t300\tAbc\t0\t-\n"


@pytest.mark.parametrize("name", ["genes", "genes.gz"])
@pytest.mark.parametrize("text", [GTF, re.sub(r".*\tgene\t.*\n", "", GTF), GFF3, BED, GTF.replace("\n", "\r\n")])
def test_each_format_gives_the_same_gene(tmp_path, name, text):
    [gene] = read_genes(write(tmp_path / name, text))
    assert (gene.name, gene.contig, gene.start, gene.end, gene.strand) == ("Abc", "chr1", 100, 900, "-")
    assert gene.exons == [(100, 300), (800, 900)]
    assert Genes([gene]).named("ABC" if text == BED else "g1") == [gene]


def test_a_damaged_annotation_stops_the_call_before_any_work(tmp_path, capsys):
    genes = write(tmp_path / "genes", GTF + "chr1\tx\texon\t5\n")
    reads = write_fragments(tmp_path / "a.bed", simulated()[0])
    assert cpcore("call", reads, f"--set=annotation={genes}", "--outdir", tmp_path / "out") == 1
    assert "genes, line 6: a feature needs nine columns" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_far_copies_under_one_identifier_are_two_genes(tmp_path):
    lines = [
        f'chr1\tx\texon\t{at}\t{at + 99}\t.\t+\t.\tgene_id "A"; transcript_id "A";\n' for at in (101, 501, 9_000_001)
    ]
    genes = read_genes(write(tmp_path / "genes", "".join(lines)))
    assert [(gene.starts, gene.end) for gene in genes] == [([100], 600), ([9_000_000], 9_000_100)]
