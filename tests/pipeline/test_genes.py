"""The genes of peaks and changes, against bedtools."""

import subprocess
from xml.etree import ElementTree

import numpy as np
import pyBigWig
import pytest
from builders import (
    bed_rows,
    called,
    needs,
    said_by_call,
    scatter,
    simulated,
    table_rows,
    write,
    write_fragments,
    write_library,
    write_rows,
    write_sam,
)
from experiments import library, run_sheet, sites_of, write_sheet

import cpcore

LENGTH = 3_000_000


def bedtools(*words):
    done = subprocess.run(["bedtools", *map(str, words)], capture_output=True, text=True, check=True)
    return [line.split("\t") for line in done.stdout.splitlines()]


def check_against_closest(folder, starts):
    """Gives the table's rows, and the file of their summits."""
    rows = table_rows(folder / "details/s.peaks.tsv")
    summits = write_rows(folder / "summits", [(r["chrom"], r["summit"], int(r["summit"]) + 1, r["name"]) for r in rows])
    ordered = write_rows(folder / "starts", bedtools("sort", "-i", starts))
    allowed = {}
    for row in bedtools("closest", "-D", "b", "-t", "all", "-a", summits, "-b", ordered):
        allowed.setdefault(row[3], set()).add((row[7], row[-1]))
    assert len(rows) > 250
    assert [row for row in rows if (row["gene"], row["tss_distance"]) not in allowed[row["name"]]] == []
    return rows, summits


def random_transcripts():
    """Each gene's name and strand, and the exons of its transcripts."""
    rng = np.random.default_rng(0)
    for number, place in enumerate(rng.integers(0, LENGTH - 50_000, 120)):
        edges = [place + np.sort(rng.choice(30_000, 6, replace=False)) for _ in range(rng.integers(1, 4))]
        yield f"g{number}", "+-"[number % 2], [own.reshape(3, 2).tolist() for own in edges]


def annotation_lines(kind):
    for name, strand, transcripts in random_transcripts():

        def line(feature, start, end, gtf, gff3, strand=strand):
            return "chr1", "x", feature, start + 1, end, ".", strand, ".", gff3 if kind == "GFF3" else gtf

        of_gene = f'gene_id "id{name}"; gene_name "{name}";'
        if kind in ("GTF", "GFF3"):
            yield line("gene", np.min(transcripts), np.max(transcripts), of_gene, f"ID=id{name};Name={name}")
        for number, exons in enumerate(transcripts):
            own, (start, end) = f'{of_gene} transcript_id "{name}.{number}";', (exons[0][0], exons[-1][1])
            if kind == "BED":
                blocks = (
                    ",".join(map(str, each)) for each in zip(*((b - a, a - start) for a, b in exons), strict=True)
                )
                yield "chr1", start, end, name, 0, strand, start, end, 0, 3, *blocks
                continue
            if kind != "exons":
                yield line("transcript", start, end, own, f"ID={name}.{number};Parent=id{name}")
            yield from (line("exon", *exon, own, f"Parent={name}.{number}") for exon in exons[:: int(f"{strand}1")])


@needs("bedtools")
@pytest.mark.parametrize("kind", ["GTF", "exons", "GFF3", "BED"])
def test_genes_distances_and_features_are_those_of_bedtools(tmp_path, kind):
    reads = write_library(tmp_path / "a", chr1=library(np.random.default_rng(0), [40] * 300))
    called(tmp_path, reads, "--mark=CTCF", "--annotation", write_rows(tmp_path / "genes", annotation_lines(kind)))
    genes = list(random_transcripts())
    firsts = [(each[0][0] if s == "+" else each[-1][1] - 1, name, s) for name, s, own in genes for each in own]
    starts = write_rows(tmp_path / "tss", [("chr1", at, at + 1, name, 0, strand) for at, name, strand in firsts])
    rows, summits = check_against_closest(tmp_path, starts)
    exons = write_rows(tmp_path / "exons", [("chr1", *exon) for *_, own in genes for each in own for exon in each])
    bodies = write_rows(tmp_path / "bodies", [("chr1", np.min(own), np.max(own), name) for name, _, own in genes])
    in_exon, in_gene = (
        {row[3] for row in bedtools("intersect", "-a", summits, "-b", each)} for each in (exons, bodies)
    )
    covered = {row["name"]: set() for row in rows}
    for row in bedtools("intersect", "-wa", "-wb", "-a", tmp_path / "peaks/s.bed", "-b", bodies):
        covered[row[3]].add(row[-1])
    for row in rows:
        inside = "exon" if row["name"] in in_exon else "intron" if row["name"] in in_gene else "intergenic"
        assert row["feature"] == ("promoter" if abs(int(row["tss_distance"])) <= 1000 else inside)
        assert set(row["covered_genes"].split(",")) - {""} == covered[row["name"]]
    assert len({row["feature"] for row in rows}) == 4


