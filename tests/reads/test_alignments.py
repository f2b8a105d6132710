import subprocess

import numpy as np
import pytest
from builders import (
    LENGTH,
    RefusedError,
    called,
    covering,
    dense,
    needs,
    per_base,
    samtools,
    simulated,
    stored,
    write,
    write_fragments,
    write_rows,
    write_sam,
)

from cpcore.benchmark.simulate import draw_fragments, spaced_peaks, write_bam

RAW = {"duplicates": "keep", "fragment_length": 1}


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    path = tmp_path_factory.mktemp("single") / "reads.bam"
    write_bam(path, {"chr1": LENGTH}, {"chr1": simulated()[0]}, paired=False)
    return path


@pytest.mark.slow
def test_the_same_reads_in_every_format_and_order_give_the_same_peaks(tmp_path, single):
    reference = write(tmp_path / "ref.fa", ">chr1\n" + "ACGT" * (LENGTH // 4) + "\n")
    folder = tmp_path / "in"
    folder.mkdir()
    # Every name is misleading: files are told apart by content.
    samtools("view", "-C", "-T", reference, "-o", folder / "cram.bed", single)
    samtools("view", "-h", "-o", folder / "sam.bw", "-O", "sam", single)
    samtools("sort", "-n", "-O", "bam", "-o", folder / "by name.txt", single)
    write(folder / "sam.gz", (folder / "sam.bw").read_bytes())
    write(folder / "by name.txt.bai", "a stale index")
    reads = [line.split("\t") for line in samtools("view", single).splitlines()]
    rows = [("chr1", int(r[3]) - 1, int(r[3]) + 49, "N", 1000, "-" if r[1] == "16" else "+") for r in reads]
    write_rows(folder / "tagalign.gz", rows[::-1])
    write_rows(folder / "bed5.bam", [(*row[:4], row[5]) for row in rows])
    # CRAM is read without its reference.
    reference.unlink()
    before = sorted(folder.iterdir())
    expected = called(tmp_path / "out", single)
    assert len(expected) == 10
    for path in before:
        if path.suffix != ".bai":
            assert called(tmp_path / "out", path) == expected, path.name
    assert sorted(folder.iterdir()) == before


def test_cram_with_bases_needs_no_reference(tmp_path):
    reference = write(tmp_path / "ref.fa", ">chr1\n" + "ACGT" * 2500 + "\n")
    sam = write(tmp_path / "a.sam", "@SQ\tSN:chr1\tLN:10000\nr\t0\tchr1\t5\t60\t6M2D2M\t*\t0\t0\tACGTTCAC\tIIIIIIII\n")
    samtools("view", "-C", "-T", reference, "-o", tmp_path / "a.cram", sam)
    reference.unlink()
    assert np.array_equal(per_base(stored(tmp_path, tmp_path / "a.cram", **RAW)), covering((4, 14)))


def test_pairs_count_once_in_every_format(tmp_path):
    fragments, _ = simulated()
    write_bam(tmp_path / "pairs.bam", {"chr1": LENGTH}, {"chr1": fragments}, paired=True)
    ends = list(zip(fragments.starts, fragments.ends, strict=True))
    files = [
        tmp_path / "pairs.bam",
        write_fragments(tmp_path / "three.bedpe", fragments),
        write_rows(tmp_path / "ten.gz", [("chr1", e - 50, e, "chr1", s, s + 50, "r", 60, "-", "+") for s, e in ends]),
        write_rows(tmp_path / "cells.tsv", [("# 10x",), *(("chr1", s, e, "ACGTACGTAA-1", 2, "+") for s, e in ends)]),
    ]
    for path in files:
        coverage = stored(tmp_path, path, duplicates="keep")
        assert np.array_equal(per_base(coverage, length=LENGTH), dense(fragments)), path.name
        assert coverage.facts.files[0].layout == "paired-end"


def test_equal_fragments_of_different_cells_are_no_duplicates(tmp_path):
    path = write_rows(tmp_path / "f.tsv", [("chr1", 10, 90, "AAAACCCCGG", 1), ("chr1", 10, 90, "AAAACCCCTT", 3)])
    assert per_base(stored(tmp_path, path)).max() == 2


def test_bedpe_lines_without_a_pair_are_counted(tmp_path):
    rows = [(".", -1, -1, "chr1", 5, 9), ("chr1", 0, 9, "chr2", 5, 9), ("chr1", 0, 9, "chr1", 50, 59)]
    coverage = stored(tmp_path, write_rows(tmp_path / "a.bedpe", rows))
    assert coverage.facts.files[0].dropped == {"no proper pair": 2}
    assert np.array_equal(per_base(coverage), covering((0, 59)))


@pytest.mark.parametrize(
    ("policy", "depth", "duplicates"),
    [
        ("remove", 1, {"flagged duplicate": 1, "duplicate position": 1}),
        ("flagged", 2, {"flagged duplicate": 1}),
        ("keep", 3, {}),
    ],
)
def test_the_filter_counts_each_reason(tmp_path, policy, depth, duplicates):
    records = [(flag, 100, 60, "50M") for flag in (0, 0x400, 0x4, 0x100, 0x200, 0x800)]
    path = write_sam(tmp_path / "a.sam", [*records, (0, 100, 9, "50M"), (0, 100, 10, "40M")])
    coverage = stored(tmp_path, path, duplicates=policy, fragment_length=100)
    others = dict.fromkeys(["unmapped", "secondary", "supplementary", "failed QC", "low MAPQ"], 1)
    assert coverage.facts.files[0].dropped == others | duplicates
    assert np.array_equal(per_base(coverage), depth * covering((100, 200)))


def test_reads_are_extended_along_their_strand_and_stay_on_the_chromosome(tmp_path):
    path = write_sam(
        tmp_path / "a.sam", [(0, 500, 60, "5S50M"), (16, 2000, 60, "50M"), (16, 9, 60, "9M"), (0, 9900, 60, "9M")]
    )
    expected = covering((500, 700), (1850, 2050), (0, 18), (9900, 10_000))
    coverage = stored(tmp_path, path, fragment_length=200)
    assert np.array_equal(per_base(coverage), expected)
    assert coverage.span("chr1") == (0, 10_000)


def test_atac_reads_are_centred_on_their_cut_sites(tmp_path):
    path = write_sam(tmp_path / "a.sam", [(0, 500, 60, "50M"), (16, 2000, 60, "50M")])
    assert np.array_equal(per_base(stored(tmp_path, path, mark="ATAC")), covering((425, 575), (1975, 2125)))


@pytest.mark.parametrize(
    ("assay", "span", "copies"),
    [
        ("chip", (500, 700), 1),
        ("atac", (425, 575), 1),
        ("cutandrun", (500, 700), 2),
        ("cutandtag", (425, 575), 2),
        ("exo", (450, 550), 2),
    ],
)
def test_the_assay_says_what_a_read_covers_and_whether_its_copy_counts(tmp_path, assay, span, copies):
    path = write_sam(tmp_path / "a.sam", [(0, 500, 60, "50M")] * 2)
    assert np.array_equal(per_base(stored(tmp_path, path, assay=assay)), copies * covering(span))


def test_skipped_reference_gets_no_coverage(tmp_path):
    spliced, mates = (
        (0, 100, 60, "20M500N30M"),
        [(99, 3000, 60, "50M", 3100, 450), (147, 3100, 60, "25M300N25M", 3000, -450)],
    )
    coverage = stored(tmp_path, write_sam(tmp_path / "a.sam", [spliced, spliced, *mates]), fragment_length=200)
    assert np.array_equal(per_base(coverage), covering((100, 120), (620, 650), (3000, 3125), (3425, 3450)))
    bed12 = write_rows(tmp_path / "a.bed", [("chr1", 100, 650, "r", 0, "+", 100, 650, 0, 2, "20,30,", "0,520,")])
    assert np.array_equal(per_base(stored(tmp_path, bed12, **RAW)), covering((100, 120), (620, 650)))


def test_reads_flagged_as_paired_without_pairs_are_used_singly(tmp_path):
    coverage = stored(tmp_path, write_sam(tmp_path / "a.sam", [(73, 100, 60, "50M"), (137, 900, 60, "50M")]))
    assert coverage.facts.files[0].layout == "single-end"
    assert "used as single-end" in coverage.facts.notes[0].text
    assert np.array_equal(per_base(coverage), covering((100, 300), (900, 1100)))


def test_a_chromosome_beyond_the_bai_limit(tmp_path):
    sam = write_sam(tmp_path / "a.sam", [(0, 2_000_000_000, 60, "50M")], {"3B": 2_100_000_000})
    samtools("view", "-b", "-o", tmp_path / "a.bam", sam)
    assert stored(tmp_path, tmp_path / "a.bam", **RAW).span("3B") == (2_000_000_000, 2_000_000_050)


@pytest.mark.parametrize("size", [120, 200, 330])
def test_the_fragment_length_is_found(tmp_path, size):
    rng = np.random.default_rng(size)
    fragments = draw_fragments(rng, np.ones(200_000), 1, spaced_peaks(rng, 2_000_000, 100, 10_000), 100, size)
    write_bam(tmp_path / "a.bam", {"chr1": 2_000_000}, {"chr1": fragments}, paired=False)
    assert stored(tmp_path, tmp_path / "a.bam").facts.files[0].extension == pytest.approx(size, abs=12)


def test_the_fragment_length_of_ctcf_is_near_that_of_macs(tmp_path, shared):
    coverage = stored(tmp_path, shared / "data/reads/CTCF_SE_ChIP_chr22_50k.bed.gz")
    assert coverage.facts.files[0].extension == pytest.approx(228, abs=30)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: data[:5000] + bytes(100) + data[5100:], "damaged"),
        (lambda data: b"", "holds no data"),
        (lambda data: b"@read1\nACGT\n+\nIIII\n", "FASTQ"),
        (lambda data: b"r\t0\tchr1\t5\t60\t6M\t*\t0\t0\t*\t*\n", "without a header"),
        (
            lambda data: b"@SQ\tSN:chr1\tLN:100\nr\t0\tchr1\t5\t0\t6M\t*\t0\t0\t*\t*\n",
            r"no usable reads \(1 low MAPQ\)",
        ),
        (lambda data: b"chr1\t1\t50\tr\t0\t+\nchr1\t1\t50\tr\t0\tx\n", "line 2: 'x' is not a strand"),
        (lambda data: b"chr1\t1\t50\tr\t0\t+\nchr1\t1\t5", "line 2: the number of columns"),
    ],
)
def test_broken_files_are_named(tmp_path, single, damage, message):
    with pytest.raises(RefusedError, match=f"broken.bam.*{message}"):
        stored(tmp_path, write(tmp_path / "broken.bam", damage(single.read_bytes())))


