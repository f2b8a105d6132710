"""What people type, and what their machines are like."""

import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from builders import (
    SAVES,
    RefusedError,
    bed_rows,
    called,
    cpcore,
    found_and_false,
    run_workflow,
    said_by_call,
    simulated,
    table_rows,
    write,
    write_bedgraph,
    write_fragments,
)

from cpcore.cli import _call

FRAGMENTS, TRUTH = simulated()


@pytest.mark.parametrize(
    ("words", "suspect"),
    [("--control input1 input2 chip", "input2"), ("-c a b_ctrl b", "b_ctrl"), ("chip --control a b", "b")],
)
def test_a_second_control_after_one_flag_is_refused(tmp_path, capsys, words, suspect):
    with pytest.raises(SystemExit, match="2"):
        cpcore("call", *words.split(), "--outdir", tmp_path)
    assert f"{suspect} after it could be a ChIP or a control" in capsys.readouterr().err


@pytest.mark.parametrize("chips", [("a", "b"), ("ctrl_1", "ctrl_2"), ("ctrl_H3K27ac", "b")])
def test_files_after_the_control_are_pooled_with_a_warning(tmp_path, monkeypatch, chips):
    monkeypatch.chdir(tmp_path)
    for name in ("input", *chips):
        write(tmp_path / name, "chr1\t0\t99\n")
    said = said_by_call(tmp_path, "--control", "input", *chips)
    assert said.startswith(f"ChIP: {', '.join(chips)}\nControl: input\nwarning: --control takes one file")


@pytest.mark.parametrize(
    ("words", "roles"),
    [
        ("--control a b", "ChIP: b\nControl: a\n"),
        ("--control a --mark sharp b c", "ChIP: b, c\nControl: a\n"),
        ("c --control a --control b", "ChIP: c\nControl: a, b\n"),
    ],
)
def test_each_files_role_is_printed(tmp_path, monkeypatch, words, roles):
    monkeypatch.chdir(tmp_path)
    for name in "abc":
        write(tmp_path / name, "chr1\t0\t99\n")
    assert said_by_call(tmp_path, *words.split()).startswith(roles)


@pytest.mark.parametrize(
    "controls",
    [
        {
            "Control_H3K27ac": "Control_input",
            "Treated_H3K27ac": "Treated_input",
            "Control_input": "",
            "Treated_input": "",
        },
        {"Control_H3K27ac": "", "Drug_H3K27ac": ""},
        {"mock_ZNF1": "", "infected_ZNF1": ""},
        {"liver_ZNF1": "liver_control", "liver_control": ""},
    ],
)
def test_init_tells_a_condition_named_control_from_an_input(tmp_path, controls):
    files = [write(tmp_path / f"{name}.bed", "chr1\t0\t99\n") for name in controls]
    assert cpcore("init", *files, "--dir", tmp_path / "p") == 0
    assert {row["sample"]: row["control"] for row in table_rows(tmp_path / "p/samples.tsv")} == controls


@pytest.mark.parametrize(
    ("column", "cell", "warns"),
    [("input", "I", True), ("vs", "I", True), ("IgG", "i.bed", True), ("title", "A", False)],
)
def test_a_column_that_seems_to_name_controls_is_warned_of(tmp_path, capsys, column, cell, warns):
    for name in ("a.bed", "i.bed"):
        write(tmp_path / name, "chr1\t0\t99\n")
    sheet = write(tmp_path / "sheet", f"sample,path,{column}\nA,a.bed,{cell}\nI,i.bed,\n")
    assert cpcore("check", "--config", f"samples={sheet}") == 0
    assert (f"warning: sheet: the column '{column.lower()}' holds" in capsys.readouterr().err) == warns


