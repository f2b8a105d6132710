"""What the background model has to get right, through `cpcore call`."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from builders import called, dense, found_and_false, scatter, sites_every, spans, write_library, write_rows
from scipy import stats

from cpcore.benchmark.simulate import SimulatedFragments, jaccard
from cpcore.genome.runs import Runs
from cpcore.peaks.background.noise import SamplingNoise, count_tail
from cpcore.peaks.background.overdispersion import truncated_overdispersion
from cpcore.peaks.background.profiles import highest_plain
from cpcore.peaks.families import Family
from cpcore.peaks.solving import ChunkSolver

SIZE = 6_000_000
ALL = (0, SIZE)
SITES = sites_every(100_000, SIZE, 400)


@pytest.fixture
def rng():
    return np.random.default_rng(13)


@pytest.mark.parametrize("mark", ["", "H3K4me3"])
@pytest.mark.slow
def test_an_amplicon_in_both_files_changes_nothing(tmp_path, rng, mark):
    chip = [scatter(rng, ALL, 42_000), scatter(rng, SITES, rng.lognormal(4.5, 0.5, len(SITES)))]
    control = [scatter(rng, ALL, 42_000)]
    results = []
    for copies in (1, 50):
        ours, theirs = (scatter(rng, (3_000_000, 3_020_000), 140 * (copies - 1)) for _ in "ab")
        files = [
            write_library(tmp_path / "chip", chr1=[*chip, ours]),
            "--control",
            write_library(tmp_path / "input", chr1=[*control, theirs]),
        ]
        results.append(found_and_false(called(tmp_path / str(copies), *files, "--mark", mark), SITES))
    assert results[0][0] >= 50
    assert results[1] == pytest.approx(results[0], abs=1)


@pytest.mark.parametrize("mark", ["", "H3K4me3"])
def test_a_gain_without_a_control_is_no_peak(tmp_path, rng, mark):
    gains = [scatter(rng, (1_000_000, 2_000_000), 9000), scatter(rng, (4_000_000, 4_300_000), 8000)]
    peaks = called(
        tmp_path,
        write_library(tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), scatter(rng, SITES, 150), *gains]),
        "--mark",
        mark,
    )
    assert found_and_false(peaks, SITES)[0] == len(SITES)
    assert np.diff(spans(peaks), axis=0).sum() < 1000 * len(SITES)


@pytest.mark.parametrize(("share", "mark"), [(0.5, "H3K9me3"), (0.85, "H3K9me3"), (0.8, "H3K36me3"), (0.5, "")])
def test_a_flat_control_removes_no_domain_however_wide(tmp_path, rng, share, mark):
    domains = sites_every(1_000_000, SIZE, int(share * 1e6))
    chip = write_library(tmp_path / "chip", chr1=[scatter(rng, ALL, 18_000), scatter(rng, domains, 6000 * share)])
    control = write_library(tmp_path / "input", chr1=[scatter(rng, ALL, 30_000)])
    assert jaccard(spans(called(tmp_path, chip, "--control", control, "--mark", mark)), domains.T) > 0.98


@pytest.mark.parametrize("background", [12_000, 0])
@pytest.mark.parametrize("selection", ["expert", "fdr"])
def test_a_high_stretch_between_two_higher_ones_is_enriched(tmp_path, rng, background, selection):
    domains = sites_every(1_000_000, SIZE, 600_000)
    wings = np.vstack([domains - [0, 400_000], domains + np.array([400_000, 0])])
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, ALL, background), scatter(rng, domains, 6000), scatter(rng, wings, 8000)]
    )
    peaks = called(tmp_path, chip, "--mark", "H3K27me3", "--set", f"selection={selection}")
    assert jaccard(spans(peaks), domains.T) > 0.98


def test_nopeaks_labels_raise_the_level_that_makes_a_domain(tmp_path, rng):
    plateaus, tops = sites_every(1_000_000, SIZE, 600_000), sites_every(200_000, SIZE, 40_000)
    tops = tops[(tops[:, 0] % 1_000_000 > 200_000) & (tops[:, 1] % 1_000_000 < 800_000)]
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, ALL, 12_000), scatter(rng, plateaus, 8000), scatter(rng, tops, 4000)]
    )
    labels = [("chr1", start + 10_000, end - 10_000, "peaks") for start, end in tops[:9]]
    labels += [("chr1", end + 10_000, end + 60_000, "noPeaks") for _, end in tops[:9]]
    labels += [("chr1", start - 60_000, start - 10_000, "noPeaks") for start, _ in tops[:9]]
    assert jaccard(spans(called(tmp_path, chip, "--mark", "H3K27me3")), plateaus.T) > 0.95
    taught = called(tmp_path, chip, "--mark", "H3K27me3", "--labels", write_rows(tmp_path / "labels", labels))
    valleys = np.vstack([tops[0::3], tops[1::3]]) + np.array([50_000, 150_000])
    assert found_and_false(taught, tops)[0] == len(tops)
    assert found_and_false(taught, valleys)[0] == 0


def test_a_spike_in_does_not_weaken_the_control(tmp_path, rng):
    sites = sites_every(150_000, SIZE, 1000)
    artefacts = sites[::3] + 40_000
    host = [scatter(rng, ALL, 18_000), scatter(rng, sites, 120), scatter(rng, artefacts, 90)]
    chip = write_library(tmp_path / "chip", chr1=host, Ecoli=[scatter(rng, (0, 1_000_000), 300)])
    igg = write_library(
        tmp_path / "igg",
        chr1=[scatter(rng, ALL, 9000), scatter(rng, artefacts, 45)],
        Ecoli=[scatter(rng, (0, 1_000_000), 30_000)],
    )
    assert found_and_false(called(tmp_path, chip, "--control", igg, "--mark", "H3K4me3"), sites) == (len(sites), 0)


def test_a_thin_control_costs_a_deep_sample_next_to_nothing(tmp_path, rng):
    chip = write_library(tmp_path / "chip", chr1=[scatter(rng, ALL, 120_000), scatter(rng, SITES, 35)])
    alone = found_and_false(called(tmp_path, chip, "--mark", "sharp"), SITES)[0]
    thin = write_library(tmp_path / "input", chr1=[scatter(rng, ALL, 2000)])
    assert found_and_false(called(tmp_path, chip, "--control", thin, "--mark", "sharp"), SITES)[0] >= alone - 4 >= 45


@pytest.mark.parametrize(("control", "regions"), [(True, True), (False, True), (True, False)])
def test_a_targeted_panel(tmp_path, rng, control, regions):
    targets = sites_every(2_500_000, 50_000_000, 5000)
    sites = targets[::2] + np.array([2350, -2350])

    def captured():
        return [scatter(rng, (0, 50_000_000), 2000), scatter(rng, targets, 500)]

    flags = ["--control", write_library(tmp_path / "input", chr1=captured())] * control
    flags += ["--regions", write_rows(tmp_path / "targets", [("chr1", *row) for row in targets])] * regions
    peaks = called(
        tmp_path,
        write_library(tmp_path / "chip", chr1=[*captured(), scatter(rng, sites, 300)]),
        "--mark",
        "sharp",
        *flags,
    )
    assert found_and_false(peaks, sites) == (10, 0)
    assert np.diff(spans(peaks), axis=0).max() < 1000


@pytest.mark.parametrize("mark", ["ATAC", "H3K4me3", "H3K9me3", ""])
@pytest.mark.slow
def test_odd_contigs_are_no_peaks_and_change_nothing_elsewhere(tmp_path, rng, mark):
    main = [scatter(rng, ALL, 30_000), scatter(rng, SITES, 200)]
    odd = {f"scaffold{number}": [scatter(rng, (200, 5000), 3)] for number in range(400)}
    odd |= {"chrM": [scatter(rng, (100, 16_449), 20_000)], "plasmid": [scatter(rng, (100, 6000), 2000)]}
    plain = called(tmp_path, write_library(tmp_path / "a", chr1=main), "--mark", mark)
    assert found_and_false(plain, SITES)[0] == len(SITES)
    peaks = called(tmp_path, write_library(tmp_path / "b", chr1=main, **odd), "--mark", mark)
    assert {peak[0] for peak in peaks} == {"chr1"}
    # The mean length of a fragment, which is the penalty's unit, differs in its third digit and may break a tie.
    assert len(peaks) == len(plain)
    assert len(set(peaks) - set(plain)) <= 1


@pytest.mark.parametrize("dispersion", [0, 0.05, 0.4])
@pytest.mark.parametrize("mean", [0.6, 5, 80])
def test_the_dispersion_is_recovered_from_cut_off_counts(rng, mean, dispersion):
    counts = rng.poisson(
        mean * rng.gamma(1 / dispersion, dispersion, 400_000) if dispersion else np.full(400_000, mean)
    )
    kept = counts[counts <= round(float(highest_plain(np.array(mean))))].astype(float)
    assert truncated_overdispersion(kept, np.full(len(kept), float(mean)), 0.1) == pytest.approx(
        dispersion, rel=0.1, abs=0.01
    )


def test_the_negative_binomial_tail_equals_scipys():
    counts, means, dispersions = (
        np.array([1.0, 7, 60, 9000]),
        np.array([0.1, 9, 10, 5]),
        np.array([0.5, 0.01, 0.2, 0.1]),
    )
    tails = [
        np.logaddexp.reduce(stats.nbinom.logpmf(np.arange(k, k + 3000), 1 / d, 1 / (1 + d * m)))
        for k, m, d in zip(counts, means, dispersions, strict=True)
    ]
    assert count_tail(counts, means, dispersions) == pytest.approx(-np.array(tails) / np.log(10), rel=1e-4)


@pytest.mark.parametrize("width", [60, 200, 900])
def test_the_variance_of_a_count_is_that_of_simulated_fragments(rng, width):
    starts = rng.integers(0, 4_000_000, 100_000)
    values = dense(SimulatedFragments(starts, starts + 200, starts > 0), 4_000_200)[200:-200]
    counts = values[: len(values) // width * width].reshape(-1, width).sum(axis=1) / 200
    assert SamplingNoise(200, 200, True).variance_ratio(width) == pytest.approx(counts.var() / counts.mean(), rel=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_segmenting_with_exposure_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    runs = Runs(np.array([0, 2, 3, 6, 7, 9]), rng.integers(1, 20, 5).astype(float))
    exposure = Runs(np.array([0, 4, 7, 9]), rng.uniform(0.5, 4, 3))
    counts, sizes = runs.at(np.arange(9)), exposure.at(np.arange(9))

    def cost(ends):
        parts = [slice(start, end) for start, end in pairwise([0, *ends])]
        return sum(counts[part].sum() * (1 - np.log(counts[part].sum() / sizes[part].sum())) + 2 for part in parts)

    best = min(cost([*cuts, 9]) for size in range(9) for cuts in combinations(range(1, 9), size))
    solver = ChunkSolver(runs, Family("none"), 1, "c", exposure)
    assert cost(solver.runs.edges[solver.solve(2).model.ends]) == pytest.approx(best)
