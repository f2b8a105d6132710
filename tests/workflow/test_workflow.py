import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import pytest
from builders import (
    ROOT,
    bed_rows,
    called,
    in_subprocess,
    run_workflow,
    simulated,
    spans,
    table_rows,
    write,
    write_fragments,
    write_rows,
)

from cpcore.benchmark.simulate import jaccard


def jobs_of(done):
    """How many jobs of each rule a run, or a dry run, had."""
    rules = re.findall(r"^(?:local)?rule ([a-z]+)\w*:$", done.stdout + done.stderr, re.MULTILINE)
    return Counter(rule for rule in rules if rule in ("coverage", "describe", "train", "segment", "peaks"))


def small_project(folder, names=("a", "b")):
    truth = simulated()[1]
    for seed, name in enumerate(names):
        write_fragments(folder / f"{name}.bed", simulated(seed)[0])
    write_rows(folder / "samples.tsv", [("sample", "path"), *((name, f"{name}.bed") for name in names)])
    write(folder / "config.yaml", "samples: samples.tsv\noutdir: out\n")
    return truth


@pytest.mark.slow
def test_the_demo_from_a_checkout_finds_the_true_peaks_as_cpcore_call_does(tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    in_subprocess(tmp_path, "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 2)
    results = tmp_path / "results"
    truth = [line.split("\t") for line in (results / "demo/truth.bed").read_text().splitlines()]
    for name, group in (("liver_1", "liver"), ("liver_2", "liver"), ("brain_1", "brain")):
        expected = [(contig, int(start), int(end)) for contig, start, end, owner in truth if group in owner]
        found = bed_rows(results / f"peaks/{name}.bed")
        for contig in ("chr1", "chr2"):
            assert jaccard(*(spans([row for row in rows if row[0] == contig]) for rows in (found, expected))) > 0.9
    assert "cross-validation" in (results / "report.html").read_text()
    assert not (results / "peaks/input.bed").exists()
    files = [results / "demo/liver_1.bam", "--control", results / "demo/input.bam"]
    assert called(tmp_path / "one", *files, "--model", results / "model.json") == bed_rows(
        results / "peaks/liver_1.bed"
    )
    again = in_subprocess(tmp_path, "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", 2, "--dry-run")
    assert "Nothing to be done" in again.stdout + again.stderr


@pytest.mark.slow
def test_the_real_h3k36me3_project(tmp_path, shared):
    data, rows = shared / "data/h3k36me3-project", [("sample", "path", "group", "control")]
    for path in sorted(data.glob("*.bigwig")):
        group, number = path.stem.split("_")
        rows.append((path.stem, path, group, "" if group == "Input" else f"Input_{number}"))
    write_rows(tmp_path / "samples.tsv", rows)
    # Without the filter, the peaks are those of the four ChIP tracks alone.
    for filtering in ("never", "auto"):
        run_workflow(
            tmp_path, "--config", "samples=samples.tsv", f"labels={data / 'labels.txt'}", f"filter={filtering}"
        )
        summary = table_rows(tmp_path / "results/summary.tsv")[:4]
        assert sum(int(row["labels"]) for row in summary) == 100
        assert sum(int(row["wrong_labels"]) for row in summary) == 0
    tested = json.loads((tmp_path / "results/model.json").read_text())["models"][0]["training"]["cross_validation"]
    assert tested["fp"] + tested["fn"] <= 15
    groups = table_rows(tmp_path / "results/consensus/groups.tsv")
    [domain] = [row for row in groups if int(row["start"]) < 33_550_000 < int(row["end"])]
    assert (domain["kidney"], domain["bcell"]) == ("2", "0")
    assert (int(domain["start"]), int(domain["end"])) == pytest.approx((33_460_000, 33_630_000), abs=25_000)
    # The experts' domain is one joint peak, of the kidneys alone. The one at 35.33 Mb is in all samples.
    for name, has_domain in (("joint/peaks.bed", 1), ("groups/kidney.narrowPeak", 1), ("groups/bcell.narrowPeak", 0)):
        peaks = [peak[1:] for peak in bed_rows(tmp_path / "results" / name)]
        inside = [(start, end) for start, end in peaks if start < 33_630_000 and end > 33_460_000]
        assert inside == [pytest.approx((33_460_000, 33_630_000), abs=25_000)] * has_domain
        assert any(start < 35_330_000 < end for start, end in peaks)


@pytest.mark.slow
def test_only_what_depends_on_a_change_is_rerun(tmp_path):
    truth = small_project(tmp_path, ("001", "NA", "WT+dox l'été"))
    sheet = (tmp_path / "samples.tsv").read_text().splitlines(keepends=True)
    write(tmp_path / "samples.tsv", "".join(sheet[:3]))
    labels = [("chr1", start - 500, start + 500, "peakStart", "001") for start in truth[0]]
    labels += [("chr1", end - 500, end + 500, "peakEnd", "001") for end in truth[1]]
    write_rows(tmp_path / "labels", [*labels, ("chr1", 0, 5000, "noPeaks", "NA")])
    # Without a mark, every new sample would have a vote on its shape.
    settings = "samples: samples.tsv\nlabels: labels\nmark: H3K4me3\noutdir: out put\n"
    write(tmp_path / "config.yaml", settings.encode("utf-16"))
    assert jobs_of(run_workflow(tmp_path)) == {"coverage": 2, "describe": 2, "train": 1, "segment": 2, "peaks": 2}
    write(tmp_path / "samples.tsv", "".join(sheet))
    assert jobs_of(run_workflow(tmp_path)) == {"coverage": 1, "describe": 1, "segment": 1, "peaks": 1}
    assert jaccard(spans(bed_rows(tmp_path / "out put/peaks/WT+dox l'été.bed")), truth) > 0.9
    assert (tmp_path / "out put/consensus/counts.tsv").read_text().startswith("peak\t001\tNA\tWT+dox l'été\n")
    write_rows(tmp_path / "labels", [*labels, ("chr1", 0, 6000, "noPeaks", "NA")])
    assert jobs_of(run_workflow(tmp_path, "-n")) == {"describe": 1, "train": 1, "segment": 3, "peaks": 3}
    # A change is seen even without Snakemake's own records.
    shutil.rmtree(tmp_path / ".snakemake")
    changed = run_workflow(tmp_path, "--config", "penalty=1e9", "obey_labels=false")
    assert jobs_of(changed) == {"describe": 3, "train": 1, "segment": 3, "peaks": 3}
    assert bed_rows(tmp_path / "out put/peaks/001.bed") == []
    assert "No peaks" in changed.stderr
    assert jobs_of(run_workflow(tmp_path, "--config", "penalty=1e4", "-n")) == {"train": 1, "segment": 3, "peaks": 3}


@pytest.mark.slow
def test_problems_stop_the_workflow_before_any_job(tmp_path):
    small_project(tmp_path)
    write(tmp_path / "b.bed", "chr1\t5\t1\n")
    done = in_subprocess(
        tmp_path, "snakemake", "-s", ROOT / "Snakefile", "-c1", "--configfile", "config.yaml", check=False
    )
    assert done.returncode != 0
    assert "b.bed, line 1: the end, 1, is not after the start" in done.stderr
    assert "Traceback" not in done.stderr
    assert not jobs_of(done)


@pytest.mark.slow
def test_killed_at_ten_moments_it_resumes_to_the_same_peaks(tmp_path):
    small_project(tmp_path)
    expected = {name: called(tmp_path / f"calm {name}", tmp_path / f"{name}.bed") for name in "ab"}
    command = [sys.executable, "-P", "-m", "cpcore", "run", "--cores=1", "--verbose"]
    rng = np.random.default_rng(0)
    for moment in range(10):
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
            # Let one more job finish, then strike somewhere in the next.
            started = (line for line in run.stderr if line.startswith("localrule"))
            assert all(next(started, None) for _ in range(1 + (moment > 0)))
            time.sleep(rng.uniform(0, 0.3))
            os.killpg(run.pid, signal.SIGKILL)
            run.stderr.read()
        for path in tmp_path.glob("out/peaks/*.bed"):
            assert bed_rows(path) == expected[path.stem]
        if (tmp_path / "out/peaks/b.bed").exists():
            shutil.rmtree(tmp_path / "out/work/segments")
    run_workflow(tmp_path)
    assert {name: bed_rows(tmp_path / f"out/peaks/{name}.bed") for name in "ab"} == expected
    assert not list(tmp_path.glob("out/**/*.partial"))


@pytest.mark.slow
def test_the_number_of_jobs_does_not_follow_the_contigs(tmp_path):
    write_rows(tmp_path / "a.bed", [(f"scaffold{number}", 0, 100) for number in range(5000)])
    write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bed\n")
    done = run_workflow(tmp_path, "--config", "samples=samples.tsv", "jobs_per_sample=3", "-n")
    assert jobs_of(done) == {"coverage": 1, "describe": 1, "train": 1, "segment": 3, "peaks": 1}


def test_the_slurm_check_leaves_a_configured_machine_alone():
    environment = os.environ | {"SLURM_CONF": "/somewhere/slurm.conf"}
    command = [sys.executable, ROOT / "scripts/check_slurm.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert "already has a Slurm configuration" in done.stderr