@pytest.mark.parametrize("at_once", [True, False])
@pytest.mark.slow
def test_a_loop_over_samples_into_one_folder_loses_nothing(tmp_path, at_once):
    runs = []
    for seed, (name, mark) in enumerate(zip("abc", ("H3K4me3", "", ""), strict=True)):
        write_fragments(tmp_path / f"{name}.bed", simulated(seed)[0])
        command = [sys.executable, "-P", "-m", "cpcore", "call", f"{name}.bed", f"--mark={mark}", "--outdir=o"]
        runs.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True))
        if not at_once:
            runs[-1].wait()
    said = "".join(run.communicate()[1] for run in runs)
    assert [run.returncode for run in runs] == [0, 0, 0], said
    assert said.count("are replaced, and kept in o/earlier/") == 2
    folders = {table_rows(path)[0]["sample"]: path.parent for path in tmp_path.glob("o/**/summary.tsv")}
    for name in "abc":
        assert len(bed_rows(tmp_path / f"o/peaks/{name}.bed")) == 10
        assert f"10 peaks in {name}" in (folders[name] / "report.html").read_text()
        assert (folders[name] / "consensus/counts.tsv").read_text().startswith(f"peak\t{name}\n")
        paths = re.findall('path="(.*?)"', (folders[name] / "igv_session.xml").read_text())
        assert [(folders[name] / path).is_file() for path in paths] == [True] * 3


@pytest.mark.slow
def test_run_with_a_read_only_home_an_ascii_locale_and_an_accent(tmp_path):
    write_fragments(tmp_path / "a.bed", FRAGMENTS)
    write(tmp_path / "samples.csv", 'sample,path,input\n"été, 1",a.bed,x\n')
    environment = {"HOME": str(tmp_path / "a.bed/home"), "XDG_CACHE_HOME": "", "LC_ALL": "C", "PYTHONUTF8": "0"}
    done = run_workflow(
        tmp_path, "--config", "samples=samples.csv", "boundary_intervals=true", "coverage_bigwig=true", env=environment
    )
    assert len(bed_rows(tmp_path / "results/peaks/été, 1.bed")) == 10
    assert (tmp_path / "results/tracks/été, 1.bw").is_file()
    assert "the column 'input' holds" in done.stderr
    # No job that a cluster would get has the comma in a wildcard.
    assert set(re.findall(r"rule (\w+):\n(?:    .*\n)*?    wildcards: sample=.*, 1", done.stderr)) == {
        "peaks_locally",
        "boundaries_locally",
        "bigwig_locally",
    }


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f"])
def test_browser_labels_with_digits_grouped_by_spaces(tmp_path, space):
    start, end = (f"{position:,}".replace(",", space) for position in TRUTH[:, 3] + [1, 0])
    labels = write(tmp_path / "labels", f"chr1:{start}-{end} peaks\n")
    called(tmp_path, write_fragments(tmp_path / "a", FRAGMENTS), "--labels", labels)
    assert f'"end": {TRUTH[1, 3]}, "names": [], "start": {TRUTH[0, 3]}' in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("save", SAVES)
def test_labels_blacklist_and_regions_as_people_save_them(tmp_path, save):
    def saved(name, rows):
        return write(tmp_path / name, SAVES[save]("".join("\t".join(map(str, row)) + "\n" for row in rows)))

    flags = [
        "--blacklist",
        saved("black", [("1", 0, 30_000), ("1", 20_000, 40_000)]),
        "--regions",
        saved("regions", [("chr1", 0, 200_000)]),
    ]
    flags += [
        "--labels",
        saved("labels", [("chr1", *TRUTH[:, 2], "PEAKS", "s"), ("chr1", *TRUTH[:, 3], "noPeaks", "other")]),
    ]
    assert found_and_false(called(tmp_path, write_fragments(tmp_path / "a", FRAGMENTS), *flags), TRUTH.T[1:5]) == (4, 0)
    assert [table_rows(tmp_path / "summary.tsv")[0][key] for key in ("labels", "wrong_labels")] == ["1", "0"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("chr1 0 10 peaks\nchr1 9 20 noPeaks\n", "line 2: the label overlaps"),
        ("chr1 0 1.23E+08 peaks\n", "line 1: 1.23E.08 looks rounded"),
        ("chr1 0 9 peaks\nchr1 9 19 peaks é\n".encode("cp1252"), "line 2: the text is not UTF-8"),
        ("chr1 0 9 peaks\nTotal 0 9 peaks\n", "line 2: 'Total' is a spreadsheet's sum"),
    ],
)
def test_bad_labels_are_located(tmp_path, labels, message):
    with pytest.raises(RefusedError, match=message):
        said_by_call(tmp_path, write(tmp_path / "a", "chr1\t0\t99\n"), "--labels", write(tmp_path / "labels", labels))


