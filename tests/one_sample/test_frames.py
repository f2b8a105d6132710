import tempfile

import bioframe
import numpy as np
import pandas as pd
import pytest
from builders import cpcore as command
from builders import simulated, write_fragments

import cpcore


@pytest.fixture
def reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    write_fragments(tmp_path / "input.bed", simulated(1, fold=1)[0], "1")
    return write_fragments(tmp_path / "a.bed", simulated()[0], "1")


@pytest.mark.filterwarnings("ignore:The inplace keyword:DeprecationWarning:bioframe")
def test_it_gives_the_commands_peaks_and_leaves_no_file(reads, tmp_path):
    peaks = cpcore.call_peaks("a.bed", [tmp_path / "input.bed"], mark="CTCF", max_q=np.float64(0.01), labels=None)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.bed", "input.bed", "scratch"]
    assert command("call", reads, "-c", "input.bed", "--mark=CTCF", "-q", 0.01, "-o", "out") == 0
    expected = pd.read_csv("out/details/a.peaks.tsv", sep="\t", dtype={"chrom": object, "name": object})
    assert len(expected) >= 10
    pd.testing.assert_frame_equal(peaks[list(expected)], expected)
    assert peaks[["Chromosome", "Start", "End"]].to_numpy().tolist() == peaks.iloc[:, :3].to_numpy().tolist()
    assert bioframe.is_bedframe(peaks, raise_errors=True)
    truth = pd.DataFrame(simulated()[1].T, columns=["start", "end"]).assign(chrom="1")
    assert (bioframe.count_overlaps(truth, peaks)["count"] > 0).all()


def test_with_a_folder_it_writes_all_that_the_command_does(reads, tmp_path):
    peaks = cpcore.call_peaks(reads, outdir=tmp_path / "out", name="liver", cores=1)
    assert len((tmp_path / "out/peaks/liver.bed").read_text().splitlines()) == len(peaks) > 0
    assert (tmp_path / "out/report.html").exists()


def test_no_peaks_is_an_empty_frame_of_the_same_kinds_and_a_warning(reads):
    with pytest.warns(UserWarning, match="No peaks"):
        none = cpcore.call_peaks("input.bed")
    assert none.empty
    assert none.dtypes.equals(cpcore.call_peaks(reads).dtypes)


@pytest.mark.parametrize(
    ("signal", "settings", "message"),
    [
        ("gone.bam", {}, "gone.bam: does not exist"),
        ([], {}, "names no file"),
        ("a.bed", {"maxq": 0.1}, "Did you mean 'max_q'"),
        ("a.bed", {"max_q": 7}, "max_q: 7 is greater"),
        ("a.bed", {"cores": 0}, "cores must be"),
    ],
)
@pytest.mark.usefixtures("reads")
def test_bad_input_is_a_value_error(signal, settings, message):
    with pytest.raises(ValueError, match=message):
        cpcore.call_peaks(signal, **settings)
