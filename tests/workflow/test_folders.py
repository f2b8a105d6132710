"""A folder of results over time: other files of one name, copies, moves and later runs."""

import re
import shutil

import pytest
from builders import bed_rows, cpcore, in_subprocess, simulated, write, write_fragments
from viewing import viewing

from cpcore.pipeline.steps import coverage

SHEET = "sample,path,group,mark\na1,0.bed,A,CTCF\na2,1.bed,A,CTCF\nb1,2.bed,B,CTCF\nb2,3.bed,B,CTCF\n"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(folder, *arguments, **options):
    return in_subprocess(folder, "cpcore", "run", "--cores=2", *arguments, **options).stderr


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("folders") / "original"
    for seed in range(4):
        write_fragments(folder / f"{seed}.bed", simulated(seed)[0])
    write(folder / "samples.csv", SHEET)
    write(folder / "labels.bed", "chr1\t1000\t2000\tnoPeaks\n")
    write(folder / "config.yaml", "samples: samples.csv\nlabels: labels.bed\n")
    run(folder)
    return folder


def test_another_file_of_one_name_sets_the_earlier_results_aside(tmp_path, capsys):
    first = write_fragments(tmp_path / "a/chip.bed", simulated()[0])
    second = write_fragments(tmp_path / "b/chip.bed", simulated(spacing=80_000)[0])
    assert [cpcore("call", path, "--outdir", tmp_path) for path in (first, first)] == [0, 0]
    assert "warning" not in capsys.readouterr().err
    assert cpcore("call", second, "--outdir", tmp_path) == 0
    assert re.search("warning: .*a/chip.bed had the name chip too", capsys.readouterr().err)
    earlier = tmp_path / "earlier/chip~1"
    assert [len(bed_rows(folder / "peaks/chip.bed")) for folder in (earlier, tmp_path)] == [10, 5]
    assert "10 peaks in chip" in (earlier / "report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("is_moved", [False, True])
def test_a_project_belongs_to_its_folder(tmp_path, finished, is_moved):
    before, (start, end) = contents(finished), simulated()[1][:, 3].tolist()
    copy = shutil.copytree(finished, tmp_path / "copy", symlinks=True)
    original = finished.rename(finished.with_name("gone")) if is_moved else finished
    try:
        with viewing(copy / "results") as view:
            assert len(view.label(start - 500, end + 500, "noPeaks")["labels"]) == 2
            assert not view.finish("apply")["failed"]
        assert contents(original) == before
    finally:
        original.rename(finished)
    assert (copy / "labels.bed").read_text().count("noPeaks") == 2
    assert len(bed_rows(copy / "results/peaks/a1.bed")) == 9


@pytest.mark.slow
def test_results_that_were_copied_alone_keep_their_labels_to_themselves(tmp_path, finished):
    with viewing(shutil.copytree(finished / "results", tmp_path / "results")) as view:
        assert len(view.label(5000, 6000, "noPeaks")["labels"]) == 2
    saved = finished / "labels.bed", tmp_path / "results/viewer_labels.bed"
    assert [path.read_text().count("\tnoPeaks") for path in saved] == [1, 2]


@pytest.mark.slow
def test_a_rerun_removes_what_it_no_longer_writes_and_nothing_else(tmp_path, finished):
    copy = shutil.copytree(finished, tmp_path / "copy", symlinks=True)
    mine = [
        write(copy / f"results/{name}", "mine") for name in ("peaks/a2.notes", "differential/old.tsv", "peaks/b2.bed")
    ]
    write(copy / "samples.csv", SHEET.replace("a2,", "a9,").replace("b2,", "b9,").replace(",B,", ",C,"))
    assert re.search(r"Removed \d+ files", run(copy))
    results = [path for path in (copy / "results").rglob("*") if not {"work", "logs"} & set(path.parts)]
    assert {path for path in results if re.match(r"[ab]2\.|B[._]|old", path.name)} == set(mine)
    assert (copy / "results/differential/C_vs_A.tsv").exists()


def test_an_input_that_is_replaced_while_it_is_read_is_named(tmp_path, monkeypatch, capsys):
    path, write_coverage = write_fragments(tmp_path / "a.bed", simulated()[0]), coverage.write_coverage

    def replaced_meanwhile(*arguments):
        write_coverage(*arguments)
        write_fragments(tmp_path / "new", simulated(1)[0]).replace(path)

    monkeypatch.setattr(coverage, "write_coverage", replaced_meanwhile)
    assert cpcore("call", path, "--outdir", tmp_path) == 1
    assert "a.bed: was changed or removed while the run went on" in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.cpcov"))
