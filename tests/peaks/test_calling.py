import json

import numpy as np
import pyBigWig
import pytest
from builders import (
    LENGTH,
    bed_rows,
    called,
    cpcore,
    dense,
    intervals,
    simulated,
    spans,
    table_rows,
    write,
    write_bedgraph,
    write_bigwig,
    write_fragments,
    write_rows,
)
from scipy import stats
from scipy.ndimage import median_filter

from cpcore import segment, segment_penalized
from cpcore.benchmark.simulate import jaccard, write_bam
from cpcore.coverage.store import Coverage
from cpcore.genome.runs import Runs
from cpcore.peaks.background.tiling import medians_within, tile_sums
from cpcore.peaks.counting import FragmentCounts
from cpcore.peaks.families import Family
from cpcore.peaks.parts.q_values import q_values
from cpcore.peaks.rules import peak_bounds
from cpcore.peaks.solving import ChunkSolver
from cpcore.penaltylearning import oracle_complexity

FRAGMENTS, TRUTH = simulated()
COUNTS = dense(FRAGMENTS)
BACKGROUND = dense(simulated(5, fold=1)[0])


def test_a_fixed_penalty_gives_the_solvers_optimum(tmp_path):
    values = np.concatenate([np.zeros(50), COUNTS, np.zeros(50)])
    starts, ends, levels = np.array(intervals(values)).T
    peaks = called(tmp_path, write_bedgraph(tmp_path / "a", {"chr1": values}), "--penalty", 1200)
    # A chunk's margins are empty runs of the sample's usual length.
    weights = ends - starts
    weights[[0, -1]] = Coverage(next(tmp_path.glob("work/coverage/s/*"))).facts.usual_empty_length
    fit = segment_penalized(levels, 1200, weights)
    first, last = peak_bounds(fit.ends, fit.means, "remove")
    assert len(peaks) > 10
    assert np.array_equal(spans(peaks), [starts[first], starts[last]])


def test_chunk_size_jobs_and_cores_do_not_change_the_peaks(tmp_path):
    tracks = {f"c{seed}": dense(simulated(seed)[0])[: 70_000 * seed] for seed in range(1, 6)}
    path, results = write_bedgraph(tmp_path / "a", tracks), set()
    for size, jobs, cores in [(10**7, 1, 1), (1, 1, 2), (150_000, 3, 3), (30_000, 7, 1)]:
        settings = ["--set", f"chunk_size={size}", "--set", f"jobs_per_sample={jobs}", "--cores", cores]
        assert len(called(tmp_path / str(size), path, "--penalty", 800, *settings)) > 50
        results.add((tmp_path / str(size) / "peaks/s.narrowPeak").read_text())
    assert len(results) == 1


@pytest.mark.parametrize("constraint", ["updown", "none"])
@pytest.mark.parametrize("penalty", [0.05, 0.4, 3, 1000])
def test_oracle_complexity_selects_what_the_k_path_selects(constraint, penalty):
    rng = np.random.default_rng(4)
    values = rng.poisson(np.repeat(rng.gamma(1.5, 6, 30), 10)).astype(float)
    runs = Runs(np.cumsum([0, *rng.integers(1, 9, 300)]), values)
    path = segment(values, 299, runs.widths, constraint=constraint)
    sizes = range(1, 300, 2 if constraint == "updown" else 1)
    best = min(sizes, key=lambda k: path[k].loss + penalty * oracle_complexity(k, runs.end))
    found = ChunkSolver(runs, Family(constraint, complexity="oracle"), 1, "c").solve(penalty).model
    assert (len(found.ends), found.loss) == (best, pytest.approx(path[best].loss))


def test_background_beside_a_gap_is_no_peak(tmp_path):
    values = np.concatenate([np.zeros(500_000), COUNTS, np.zeros(900_000), COUNTS])
    peaks = called(tmp_path, write_bigwig(tmp_path / "a", {"chr1": values}), "--penalty", 15_000)
    assert jaccard(spans(peaks), np.hstack([TRUTH + 500_000, TRUTH + 1_400_000 + LENGTH])) > 0.9


def test_an_island_without_background_is_a_peak(tmp_path):
    path = write_rows(tmp_path / "a", [("chr1", 0, 1000, 0), ("chr1", 1000, 2000, 50), ("chr1", 2000, 3000, 0)])
    assert called(tmp_path, path, "--penalty", 1000) == [("chr1", 1000, 2000)]


