"""A chunk that is streamed and shared among threads gives what it gives when solved whole."""

import numpy as np
import pytest

from cpcore.cli import main
from cpcore.coverage import pooling
from cpcore.peaks import long_chunks, stitching
from cpcore.reads import store as read_store

LENGTH = 6_000_000
SETTINGS = {
    "expert": ["--mark=H3K4me3"],
    "fdr": ["--mark=CTCF"],
    "cut sites": ["--mark=ATAC"],
    "broad": ["--mark=H3K36me3"],
    "plain": ["--set=method=paper"],
    "gaussian": ["--penalty=900", "--set=constraint=none", "--set=transform=anscombe"],
    "negbin": ["--penalty=3000", "--set=loss=negbin", "--set=dispersion=20"],
}


def write_fragments(path, rng, sites):
    """With a gain, a long stretch without any peak, and a gap."""
    starts = [rng.integers(0, LENGTH, 60_000), rng.integers(1_000_000, 1_500_000, 8000)]
    starts += [site + rng.integers(0, rng.choice([100, 1500]), rng.integers(10, 200)) for site in sites]
    starts = np.concatenate(starts)
    starts = starts[(starts < 5_000_000) | (starts > 5_200_000)]
    path.write_text("".join(f"chr1\t{start}\t{start + rng.integers(120, 280)}\n" for start in starts.tolist()))
    return str(path)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("reads"), np.random.default_rng(0)
    sites = rng.integers(0, LENGTH, 250)
    chip = write_fragments(folder / "chip.bed", rng, sites[(sites < 2_500_000) | (sites > 3_800_000)])
    (folder / "blacklist.bed").write_text("chr1\t4400000\t4401000\nchr1\t4450000\t4460000\n")
    return [chip, "--control", write_fragments(folder / "input.bed", rng, []), f"--blacklist={folder}/blacklist.bed"]


def called(inputs, folder, *flags):
    assert main(["call", *inputs, f"--outdir={folder}", *flags]) == 0
    rows = [line.split("\t") for line in (folder / "details/chip.candidates.narrowPeak").read_text().splitlines()]
    return np.array(sorted([float(row[column]) for column in (1, 2, 9, 6, 7)] for row in rows))


def use_small_windows(monkeypatch):
    """Gives a list that grows by the number of blocks that a pass takes."""
    monkeypatch.setattr(pooling, "BLOCK_RUNS", 1500)
    monkeypatch.setattr(long_chunks, "MOST_BLOCKS_AT_ONCE", 4)
    monkeypatch.setattr(long_chunks, "WINDOW_BLOCKS", 5)
    for name, size in {"_HELD": 20_000, "_SHELVED_AT_ONCE": 1, "_SLICE": 300, "_WINDOW": 2000}.items():
        monkeypatch.setattr(read_store, name, size)
    steps, go_on = [], stitching._WindowPass.go_on
    monkeypatch.setattr(stitching._WindowPass, "go_on", lambda *given: steps.append(given[1]) or go_on(*given))
    return steps


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.slow
def test_windows_give_the_peaks_of_the_whole(inputs, tmp_path, monkeypatch, kind):
    whole = called(inputs, tmp_path / "whole", "--cores=1", *SETTINGS[kind])
    assert len(whole) > 50
    steps = use_small_windows(monkeypatch)
    one, two = (called(inputs, tmp_path / cores, f"--cores={cores}", *SETTINGS[kind]) for cores in "12")
    assert steps.count(6) > 20
    # Where there are no peaks, a window has to go on to meet the next.
    assert 1 in steps or kind in ("fdr", "cut sites")
    assert np.array_equal(one, two)
    assert np.array_equal(one[:, :3], whole[:, :3])
    assert np.allclose(one, whole, rtol=1e-4)


def contrary_labels(peaks):
    """Each kind in turn, all at odds with these peaks."""
    rows = []
    for number, (start, end) in enumerate(peaks[np.argsort(-peaks[:, 4])[:40:2], :2].astype(int).tolist()):
        low, high, kind = [
            (start - 50, end + 50, "noPeaks"),
            (end + 1500, end + 2500, "peaks"),
            (start - 900, start - 300, "peakStart"),
            (end + 300, end + 900, "peakEnd"),
        ][number % 4]
        if all(high < other[0] or low > other[1] for other in rows):
            rows.append((low, high, kind))
    return "".join(f"chr1\t{low}\t{high}\t{kind}\n" for low, high, kind in rows)


@pytest.mark.parametrize("kind", ["expert", "fdr", "broad", "plain", "gaussian"])
@pytest.mark.slow
def test_windows_obey_labels_as_the_whole_does(inputs, tmp_path, monkeypatch, kind):
    free = called(inputs, tmp_path / "free", *SETTINGS[kind])
    (tmp_path / "labels.bed").write_text(contrary_labels(free))
    flags = [f"--labels={tmp_path}/labels.bed", *SETTINGS[kind]]
    if kind != "gaussian":
        flags.append(f"--model={tmp_path}/free/model.json")
    whole = called(inputs, tmp_path / "whole", "--cores=1", *flags)
    assert len({*map(tuple, whole[:, :2])} ^ {*map(tuple, free[:, :2])}) > 10
    steps = use_small_windows(monkeypatch)
    one, two = (called(inputs, tmp_path / cores, f"--cores={cores}", *flags) for cores in "12")
    assert steps.count(6) > 8
    assert np.array_equal(one, two)
    assert np.array_equal(one[:, :3], whole[:, :3])
    assert np.allclose(one, whole, rtol=1e-4)
