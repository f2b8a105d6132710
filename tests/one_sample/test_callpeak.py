"""`cpcore callpeak` on the command lines that pipelines build for MACS, and what they then do with its files."""

import gzip
import re
import shlex
import subprocess

import numpy as np
import pandas as pd
import pyBigWig
import pysam
import pytest
from builders import (
    bed_rows,
    called,
    cpcore,
    needs,
    samtools,
    scatter,
    simulated,
    sites_every,
    spans,
    write,
    write_fragments,
    write_library,
    write_rows,
)

from cpcore.benchmark.simulate import jaccard
from cpcore.genome.spans import overlaps

# The flags as the pipelines' modules and configs give them, with their usual options.
NF_CORE = "{} --gsize 2700000000.0 --format {} --name WT.mLb.clN --treatment {} {}"
PIPELINES = {
    "chipseq": NF_CORE.format("--keep-dup all --broad --broad-cutoff 0.1", "BAMPE", "pairs.bam", "--control input.bam"),
    "chipseq, narrow": NF_CORE.format(
        "--keep-dup all --bdg --SPMR --qvalue 0.01", "BAM", "reads.bam", "--control input.bam"
    ),
    "chipseq, by p": NF_CORE.format(
        "--keep-dup all --broad --broad-cutoff 0.1 --pvalue 0.001", "BAM", "pairs.bam", "--control input.bam"
    ),
    "atacseq": NF_CORE.format("--keep-dup all --nomodel --broad --broad-cutoff 0.1", "BAMPE", "pairs.bam", ""),
    "atacseq, narrow": NF_CORE.format("--keep-dup all --nomodel --bdg --SPMR", "BAM", "reads.bam", ""),
    "cutandrun": NF_CORE.format(
        "--nomodel --shift -75 --extsize 150 --keep-dup all -q 0.01", "BAMPE", "pairs.bam", "--control input.bam"
    ),
    "ENCODE ChIP": "-t reads.tagAlign.gz -c input.tagAlign.gz -f BED -n {folder}/WT.mLb.clN -g hs -p 0.01 --nomodel "
    "--shift 0 --extsize 180 --keep-dup all -B --SPMR",
    "ENCODE ATAC": "-t reads.tagAlign.gz -f BED -n {folder}/WT.mLb.clN -g hs -p 0.01 --shift -75 --extsize 150 "
    "--nomodel -B --SPMR --keep-dup all --call-summits",
}
SOURCES = {"pairs.bam": "liver_1.bam", "reads.bam": "liver_2.bam", "input.bam": "input.bam"}
NARROW = "chrom start end name score strand fold p q offset".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert cpcore("demo", folder) == 0
    for name, source in SOURCES.items():
        (folder / source).rename(folder / name)
        with pysam.AlignmentFile(folder / name) as reads, gzip.open(folder / f"{name[:-4]}.tagAlign.gz", "wt") as file:
            for read in reads:
                strand = "-" if read.is_reverse else "+"
                file.write(f"{read.reference_name}\t{read.pos}\t{read.reference_end}\tN\t1000\t{strand}\n")
    return folder


@pytest.fixture
def here(demo, tmp_path, monkeypatch):
    for path in (*demo.glob("*.bam"), *demo.glob("*.gz")):
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def table(path, **options):
    return pd.read_csv(path, sep="\t", **options)


def shell(command):
    return subprocess.run(["bash", "-eo", "pipefail", "-c", command], capture_output=True, text=True, check=True).stdout


