import os
import resource

import numpy as np
import pytest
from builders import (
    bed_rows,
    called,
    cpcore,
    in_subprocess,
    simulated,
    write,
    write_bigwig,
    write_fragments,
    write_rows,
    write_sam,
)

import cpcore as package
from cpcore.pipeline.config_file import complete_config, read_config
from cpcore.pipeline.sheet import read_sheet


def test_version_help_and_usage_errors(capsys):
    for arguments, code, said in [
        (["--version"], 0, package.__version__),
        (["call", "--help"], 0, "examples:"),
        (["call", "a.bam"], 2, "--outdir"),
        (["call", "a.bam", "--outdir", "o", "--cores", "0"], 2, "at least 1"),
        (["check", "--nonsense"], 2, "unrecognized"),
    ]:
        with pytest.raises(SystemExit) as stop:
            cpcore(*arguments)
        assert stop.value.code == code
        assert said in "".join(capsys.readouterr())


def test_shell_completion(tmp_path):
    line = "cpcore call --con"
    environment = {"_ARGCOMPLETE": "1", "COMP_LINE": line, "COMP_POINT": str(len(line))}
    in_subprocess(tmp_path, "cpcore", env=environment | {"_ARGCOMPLETE_STDOUT_FILENAME": str(tmp_path / "words")})
    assert (tmp_path / "words").read_text().split() == ["--control"]


def test_check_lists_every_problem_at_once(tmp_path, capsys):
    write_sam(tmp_path / "a.sam", [(0, 5, 60, "9M")], {"chr1": 1000})
    write_sam(tmp_path / "b.sam", [(0, 5, 60, "9M")], {"1": 2000})
    write_sam(tmp_path / "yeast.sam", [(0, 5, 60, "9M")], {"chrIV": 2000})
    write_bigwig(tmp_path / "ratio.bw", {"chr1": np.repeat([1.0, -2], 500)})
    write(tmp_path / "bad.bed", "chr1\t1\t9\nchr1\tx\t9\n")
    write(tmp_path / "labels", "chr1\t0\t9\tpeaks\tnobody\n")
    write(tmp_path / "black", "chr1\t5\n")
    rows = [("a", "a.sam", "y"), ("b", "b.sam"), ("y", "yeast.sam"), ("c", "gone.bam"), ("d", "bad.bed")]
    write_rows(tmp_path / "sheet", [("sample", "path", "control"), *rows])
    config = write(tmp_path / "config.yaml", "samples: sheet\nlabels: labels\nblacklist: black\n")
    assert cpcore("check", "--configfile", config) == 1
    said = capsys.readouterr().err
    for part in [
        "labels, line 1",
        "black, line 1",
        "different assemblies",
        "gone.bam: does not",
        "bad.bed, line 2",
        "shares no",
    ]:
        assert said.count(part) == 1, part
    assert "Traceback" not in said
    assert cpcore("call", tmp_path / "ratio.bw", "--outdir", tmp_path / "out") == 1
    assert "loss: gaussian" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--penalty", "-1"], "penalty: -1 is less"),
        (["--set", "loss=negbin"], "Give labels or a penalty"),
        (["--set", "transform=anscombe", "--set", "loss=poisson", "--penalty", "9"], "needs the Gaussian loss"),
        (["--name", "a/b"], "cannot be a sample's name"),
        (["--labels", "missing.bed"], "missing.bed: does not exist"),
    ],
)
def test_bad_settings_give_one_line(tmp_path, capsys, flags, message):
    assert cpcore("call", write(tmp_path / "a", "chr1\t0\t99\n"), "--outdir", tmp_path, *flags) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


def test_init_guesses_controls_and_marks_and_overwrites_nothing(tmp_path, capsys):
    for name in ("liver_H3K27ac.bed.gz", "liver_input.bed", "brain_CTCF.bed", "brain_Input.bed"):
        write(tmp_path / "my data" / name, "chr1\t0\t99\n")
    write(tmp_path / "my data/notes.txt", "not reads\n")
    assert cpcore("init", tmp_path / "my data", "--dir", tmp_path / "project") == 0
    samples = read_sheet(tmp_path / "project/samples.tsv")
    assert [(each.name, each.control, each.mark) for each in samples if each.control] == [
        ("brain_CTCF", "brain_Input", "CTCF"),
        ("liver_H3K27ac", "liver_input", "H3K27ac"),
    ]
    config = tmp_path / "project/config.yaml"
    assert cpcore("check", "--configfile", config) == 0
    uncommented = write(
        tmp_path / "all.yaml", config.read_text().replace("\n# max_q", "\nmax_q").replace("\n# use_", "\nuse_")
    )
    assert complete_config(read_config(uncommented), "") == complete_config(read_config(config), "")
    assert cpcore("init", "--dir", tmp_path / "project") == 1
    assert "exists already" in capsys.readouterr().err


def test_a_replaced_input_is_read_again_even_if_it_looks_older(tmp_path):
    path = write_fragments(tmp_path / "a", simulated()[0])
    assert len(called(tmp_path / "out", path)) == 10
    write_fragments(path, simulated(fold=1)[0])
    os.utime(path, (0, 0))
    assert called(tmp_path / "out", path) == []
    assert len(list((tmp_path / "out/work/coverage/s").iterdir())) == 1


@pytest.mark.parametrize("limit", [2000, 45_000])
def test_a_full_disk_gives_a_clear_error_and_no_partial_file(tmp_path, limit):
    """A limit on file size fails a write as a full disk does: in the coverage file, or later in the report."""
    path = write_fragments(tmp_path / "a.bed", simulated()[0])
    expected = called(tmp_path / "whole", path)

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    done = in_subprocess(tmp_path, "cpcore", "call", path, "--outdir", "out", check=False, preexec_fn=limit_files)
    assert done.returncode == 1
    assert "cannot be written (File too large). Free some space" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list((tmp_path / "out").rglob("*.partial"))
    assert not (tmp_path / "out/report.html").exists()
    assert [bed_rows(bed) for bed in (tmp_path / "out").glob("peaks/*.bed")] == ([expected] if limit > 2000 else [])


def test_an_unwritable_folder_is_refused_before_any_work(tmp_path, capsys):
    path = write(tmp_path / "a", "chr1\t0\t99\n")
    assert cpcore("call", path, "--outdir", path / "out") == 1
    assert "is not a writable folder" in capsys.readouterr().err