def test_too_many_contigs_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("cpcore.reads.interval_text.MAX_CONTIGS", 2000)
    lines = [f"{number}\t0\t9\n" for number in range(2001)]
    said_by_call(tmp_path, write(tmp_path / "a", "".join(lines[:-1])))
    with pytest.raises(RefusedError, match="names over 2,000 contigs"):
        said_by_call(tmp_path, write(tmp_path / "a", "".join(lines)))


def test_debug_shows_the_traceback(tmp_path, capsys):
    assert cpcore("call", tmp_path / "missing", "--outdir", tmp_path, "--debug") == 1
    assert "Traceback" in capsys.readouterr().err


def test_ctrl_c_gives_130(tmp_path):
    ramp = write_bedgraph(tmp_path / "a", {"chr1": np.arange(200_000)})
    command = [sys.executable, "-P", "-m", "cpcore", "call", ramp, "--penalty=1e15", "--outdir", tmp_path]

    def listen():
        # A shell starts background jobs with the signal ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as run:
        assert any("Segmenting is slow" in line for line in run.stderr)
        run.send_signal(signal.SIGINT)
        assert (run.stderr.read(), run.wait()) == ("cpcore: interrupted\n", 130)


def test_two_spellings_of_a_group_are_warned_of(tmp_path, capsys):
    for name in ("a.bed", "b.bed"):
        write(tmp_path / name, "chr1\t0\t99\n")
    sheet = write(tmp_path / "sheet", "sample,path,group\na,a.bed,Wild type\nb,b.bed,wildtype\n")
    assert cpcore("check", "--config", f"samples={sheet}") == 0
    assert "warning: 'Wild type' and 'wildtype' count as two groups" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("names", "flags", "is_for_the_sample"),
    [
        ("kidney", ["--name=kidney_2"], True),
        ("kidney", ["--name=s"], False),
        ("kidney", ["--name=s", "--group=kidney"], True),
        (r"liver,a\,b", ["--name=a,b"], True),
        (r"liver,a\,b", ["--name=b"], False),
    ],
)
def test_a_label_is_for_the_groups_and_samples_that_it_names(tmp_path, names, flags, is_for_the_sample):
    (start, end), other = TRUTH[:, 3], TRUTH[:, 5]
    rows = f"chr1\t{start - 500}\t{end + 500}\tnoPeaks\t{names}\nchr1\t{other[0]}\t{other[1]}\tpeaks\n"
    reads, labels = write_fragments(tmp_path / "a", FRAGMENTS), write(tmp_path / "labels", rows)
    assert cpcore("call", reads, "--labels", labels, *flags, "--outdir", tmp_path) == 0
    [peaks] = (tmp_path / "peaks").glob("*.bed")
    has_peak = any(low < end and high > start for _, low, high in bed_rows(peaks))
    assert has_peak != is_for_the_sample


@pytest.mark.parametrize(
    ("allowed", "from_slurm", "flags", "expected"),
    [(3, "", [], 3), (64, "", [], 8), (64, "2", [], 2), (64, "", ["--cores=12"], 12)],
)
def test_call_takes_the_cores_that_it_is_allowed_up_to_eight(
    tmp_path, monkeypatch, allowed, from_slurm, flags, expected
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _process: set(range(allowed)))
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", from_slurm)
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
    taken, calling = [], _call.calling
    monkeypatch.setattr(_call, "calling", lambda *given: taken.append(given[2]) or calling(*given))
    called(tmp_path, write_fragments(tmp_path / "a", FRAGMENTS), *flags)
    assert taken == [expected]
