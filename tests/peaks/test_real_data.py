import gzip

import numpy as np
import pandas as pd
import pytest
from builders import called, spans, table_rows, write

from cpcore.benchmark.simulate import draw_fragments, drifting_background, jaccard, spaced_peaks, write_bam
from cpcore.genome.spans import overlaps

PAIRS = {
    "CTCF_SE": ("CTCF_SE_ChIP_chr22_50k.bed.gz", "CTCF_SE_CTRL_chr22_50k.bed.gz", "CTCF"),
    "K562_H3K4me3": ("K562_H3K4me3.bam", "K562_Input.bam", "H3K4me3"),
}


@pytest.mark.parametrize("name", PAIRS)
def test_the_stronger_half_of_macs_peaks_is_found(tmp_path, shared, name):
    chip, control, mark = PAIRS[name]
    reads = shared / "data/reads"
    peaks = spans(called(tmp_path, reads / chip, "--control", reads / control, "--mark", mark))
    theirs = np.loadtxt(shared / f"expected/macs3_{name}.narrowPeak", usecols=(1, 2, 8))
    stronger = theirs[theirs[:, 2] >= np.median(theirs[:, 2]), :2].T
    assert overlaps(peaks, stronger).mean() >= 0.9
    if mark == "H3K4me3":
        # MACS parts its histone peaks, and lacks the wide, low ones that come next by error rate.
        called(tmp_path, reads / chip, "--control", reads / control, "--mark", mark, "--set", "selection=expert")
    ours = np.loadtxt(tmp_path / "peaks/s.narrowPeak", usecols=(1, 2, 7))
    as_many = ours[np.argsort(-ours[:, 2])[: len(theirs)], :2].T
    assert overlaps(theirs[:, :2].T, as_many).mean() >= 0.9


def test_even_the_weakest_ctcf_peaks_without_a_control_hold_motifs_far_more_often_than_chance(tmp_path, shared):
    called(tmp_path, shared / "data/reads/CTCF_PE_ChIP_chr22_50k.bedpe.gz")
    starts, evidence, offsets = np.loadtxt(tmp_path / "peaks/s.narrowPeak", usecols=(1, 7, 9)).T
    weakest = (starts + offsets)[np.argsort(evidence)[:160]]
    motifs = pd.read_table(next(shared.glob("data/sites/evidence/CTCF*hg19*")), header=None)
    centres = motifs[motifs[0] == "chr22"][[1, 2]].mean(axis=1).to_numpy()
    at_peaks, beside = (np.sum(np.abs(centres - weakest[:, None] - by).min(axis=1) <= 100) for by in (0, 2000))
    assert at_peaks >= 30
    assert at_peaks > 5 * beside


@pytest.mark.parametrize("penalty", [[], ["--penalty", 1000]])
def test_a_control_has_no_peaks_against_itself_or_its_other_half(tmp_path, shared, penalty):
    reads = shared / "data/reads"
    assert called(tmp_path, reads / "K562_Input.bam", "--control", reads / "K562_Input.bam", *penalty) == []
    lines = np.array(gzip.decompress((reads / "CTCF_SE_CTRL_chr22_50k.bed.gz").read_bytes()).splitlines(keepends=True))
    half = np.random.default_rng(0).random(len(lines)) < 0.5
    first, second = write(tmp_path / "a", b"".join(lines[half])), write(tmp_path / "b", b"".join(lines[~half]))
    assert len(called(tmp_path, first, "--control", second, *penalty)) <= 2


@pytest.mark.parametrize(
    ("file", "fewest", "most", "widest", "shape"),
    [
        ("reads/ATAC_GL2.bam", 1, 40, 3000, "sharp"),
        ("reads/CTCF_PE_ChIP_chr22_50k.bedpe.gz", 200, 1300, 1000, "sharp"),
        ("reads/CTCF_PE_CTRL_chr22_50k.bedpe.gz", 0, 20, np.inf, ""),
        ("reads/CTCF_unindexed.bam", 50, 400, 1000, "sharp"),
        ("reads/K562_H3K36me3.bam", 10, 60, 100_000, "broad"),
        ("reads/contigs50k.bed.gz", 0, 50, np.inf, ""),
        ("reads/scATAC.fragments.tsv.gz", 50, 2000, 5000, "sharp"),
        ("tracks/yeast_PolII.bw", 50, 1500, 5000, "sharp"),
        ("tracks/yeast_Scc1.bw", 50, 500, 5000, "sharp"),
    ],
)
@pytest.mark.slow
def test_every_public_file_gives_sensible_peaks_or_a_reason(
    tmp_path, capsys, shared, file, fewest, most, widest, shape
):
    peaks, said = called(tmp_path, shared / "data" / file), capsys.readouterr().err
    assert fewest <= len(peaks) <= most
    assert f"the coverage looks {shape}" in said
    if peaks:
        assert 100 < float(table_rows(tmp_path / "summary.tsv")[0]["median_width"]) < widest
    else:
        assert "No peaks: " in said


@pytest.mark.parametrize(("width", "spacing", "fold"), [(1000, 50_000, 14), (40_000, 250_000, 4)])
@pytest.mark.parametrize("length", [1_000_000, 10_000_000])
@pytest.mark.slow
def test_simulated_peaks_are_found_without_labels_or_a_mark(tmp_path, width, spacing, fold, length):
    rng = np.random.default_rng(7)
    truth = spaced_peaks(rng, length, width, spacing)
    fragments = draw_fragments(rng, drifting_background(rng, length, 0.2), 2, truth, fold)
    write_bam(tmp_path / "a.bam", {"chr1": length}, {"chr1": fragments}, paired=False)
    assert jaccard(spans(called(tmp_path, tmp_path / "a.bam")), truth) >= 0.9