def test_a_truncated_gzip_file_is_refused(tmp_path):
    whole = write_fragments(tmp_path / "a.gz", simulated()[0]).read_bytes()
    with pytest.raises(RefusedError, match="truncated"):
        stored(tmp_path, write(tmp_path / "cut", whole[:-2000]))


@pytest.mark.slow
def test_single_end_coverage_equals_samtools_depth(tmp_path, shared):
    path = shared / "data/reads/CTCF_unindexed.bam"
    lines = samtools("depth", "-J", "-Q", 10, "-G", "SUPPLEMENTARY", path).splitlines()
    positions, depths = np.array([line.split("\t")[1:] for line in lines], dtype=int).T
    runs = stored(tmp_path, path, duplicates="flagged", fragment_length=1).runs("chr10")
    assert np.array_equal(runs.at(positions - 1), depths)
    assert runs.total() == depths.sum()


@needs("bedtools")
@pytest.mark.parametrize(
    ("name", "contig", "flags", "options"),
    [
        ("K562_H3K4me3", "chr1", ["-f", 2], ["-pc"]),
        ("K562_Input", "chr1", ["-f", 2], ["-pc"]),
        ("CTCF_unindexed", "chr10", [], ["-fs", "150"]),
    ],
)
@pytest.mark.slow
def test_fragment_coverage_equals_bedtools(tmp_path, shared, name, contig, flags, options):
    path, filtered = shared / f"data/reads/{name}.bam", tmp_path / "filtered.bam"
    # A short header spares bedtools a pass over the whole genome.
    reads = write(
        tmp_path / "a.sam", f"@SQ\tSN:{contig}\tLN:75000000\n" + samtools("view", "-q", 10, "-F", 0xF04, *flags, path)
    )
    samtools("view", "-b", "-o", filtered, reads)
    text = subprocess.check_output(["bedtools", "genomecov", "-bg", "-ibam", filtered, *options], text=True)
    starts, ends, depths = np.array([line.split("\t")[1:] for line in text.splitlines()], dtype=int).T
    runs = stored(tmp_path, path, duplicates="flagged", fragment_length=150).runs(contig)
    covered = runs.values > 0
    assert np.array_equal(
        [runs.edges[:-1][covered], runs.edges[1:][covered], runs.values[covered]], [starts, ends, depths]
    )