@needs("bedtools")
@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.slow
def test_a_pipelines_command_line_and_its_use_of_the_files(demo, here, pipeline):
    line, before = PIPELINES[pipeline], set(here.iterdir())
    assert cpcore("callpeak", *shlex.split(line.format(folder=shlex.quote(str(here))))) == 0
    is_broad, has_tracks = "--broad" in line, "--SPMR" in line
    endings = ["peaks.broadPeak", "peaks.gappedPeak"] if is_broad else ["peaks.narrowPeak", "summits.bed"]
    endings += ["peaks.xls", *["treat_pileup.bdg", "control_lambda.bdg"] * has_tracks]
    assert {path.name for path in set(here.iterdir()) - before} == {f"WT.mLb.clN_{each}" for each in endings}
    file = f"WT.mLb.clN_{endings[0]}"
    peaks = table(file, names=NARROW[: 10 - is_broad], header=None, index_col=False)
    assert {len(row.split("\t")) for row in (here / file).read_text().splitlines()} == {10 - is_broad}
    assert peaks.name.is_unique
    evidence = peaks.p if re.search("-p |--pvalue", line) else peaks.q
    assert peaks.score.to_numpy() == pytest.approx(10 * evidence.to_numpy() - 0.5, rel=1e-5, abs=0.51)
    assert peaks.name.str.fullmatch(r"WT\.mLb\.clN_peak_\d+[a-z]?").all()

    truth = table(demo / "truth.bed", names=["chrom", "start", "end", "owner"])
    true = truth[truth.owner.str.contains("liver" if re.search("-c |--control", line) else "liver|artefact")]
    for chrom in ("chr1", "chr2"):
        sure = peaks[(peaks.chrom == chrom) & (peaks.q > 2)].drop_duplicates("start")
        assert (
            jaccard(sure[["start", "end"]].to_numpy().T, true[true.chrom == chrom][["start", "end"]].to_numpy().T) > 0.8
        )

    # nf-core merges the samples' peaks, keeping every column; ENCODE ranks them by column 8.
    columns = ",".join(map(str, range(2, 11 - is_broad)))
    merged = shell(f"sort -k1,1 -k2,2n {file} | bedtools merge -c {columns} -o collapse")
    assert len(merged.splitlines()) == len(peaks.drop_duplicates(["chrom", "start"]))
    ranked = shell(f"LC_COLLATE=C sort -k 8gr,8gr {file} | cut -f 8").split()
    assert list(map(float, ranked)) == sorted(peaks.p, reverse=True)
    assert peaks.p.min() >= 2 if "-p 0.01" in line else peaks.p.min() >= 1

    sheet = table("WT.mLb.clN_peaks.xls", comment="#")
    measures = ["pileup", "-log10(pvalue)", "fold_enrichment", "-log10(qvalue)", "name"]
    assert list(sheet) == ["chr", "start", "end", "length", *["abs_summit"] * (not is_broad), *measures]
    assert (sheet.start - 1).equals(peaks.start)
    assert sheet["-log10(qvalue)"].equals(peaks.q)
    if is_broad:
        extents = "bedtools groupby -g 1,4 -c 2,3 -o min,max"
        blocks = shell(f"cut -f 1-12 WT.mLb.clN_peaks.gappedPeak | bedtools bed12tobed6 | {extents}")
        assert blocks == shell(f"{extents} -i {file}")
    else:
        summits = table("WT.mLb.clN_summits.bed", header=None)
        assert summits[1].tolist() == (peaks.start + peaks.offset).tolist() == (sheet.abs_summit - 1).tolist()
    if has_tracks:
        check_tracks(here, peaks)


def check_tracks(folder, peaks):
    """Both cover the same bases, make a bigWig, and give the peaks' fold enrichment as `bdgcmp -m FE -p 1` would."""
    means = []
    for ending in ("treat_pileup", "control_lambda"):
        rows = table(folder / f"WT.mLb.clN_{ending}.bdg", names=["chrom", "start", "end", "value"])
        assert (rows.start == rows.groupby("chrom").end.shift(fill_value=0)).all()
        ends = rows.groupby("chrom").end.max()
        with pyBigWig.open(str(folder / "track.bw"), "w") as track:
            track.addHeader(list(ends.items()))
            track.addEntries(rows.chrom.tolist(), rows.start.tolist(), rows.end.tolist(), rows.value.tolist())
        with pyBigWig.open(str(folder / "track.bw")) as track:
            summits = zip(peaks.chrom, peaks.start + peaks.offset, strict=True)
            means.append((ends, np.array([track.values(chrom, at, at + 1)[0] for chrom, at in summits])))
    assert means[0][0].equals(means[1][0])
    per_million = means[0][1] / table("WT.mLb.clN_peaks.xls", comment="#").pileup.to_numpy()
    assert (means[0][1] + per_million) / (means[1][1] + per_million) == pytest.approx(peaks.fold, rel=0.001)


@needs("bedtools")
@pytest.mark.parametrize("shift", [-100, 0, 37])
@pytest.mark.slow
def test_the_pile_up_is_that_of_the_shifted_reads(here, shift):
    flags = ["--nomodel", "--extsize=73", f"--shift={shift}", "--keep-dup=all", "-B"]
    assert cpcore("callpeak", "-t", "reads.bam", *flags) == 0
    write(here / "sizes", "chr1\t1200000\nchr2\t800000\n")
    moved = f"""zcat reads.tagAlign.gz | awk -v OFS='\t' '{{s = $6 == "+" ? $2 + {shift} : $3 - ({shift}) - 73;
        if (s > -73) print $1, (s < 0 ? 0 : s), s + 73}}' | sort -k1,1 -k2,2n | bedtools genomecov -bg -g sizes -i -"""
    ours = [line for line in (here / "NA_treat_pileup.bdg").read_text().splitlines() if not line.endswith("\t0")]
    assert ours == shell(moved).splitlines()


def test_per_million_divides_by_the_fragments(here):
    areas = []
    for flags in ([], ["--SPMR"]):
        assert cpcore("callpeak", "-t", "reads.bam", "--keep-dup=all", "-B", *flags) == 0
        rows = table("NA_treat_pileup.bdg", header=None)
        areas.append(rows[3] @ (rows[2] - rows[1]))
    assert areas[0] / areas[1] == pytest.approx(int(samtools("view", "-c", "reads.bam")) / 1e6, rel=1e-4)


