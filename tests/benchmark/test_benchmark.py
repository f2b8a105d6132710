import sys

import numpy as np
import pandas as pd
import pytest
from builders import run_workflow, write

from cpcore.benchmark._accuracy import BUILTIN, CEILING, DEFAULT, PAPER_METHOD, TRAINED, default_row, product_rows
from cpcore.benchmark._chunk_calls import default_errors
from cpcore.benchmark._chunk_db import ChunkProblem
from cpcore.benchmark._fit_builtin import fit_builtins, unseen_builtin
from cpcore.benchmark._labelled_sets import table_sets
from cpcore.benchmark._macs import CUTOFFS, macs_errors
from cpcore.genome.runs import Runs
from cpcore.peaks.labels.label import Label
from cpcore.peaks.marks import SHAPES
from cpcore.training.builtin import builtin_function


@pytest.fixture(scope="module")
def tables(shared):
    return list(table_sets(shared / "data/penalty-tables"))


@pytest.mark.slow
def test_the_trained_penalty_beats_the_published_learner_on_the_penalty_tables(shared, tables):
    expected = pd.read_csv(shared / "expected/penalty_accuracy.tsv", sep="\t", index_col="set")
    rows = pd.DataFrame([row for each in tables for row in product_rows(each, tables)])
    accuracy = rows.pivot_table(index="set", columns="method", values="accuracy")
    assert accuracy[CEILING].tolist() == pytest.approx(expected.ceiling_pct.tolist(), abs=0.051)
    assert accuracy[TRAINED].mean() > expected.interval_regression_cv_pct.mean() + 4
    assert accuracy[BUILTIN].mean() > 76.3


def test_a_set_has_no_say_in_the_builtin_model_that_it_is_tested_with(tables):
    assert unseen_builtin(tables[0], tables) == fit_builtins(tables[1:])[tables[0].mark]
    assert unseen_builtin(tables[0], tables[:1]) != builtin_function(tables[0].mark)


@pytest.mark.parametrize("mark", SHAPES)
def test_builtin_penalties_scale_with_the_coverage(mark):
    features = [{"log_mean": np.log(mean), "log_cv": 0.5, "log_runs_per_base": -3.0} for mean in (2, 2000)]
    assert np.diff(builtin_function(mark).predict(features)) == pytest.approx(np.log(1000))


def test_the_macs_baseline_scores_what_the_command_writes(tmp_path):
    """A stand-in for macs3 that calls whatever passes the cutoff."""
    script = """import sys
option = lambda name: sys.argv[sys.argv.index(name) + 1]
rows = [line.split() for line in open(option("-i"))]
with open(option("--outdir") + "/" + option("-o"), "w") as out:
    out.writelines("\\t".join(row) + "\\n" for row in rows if float(row[3]) > float(option("-c")))
"""
    command = write(tmp_path / "macs3", f"#!{sys.executable}\n{script}")
    command.chmod(0o755)
    runs = Runs(np.array([100, 1100, 1200, 2200, 2300, 3300]), np.array([2.0, 8, 2, 20, 2]))
    labels = [Label("", 1000, 1500, "noPeaks"), Label("", 2000, 2500, "peaks")]
    [row] = macs_errors(str(command), [ChunkProblem("H3K4me3_x", 1, "a", runs, labels)])
    # Against a rate of 2, a count of 8 scores 2.96 and one of 20 scores 13.2.
    assert row.errors == [(int(cutoff < 2.96), int(cutoff > 13.2)) for cutoff in CUTOFFS]


def test_each_chunks_labels_are_judged_by_the_defaults_peaks_in_that_chunk():
    rng = np.random.default_rng(3)

    def problem(chunk, peak, labels):
        starts = np.append(rng.integers(0, 200_000, 2000), rng.integers(peak, peak + 1000, 400))
        coverage = np.convolve(np.bincount(starts), np.ones(100))
        runs = Runs.tidy(np.arange(len(coverage) + 1), coverage)
        return ChunkProblem("H3K4me3_x", chunk, "a", runs, labels)

    labels = [Label("", 49_000, 52_000, "peaks"), Label("", 149_000, 152_000, "noPeaks")]
    rows = default_errors([problem(1, 50_000, labels), problem(2, 150_000, labels), problem(3, 100_000, labels)])
    assert [(row["false positives"], row["false negatives"]) for row in rows] == [(0, 0), (1, 1), (0, 1)]
    assert default_row("H3K4me3_x", rows)["accuracy"] == 50


@pytest.mark.slow
def test_the_benchmark_target_on_a_few_chunks(tmp_path, shared):
    source = shared / "data/chip-seq-chunk-db/H3K4me3_XJ_immune"
    (tmp_path / "db/H3K4me3_new").mkdir(parents=True)
    for chunk in sorted(source.iterdir(), key=lambda chunk: (chunk / "counts.RData").stat().st_size)[:2]:
        (tmp_path / "db/H3K4me3_new" / chunk.name).symlink_to(chunk)
    snps = shared / "data/copy-number/GSE29172_H1395.tsv.gz"
    settings = ["chunk_db=db", f"snp_tables={snps}", "snp_profiles=1", "simulation_size=400", "macs3=absent"]
    run_workflow(tmp_path, "benchmark", "--config", *settings)
    cells = pd.read_csv(tmp_path / "results/benchmark/tables.tsv", sep="\t", index_col=[0, 1, 2]).value.sort_index()

    def cell(*place):
        return float(cells[place])

    accuracy = "Test accuracy on chip-seq-chunk-db"
    assert 60 < cell(accuracy, PAPER_METHOD, "mean") <= cell(accuracy, CEILING, "mean")
    assert 50 < cell(accuracy, DEFAULT, "mean") <= 100
    assert cell("Simulated histone marks", "regions, control equal, 20 fragments a kilobase", "cpcore: found") > 0
    feasible = [cell("Feasible and optimal models", name, "feasible %") for name in ("PDPA", "GPDPA", "CDPA")]
    assert feasible == sorted(feasible)
    assert cell("pDPA against the DPA", "sine, Cauchy", "loss_difference") < 1e-9
    assert cell("Kernels: segments chosen", "Kernseg, gaussian, TCN+BAF, length 30", "GSE29172_H1395 100%") == 11
    assert "the command absent was not found" in (tmp_path / "results/benchmark/report.html").read_text()