@needs("bedtools")
@pytest.mark.slow
def test_real_peaks_and_refseqs_starts(tmp_path, shared):
    starts = shared / "data/sites/evidence/TSS.refseq.hg19.bed.gz"
    said = said_by_call(tmp_path, shared / "data/marks/human_H3K4me3.bed.gz", "--mark=H3K4me3", "--annotation", starts)
    check_against_closest(tmp_path, starts)
    assert "only the starts of genes" in said
    assert float(table_rows(tmp_path / "summary.tsv")[0]["tss_enrichment"]) > 5


def test_call_peaks_has_the_columns_and_the_peak_files_do_not(tmp_path):
    reads = write_library(
        tmp_path / "a",
        chr1=library(np.random.default_rng(0), [60] * 3),
        chr2=library(np.random.default_rng(1), [60] * 3),
    )
    genes = write(tmp_path / "genes", "1\t1000\t15400\t=A1\t0\t-\n")
    frame = cpcore.call_peaks(reads, mark="CTCF", max_q=0.001, annotation=genes, outdir=tmp_path, name="s")
    assert frame.gene.tolist() == ["=A1"] * 3 + [""] * 3
    assert frame.feature.tolist() == ["exon", "promoter", *["intergenic"] * 4]
    assert frame.tss_distance[:3].tolist() == (15_399 - frame.summit[:3]).tolist()
    assert frame.tss_distance[3:].isna().all()
    rows = table_rows(tmp_path / "details/s.peaks.tsv")
    assert [rows[0]["gene"], rows[0]["covered_genes"], rows[3]["tss_distance"]] == ["'=A1", "'=A1", "NA"]
    assert {line.count("\t") for line in (tmp_path / "peaks/s.narrowPeak").read_text().splitlines()} == {9}
    assert "gene" not in cpcore.call_peaks(reads, mark="CTCF", outdir=tmp_path, name="s")
    assert "gene" not in table_rows(tmp_path / "details/s.peaks.tsv")[0]


def test_genes_beyond_a_chromosomes_end_are_warned_of(tmp_path):
    reads = write_sam(tmp_path / "a", [(0, 5, 60, "36M")])
    assert "genes beyond the end of chr1" in said_by_call(
        tmp_path, reads, "--annotation", write(tmp_path / "g", "chr1\t20000\t30000\tA\n")
    )


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """Of 200 sites, the first ten gain and the next ten lose. A gene starts at each, and B is three times as deep."""
    folder, rng = tmp_path_factory.mktemp("compared"), np.random.default_rng(0)
    changed = 40 * np.repeat([8, 1 / 8, 1], [10, 10, 180])
    libraries = [library(rng, own, depth) for own, depth in [([40] * 200, 1)] * 3 + [(changed, 3)] * 3]
    rows = [("chr1", start, start + 3000, f"g{number}", 0, "+") for number, (start, _) in enumerate(sites_of(200))]
    genes = write_rows(folder / "genes", [*rows, ("chr1", 9000, 9100, "silent", 0, "+")])
    return run_sheet(write_sheet(folder, libraries, "AAABBB"), "report", annotation=str(genes), coverage_bigwig=True)


@pytest.mark.slow
def test_each_comparison_lists_its_genes(compared):
    rows = table_rows(compared / "differential/B_vs_A.tsv")
    gained, lost, tested = (
        set((compared / f"differential/B_vs_A.genes_{kind}.txt").read_text().split())
        for kind in ("gained", "lost", "tested")
    )
    for listed, sign, true in ((gained, 1, range(10)), (lost, -1, range(10, 20))):
        assert listed == {
            r["gene"] for r in rows if float(r["q_value"]) <= 0.05 and sign * float(r["log2_fold_change"]) > 0
        }
        assert {f"g{number}" for number in true} <= listed
        assert len(listed) <= 12
    assert tested == {f"g{number}" for number in range(200)}
    assert [row["gene"] for row in table_rows(compared / "joint/genes.tsv")] == [row["gene"] for row in rows]
    assert {row["gene"] for row in table_rows(compared / "consensus/genes.tsv")} >= tested