def test_the_peaks_are_those_of_cpcore_call(here):
    assert cpcore("callpeak", "-t", "reads.bam", "-c", "input.bam", "-q", 0.2, "-n", "a", "--outdir", "new/a") == 0
    assert cpcore("call", "reads.bam", "-c", "input.bam", "-q", 0.2, "-n", "a", "-o", "b", "--mark=sharp") == 0
    ours, theirs = (table(path, names=NARROW) for path in ("new/a/a_peaks.narrowPeak", "b/peaks/a.narrowPeak"))
    assert len(ours) > 30
    assert ours.drop(columns=["name", "score", "fold"]).equals(theirs.drop(columns=["name", "score", "fold"]))


def test_several_summits_get_letters_and_nearby_peaks_one_broad_region(tmp_path):
    rng = np.random.default_rng(0)
    middles = [rng.integers(0, 400_000, 4000), rng.integers(100_000, 100_500, 600)]
    middles += [rng.normal(site, 20, 300).astype(int) for site in (100_000, 100_500, 200_000, 200_900)]
    reads = write_rows(tmp_path / "a.bed", [("chr1", each, each + 200) for each in np.concatenate(middles)])
    flags = ["callpeak", "-t", reads, "--keep-dup=all", "--outdir", tmp_path, "--mark=sharp", "--name==a"]
    assert cpcore(*flags, "--call-summits", "--trackline") == 0
    assert (tmp_path / "=a_summits.bed").read_text().startswith('track name="=a"\n')
    names = table(tmp_path / "=a_peaks.xls", comment="#").name.tolist()
    assert names == ["'=a_peak_1a", "'=a_peak_1b", "'=a_peak_2", "'=a_peak_3"]
    assert cpcore(*flags, "--broad") == 0
    assert table(tmp_path / "=a_peaks.gappedPeak", header=None)[9].tolist() == [1, 2]


def test_a_sample_without_peaks_gets_empty_files_and_no_word_of_a_control(tmp_path, capsys):
    reads = write_fragments(tmp_path / "a.bed", simulated(fold=1)[0])
    assert cpcore("callpeak", "-t", reads, "--outdir", tmp_path, "-g", "mm", "-m", 5, 50, "--extsize", 100) == 0
    assert spans(bed_rows(tmp_path / "NA_peaks.narrowPeak")).size == 0
    said = capsys.readouterr().err
    assert all(part in said for part in ("--gsize is not needed", "--mfold is not", "only with --nomodel", "No peaks"))
    assert "control" not in said


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("callpeak -t a --llocal 50000", "--llocal has no meaning here"),
        ("callpeak -t a --scale-to=large", "--scale-to has no meaning here. The control is always scaled"),
        ("callpeak -t a --max-gap x", "is not a whole number"),
        ("callpeak -t a --keep-dup 0", "is not all, auto or a whole number"),
        ("callpeak -t a -f ELAND", "ELAND is not read"),
        ("callpeak -t a -q 0.1 -p 0.1", "not allowed with"),
        ("callpeak -t a -q 0", "is not above 0"),
        ("callpeak -t a --broad --call-summits", "not allowed with"),
        ("call -t a -o o", "-t is a flag of MACS: name the ChIP files first"),
        ("call a -o o --broad", "use --mark broad"),
        ("call a -o o --keep-dup=all", "duplicates=keep"),
        ("call a -o o -g hs", "Or use cpcore callpeak"),
        ("call -c a input c -o o", "--control takes one file"),
    ],
)
def test_refusals_name_the_flag_and_what_to_use(capsys, words, message):
    with pytest.raises(SystemExit, match="2"):
        cpcore(*words.split())
    assert message in capsys.readouterr().err


def broad_spans(folder, *files):
    assert cpcore("callpeak", "-t", *files, "--broad", "--outdir", folder) == 0
    return spans(bed_rows(folder / "NA_peaks.broadPeak"))


def test_broad_gives_the_few_domains_of_a_file_and_its_sites(tmp_path, capsys):
    rng = np.random.default_rng(6)
    domains, sites = sites_every(3_000_000, 9_000_000, 40_000), sites_every(90_000, 9_000_000, 100)
    parts = [scatter(rng, (0, 9_000_000), 90_000), scatter(rng, domains, 800), scatter(rng, sites, 25)]
    found = broad_spans(tmp_path, write_library(tmp_path / "a", chr1=parts))
    assert "the coverage looks sharp" in capsys.readouterr().err
    is_wide = found[1] - found[0] > 5000
    assert jaccard(found[:, is_wide], domains.T) > 0.95
    assert overlaps(found, sites.T).sum() >= 97
    assert np.median(np.diff(found[:, ~is_wide], axis=0)) < 400


def test_broad_gives_the_domains_of_real_cut_and_tag(tmp_path, shared):
    reads = shared / "data/marks/cuttag_H3K27me3_C_rep1.bed.gz"
    named = spans(called(tmp_path / "named", reads, "--mark", "H3K27me3", "--set", "assay=cutandtag"))
    assert jaccard(broad_spans(tmp_path, reads), named) > 0.8