def test_a_pile_up_of_millions_harms_no_other_peak(tmp_path):
    control = write_bedgraph(tmp_path / "control", {"chr1": BACKGROUND})
    plain = called(tmp_path / "plain", write_bedgraph(tmp_path / "a", {"chr1": COUNTS}), "--control", control)
    piled = COUNTS.copy()
    piled[201_000:201_200] += 20_000_000
    path = write_bedgraph(tmp_path / "b", {"chr1": piled, "chrM": np.full(16_000, 5_000_000)})
    peaks = called(tmp_path / "piled", path, "--control", control)
    assert len(plain) == 10
    assert [peak for peak in peaks if peak[0] == "chr1"] == sorted([*plain, ("chr1", 201_000, 201_200)])


def test_blacklist_and_regions_under_other_names(tmp_path, capsys):
    path = write_bedgraph(tmp_path / "a", {"1": COUNTS, "2": COUNTS})
    blacklist = write_rows(tmp_path / "black", [("chr1", 40_000, 70_000), (), ("chr1", 60_000, 80_000)])
    regions = write_rows(tmp_path / "regions", [("chr1", 0, 200_000)])
    peaks = called(tmp_path, path, "--blacklist", blacklist, "--regions", regions)
    assert {peak[0] for peak in peaks} == {"1"}
    assert jaccard(spans(peaks), TRUTH[:, [0, 2, 3, 4]]) > 0.9
    assert "such as chr1, were matched with 1" in capsys.readouterr().err


def test_a_peak_that_the_control_has_too_is_dropped_and_listed(tmp_path):
    control = 2 * BACKGROUND
    control[slice(*TRUTH[:, 3])] *= 12
    files = [
        write_bedgraph(tmp_path / "a", {"chr1": COUNTS}),
        "--control",
        write_bedgraph(tmp_path / "b", {"1": control}),
    ]
    assert jaccard(spans(called(tmp_path, *files)), np.delete(TRUTH, 3, axis=1)) > 0.9
    # As exposure, the control keeps it from being a candidate at all. Without a background model it is one.
    files += ["--set", "method=paper"]
    assert jaccard(spans(called(tmp_path, *files)), np.delete(TRUTH, 3, axis=1)) > 0.9
    assert jaccard(spans(bed_rows(tmp_path / "details/s.dropped.narrowPeak")), TRUTH[:, [3]]) > 0.8
    assert len(called(tmp_path, *files, "--set", "filter=never")) == 10


def test_layout_is_decided_and_said_for_each_file(tmp_path, capsys):
    write_bam(tmp_path / "chip.bam", {"chr1": LENGTH}, {"chr1": FRAGMENTS}, paired=True)
    write_bam(tmp_path / "input.bam", {"chr1": LENGTH}, {"chr1": simulated(5, fold=1)[0]}, paired=False)
    assert len(called(tmp_path, tmp_path / "chip.bam", "--control", tmp_path / "input.bam")) == 10
    said = capsys.readouterr().err
    assert "s: BAM, paired-end" in said
    assert "s control: BAM, single-end" in said
    assert "no clear fragment length" in said


def test_narrowpeak_columns_describe_the_coverage(tmp_path):
    names = ["chr2", "chr10", "scaffold|1:a*.2"]
    rows = [(name, *span) for name in names for span in zip(FRAGMENTS.starts, FRAGMENTS.ends, strict=True)]
    peaks = called(
        tmp_path,
        write_rows(tmp_path / "a", rows),
        "--set",
        "duplicates=keep",
        "--set",
        "coverage_bigwig=true",
        "--set",
        "method=paper",
    )
    assert peaks == sorted(peaks)
    assert len(peaks) == 30
    narrow = [line.split("\t") for line in (tmp_path / "peaks/s.narrowPeak").read_text().splitlines()]
    assert [line.split("\t") for line in (tmp_path / "peaks/s.broadPeak").read_text().splitlines()] == [
        r[:9] for r in narrow
    ]
    for row, detail in zip(narrow, table_rows(tmp_path / "details/s.peaks.tsv"), strict=True):
        inside = COUNTS[int(row[1]) : int(row[2])]
        assert 0 <= int(row[4]) <= 1000
        assert inside[int(row[9])] == inside.max()
        assert float(detail["mean"]) == pytest.approx(inside.mean())
        assert 8 < float(row[6]) < 15
        # The evidence is that of fragments: covered bases would claim 200 times as much.
        count = inside.sum() / 200
        assert float(row[7]) == pytest.approx(-stats.poisson.logsf(count, count / float(row[6])) / np.log(10), rel=0.03)
    for line in (tmp_path / "tracks/s.segments.bedGraph").read_text().splitlines():
        _, start, end, mean = line.split("\t")
        assert float(mean) == pytest.approx(COUNTS[int(start) : int(end)].mean(), rel=0.05)
    with pyBigWig.open(str(tmp_path / "tracks/s.bw")) as track:
        assert np.array_equal(np.nan_to_num(track.values("chr10", 0, 300_000)), COUNTS[:300_000])


