import numpy as np
import pytest
from builders import (
    LENGTH,
    RefusedError,
    called,
    dense,
    per_base,
    simulated,
    spans,
    stored,
    write,
    write_bedgraph,
    write_bigwig,
)

from cpcore.benchmark.simulate import jaccard

CLEAN = "chr1\t0\t100\t2\nchr1\t100\t100000\t5\nchr2\t5\t9\t1\n"
COUNTS = dense(simulated()[0])


def as_text(coverage):
    rows = ((name, coverage.runs(name)) for name in sorted(coverage.covered))
    return [(name, runs.edges.tolist(), runs.values.tolist()) for name, runs in rows]


@pytest.mark.parametrize(
    "content",
    [
        'browser position chr1:1-9\ntrack type=bedGraph name="a b"\n# note\n\n' + CLEAN + "track name=x\n",
        CLEAN.replace("\t", "  "),
        CLEAN.replace("100000", "1e+05"),
        CLEAN.replace("100000", "100,000"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\t \n").rstrip(),
        CLEAN.replace("\t", ","),
        "chrom;start;end;value\n" + CLEAN.replace("\t", ";").replace(";2", ";2,0") + ";;;\n",
        CLEAN.replace("chr1", '"chr1"').replace("chr2", '"chr2"'),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        "chr1\t100\t100000\t5\nchr2\t5\t9\t1\nchr1\t0\t50\t2.0\nchr1\t50\t100\t2\nchr2\t9\t20\tNaN\nchr3\t0\t9\t0\n",
    ],
)
def test_bedgraph_as_people_save_it(tmp_path, content):
    expected = [("chr1", [0, 100, 100000], [2, 5]), ("chr2", [5, 9], [1])]
    assert as_text(stored(tmp_path, write(tmp_path / "a", content))) == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("chr1\t50\t150\t1", "line 5: the interval overlaps the one on line 2"),
        ("chr2\t20\t10\t1", "line 5: the end, 10, is not after"),
        ("chr2\t20\t30", r"line 5: the number of columns \(3\)"),
        ("chr2\t20\t30\t1,5", "line 5: '1,5' is not a finite number"),
        ("chr2\t20\t30\tinf", "line 5: 'inf' is not a finite number"),
        ("chr2\t-5\t30\t1", "line 5: '-5' is not a position"),
        ("chr2\t20.5\t30\t1", "line 5: '20.5' is not a position"),
        ("chr2\t20\t1.23E+08\t1", "line 5: 1.23E.08 looks rounded"),
        ("chr2\t20\t9999999999\t1", "line 5: '9999999999' is not a position"),
        ("chr2\t20\t30\t-1", "negative values .at chr2:20.*loss: gaussian"),
        ("chr2\t20\t30\t1e13", "beyond 1e.12"),
        ("chr2\t20\t30\t\0", "line 5: holds binary data"),
        pytest.param("x" * 6_000_000, "line 5: the line is over 1 MB", id="long line"),
    ],
)
def test_bad_bedgraph_lines_are_located(tmp_path, line, message):
    with pytest.raises(RefusedError, match=message):
        stored(tmp_path, write(tmp_path / "a", f"# header\n{CLEAN}{line}\n"))


def test_bigwig_gaps_nan_and_empty_chromosomes_are_zero(tmp_path):
    values = np.repeat([0, 3, np.nan, 0, 1], [100, 50, 1, 49, 10])
    coverage = stored(tmp_path, write_bigwig(tmp_path / "a", {"chr1": values, "chr2": np.zeros(50)}))
    assert np.array_equal(per_base(coverage, length=210), np.nan_to_num(values))
    assert (coverage.lengths, coverage.covered) == ({"chr1": 210, "chr2": 50}, ["chr1"])


def test_a_bigwig_interval_is_read_once_however_long(tmp_path):
    coverage = stored(tmp_path, write_bigwig(tmp_path / "a", {"chr1": np.repeat([1, 2], [9_000_000, 5])}))
    assert as_text(coverage) == [("chr1", [0, 9_000_000, 9_000_005], [1, 2])]


def test_a_truncated_bigwig_is_refused(tmp_path):
    whole = write_bigwig(tmp_path / "a", {"chr1": COUNTS}).read_bytes()
    with pytest.raises(RefusedError, match="truncated"):
        stored(tmp_path, write(tmp_path / "cut.bw", whole[:-3000]))


@pytest.mark.parametrize(
    ("unit", "digits"), [(0.0326, 2), (0.0326, 4), (0.1163, 9), (31.7, 1), (2.5, 1), (10, 0), (1e-4, 9)]
)
@pytest.mark.parametrize("writer", [write_bedgraph, write_bigwig])
@pytest.mark.slow
def test_normalised_tracks_become_counts_again(tmp_path, writer, unit, digits):
    coverage = stored(tmp_path, writer(tmp_path / "a", {"chr1": (COUNTS * unit).round(digits)}))
    assert np.array_equal(per_base(coverage, length=LENGTH), COUNTS)
    assert coverage.facts.files[0].unit == pytest.approx(unit, rel=0.005)
    assert "turned back into counts" in coverage.facts.notes[0].text
    assert coverage.facts.fragment_area == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("scale", [1e-3, 1, 777])
@pytest.mark.parametrize("kind", ["bin means", "bin counts", "no multiples"])
def test_binned_and_continuous_tracks_give_sensible_peaks_and_a_warning(tmp_path, capsys, kind, scale):
    fragments, truth = simulated()
    values = {
        "bin means": np.repeat(COUNTS.reshape(-1, 50).mean(axis=1), 50),
        "bin counts": np.repeat(np.bincount((fragments.starts + 100) // 50, minlength=LENGTH // 50), 50),
        "no multiples": COUNTS * np.repeat(np.random.default_rng(0).uniform(0.9, 1.1, LENGTH // 5000), 5000),
    }[kind]
    peaks = called(tmp_path, write_bigwig(tmp_path / "a.bw", {"chr1": values * scale}))
    assert len(peaks) == 10
    assert jaccard(spans(peaks), truth) > 0.85
    assert "warning: a.bw: " in capsys.readouterr().err


def test_log_ratios_work_with_the_gaussian_loss(tmp_path):
    path = write_bigwig(tmp_path / "a.bw", {"chr1": np.log2((COUNTS + 1) / 4)})
    peaks = called(tmp_path, path, "--set", "loss=gaussian", "--penalty", 6000)
    assert jaccard(spans(peaks), simulated()[1]) > 0.8
    assert (tmp_path / "peaks/s.narrowPeak").read_text().split("\t")[7:9] == ["-1", "-1"]