def test_scaled_tracks_are_level_where_nothing_changed(compared):
    def heights(name):
        with pyBigWig.open(str(compared / f"tracks/{name}.bw")) as track:
            return np.array([track.stats("chr1", *map(int, site), exact=True)[0] or 0 for site in sites_of(200)[:-1]])

    raw, scaled = ([heights(f"{folder}s{number}")[20:].mean() for number in range(6)] for folder in ("", "scaled/"))
    assert raw[3] / raw[0] == pytest.approx(3, rel=0.1)
    assert scaled == pytest.approx([np.mean(scaled)] * 6, rel=0.08)
    assert heights("groups/B")[:10] == pytest.approx(
        np.mean([heights(f"scaled/s{n}")[:10] for n in (3, 4, 5)], axis=0), rel=0.01
    )
    assert np.median(heights("groups/B")[:10] / heights("groups/A")[:10]) == pytest.approx(8, rel=0.25)
    paths = {each.get("path") for each in ElementTree.parse(compared / "igv_session.xml").findall(".//Resource")}
    assert {path for path in paths if path.endswith(".bw")} == {
        "tracks/groups/A.bw",
        "tracks/groups/B.bw",
        *(f"tracks/scaled/s{number}.bw" for number in range(6)),
    }


def test_a_domain_that_shrinks_lists_only_the_genes_that_it_left(tmp_path):
    rng, starts = np.random.default_rng(0), np.arange(50_000, 4_000_000, 200_000)
    libraries = []
    for group in "AAABBB":
        widths = np.where((starts == starts[3]) & (group == "B"), 40_000, 80_000)
        domains = scatter(rng, np.column_stack([starts, starts + widths]), widths // 50)
        libraries.append([scatter(rng, (0, 4_000_000), 12_000), domains])
    sheet = write_sheet(tmp_path, libraries, "AAABBB")
    write(sheet, sheet.read_text().replace("CTCF", "H3K27me3"))
    rows = [("chr1", starts[3] + at, starts[3] + at + 2000, f"g{at}", 0, "+") for at in (10_000, 50_000, 70_000)]
    results = run_sheet(sheet, annotation=str(write_rows(tmp_path / "genes", rows)))
    assert (results / "differential/B_vs_A.genes_lost.txt").read_text() == "g50000\ng70000\n"
    assert [row["covered_genes"] for row in table_rows(results / "differential/B_vs_A.regions.tsv")] == [
        "g50000,g70000"
    ]
    assert table_rows(results / "differential/B_vs_A.tsv")[3]["covered_genes"] == "g10000,g50000,g70000"


@needs("bedtools")
def test_own_intervals_are_counted_as_by_bedtools_and_compared(tmp_path, compared):
    rows = [
        ("1", start - 500, end + 500, f"p{number % 3}") for number, (start, end) in enumerate(sites_of(200)[5:25:5])
    ]
    rows += [("1", 100, 900_000, "=wide"), ("1", 8000, 8001, "."), ("other", 5, 50, "nowhere")]
    own = write_rows(tmp_path / "own.bed", rows[::-1])
    sheet = write(tmp_path / "samples.tsv", (compared.parent / "samples.tsv").read_text())
    results = run_sheet(sheet, "report", count_in=str(own), duplicates="keep")
    assert bed_rows(results / "joint/peaks.bed") == sorted(("chr1" if c == "1" else c, s, e) for c, s, e, _ in rows)
    counts = table_rows(results / "joint/counts.tsv")
    assert [row["peak"] for row in counts] == ["'=wide", "1:8000-8001", "p0.2", "p1", "p2", "p0", "nowhere"]
    for name in ("s0", "s5"):
        theirs = bedtools("intersect", "-c", "-a", results / "joint/peaks.bed", "-b", compared.parent / f"{name}.bed")
        assert [row[name] for row in counts] == [row[-1] for row in theirs]
    changes = table_rows(results / "differential/B_vs_A.tsv")
    assert [row["name"] for row in changes] == [row["peak"] for row in counts]
    assert [np.sign(float(row["log2_fold_change"])) * (float(row["q_value"]) < 0.05) for row in changes[2:6]] == [
        1,
        -1,
        -1,
        0,
    ]
    assert changes[-1]["untested_because"]
    assert [row["s0"] for row in table_rows(results / "joint/presence.tsv")] == list("1011110")
    assert len(bed_rows(results / "joint/called.bed")) >= 200


def test_one_sample_is_counted_too(tmp_path):
    fragments, own = simulated()[0], write(tmp_path / "own", "chr1\t1000\t90000\tx\n")
    called(tmp_path, write_fragments(tmp_path / "a", fragments), f"--set=count_in={own}", "--set=duplicates=keep")
    expected = np.sum((fragments.starts < 90_000) & (fragments.ends > 1000))
    assert table_rows(tmp_path / "joint/counts.tsv") == [{"peak": "x", "s": str(expected)}]