def poisson_tail(counts, rates):
    return FragmentCounts.poisson(counts, rates).minus_log10_p()


def test_tail_probabilities_and_q_values_equal_scipys():
    counts, rates = np.array([0.0, 1, 7, 60, 300]), np.array([2, 0.1, 9, 10, 15])
    assert poisson_tail(counts, rates) == pytest.approx(-stats.poisson.logsf(counts - 1, rates) / np.log(10))
    far = stats.poisson.logpmf(np.arange(5000, 5200), 40)
    assert poisson_tail(np.array([5000.0]), np.array([40.0])) == pytest.approx(-np.logaddexp.reduce(far) / np.log(10))
    p, widths = np.array([1e-9, 0.01, 1e-4, 0.009]), np.array([3.0, 5, 1, 2])
    by_base = stats.false_discovery_control(np.append(np.repeat(p, widths.astype(int)), np.ones(89)))
    assert 10 ** -q_values(-np.log10(p), widths, 100) == pytest.approx(by_base[[0, 3, 8, 9]])


def test_no_peaks_is_a_valid_result_with_its_reason(tmp_path, capsys):
    assert called(tmp_path, write_bedgraph(tmp_path / "a", {"chr1": BACKGROUND})) == []
    assert "No peaks: " in capsys.readouterr().err
    assert called(tmp_path, write(tmp_path / "zeros", "chr1\t0\t5000\t0\n"), "--set", "track_line=no") == []
    assert "no coverage" in capsys.readouterr().err
    assert (tmp_path / "peaks/s.narrowPeak").read_text() == ""
    assert "No peaks were found" in (tmp_path / "report.html").read_text()


def test_a_track_line_is_optional(tmp_path):
    path = write_fragments(tmp_path / "a.bed", FRAGMENTS)
    assert cpcore("call", path, "--outdir", tmp_path, "--set", "track_line=true") == 0
    assert (tmp_path / "peaks/a.narrowPeak").read_text().startswith('track type=narrowPeak name="a"\nchr1\t')


def test_the_builtin_penalty_follows_the_fragment_length(tmp_path):
    penalties = []
    for size in (100, 300):
        centres = (FRAGMENTS.starts + FRAGMENTS.ends) // 2 + 150
        path = write_rows(tmp_path / str(size), [("chr1", c - size // 2, c + size // 2) for c in centres])
        assert len(called(tmp_path, path, "--mark", "h3k4me3")) == 10
        penalties.append(float(table_rows(tmp_path / "summary.tsv")[0]["penalty"]))
    assert 2 < penalties[1] / penalties[0] < 3.5
    assert json.loads((tmp_path / "model.json").read_text())["models"][0]["mark"] == "H3K4me3"


def test_a_smooth_slope_is_reported_as_slow(caplog):
    runs = Runs(np.arange(12_001), np.arange(12_000.0))
    ChunkSolver(runs, Family(), 1, "chr7").solve(1e12)
    assert "Segmenting is slow near chr7:" in caplog.text


@pytest.mark.parametrize("length", [1, 2, 3, 40, 41, 1000])
def test_running_medians_equal_scipys(length):
    rng = np.random.default_rng(length)
    for values in (rng.poisson(1, length) / 3, rng.normal(size=length)):
        for reach in (0, 1, 20, 200):
            expected = median_filter(values, min(2 * reach + 1, length | 1), mode="mirror")
            assert np.array_equal(medians_within(values, reach), expected)
            for floor in (0, 1 / 3, 0.6):
                assert np.array_equal(medians_within(values, reach, floor), np.maximum(expected, floor))


def test_tile_sums_equal_those_of_the_bases():
    starts, ends, levels = np.array(intervals(COUNTS[:5000])).T
    grid, bases = np.arange(-200, 5500, 100), np.pad(COUNTS[:5000], (200, 400)).reshape(-1, 100)
    expected = [bases.sum(axis=1), (bases**2).sum(axis=1), np.histogram(starts, grid)[0]]
    steps = np.diff(bases.ravel(), prepend=0).reshape(-1, 100) * (grid[:-1] < 5000)[:, None]
    expected += [(steps**2).sum(axis=1), np.abs(steps).sum(axis=1)]
    assert np.array_equal(tile_sums(np.append(starts, ends[-1]), levels.astype(float), grid), expected)
