import json
from itertools import compress, pairwise

import numpy as np
import pytest
from builders import (
    bed_rows,
    called,
    dense,
    said_by_call,
    simulated,
    table_rows,
    write_bedgraph,
    write_fragments,
    write_rows,
)

from cpcore.benchmark._chunk_db import read_chunk
from cpcore.genome.runs import Runs
from cpcore.peaks.families import CANDIDATES, Family
from cpcore.peaks.labels.label import ANNOTATIONS, Label
from cpcore.peaks.labels.obeying import obey
from cpcore.peaks.labels.proposals import PeakProposer, by_rule
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.peaks.solving import ChunkSolver
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints


def solved(runs, family, penalty, labels):
    return obey(ChunkSolver(runs, family, 1.0, "c"), penalty, labels, PeakProposer(by_rule, family.peak_rule), None)


def cost(family, solution):
    return solution.model.loss + solution.penalty * family.charges(len(solution.model.ends))


def random_problem(rng, runs):
    """Runs of one base, so that cutting them at labels changes nothing, and labels on a few stretches."""
    values = rng.poisson(np.repeat(rng.gamma(0.8, 6, runs // 8) + 0.5, 8)).astype(float)
    cuts = np.unique(rng.integers(1, runs // 4, 8)) * 4
    labels = [Label("c", *pair, rng.choice(ANNOTATIONS)) for pair in pairwise(cuts.tolist()) if rng.random() < 0.6]
    edges = np.arange(runs + 1)
    return Runs(edges, values), [label for label in labels if values[label.start : label.end].any()]


@pytest.mark.parametrize("family", [*CANDIDATES, Family("none", peak_rule="remove"), Family(peak_rule="join")])
def test_constraints_on_a_few_windows_give_the_optimum_of_constraints_on_all(family):
    rng, changed = np.random.default_rng(5), 0
    for _ in range(60):
        runs, labels = random_problem(rng, 400)
        if family.peak_rule != "remove":
            labels = [label for label in labels if label.annotation != "peaks"]
        penalty = rng.choice([2, 6, 30, 200])
        outcome, free = solved(runs, family, penalty, labels), solved(runs, family, penalty, [])
        assert not label_verdicts(labels, *outcome.peaks).any()
        demands = [Demand(label.start, label.end, label.annotation) for label in labels]
        solver = ChunkSolver(runs, family, 1.0, "c")
        _, everywhere = solver.labelled(penalty, Constraints(demands, family.peak_rule == "remove", [(0, 400)]))
        saving = cost(family, everywhere) - cost(family, outcome.solution)
        # The rule passes over a change between equal means, which up-down constraints count as a peak's start or end.
        is_tied = family.constraint == "updown" and not np.diff(outcome.solution.model.means).all()
        assert saving > -1e-6 if is_tied else abs(saving) < 1e-6
        if label_verdicts(labels, *free.peaks).any():
            changed += 1
        else:
            assert np.array_equal(outcome.peaks, free.peaks)
    assert 20 < changed < 60


@pytest.mark.parametrize(("family", "penalty"), list(zip(CANDIDATES, (30_000, 5000), strict=True)))
@pytest.mark.slow
def test_no_label_of_the_public_chunks_stays_wrong_if_it_has_reads(shared, family, penalty):
    before = 0
    for folder in sorted(shared.glob("data/chip-seq-chunk-db/H3K4me3*/*"))[::14]:
        for problem in read_chunk(folder):
            labels = sorted(problem.labels)
            runs = Runs(
                np.pad(problem.runs.edges, 1, "edge") + np.r_[-1, np.zeros(len(problem.runs) + 1, int), 1],
                np.pad(problem.runs.values, 1),
            )
            before += np.count_nonzero(label_verdicts(labels, *solved(runs, family, penalty, []).peaks))
            verdicts = label_verdicts(labels, *solved(runs, family, penalty, labels).peaks)
            assert not any(runs.area(label.start, label.end) for label in compress(labels, verdicts))
    assert before > 50


FRAGMENTS, TRUTH = simulated(length=1_600_000)
STARTS, ENDS = TRUTH.tolist()
# Each contradicts the data.
CONTRARY = [
    ("chr1", STARTS[1] - 500, ENDS[1] + 500, "noPeaks"),
    ("chr1", ENDS[2] + 9000, ENDS[2] + 11_000, "peaks"),
    ("chr1", STARTS[4] + 500, STARTS[4] + 700, "peakStart"),
    ("chr1", ENDS[5] + 2000, ENDS[5] + 2500, "peakEnd"),
]


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    return write_fragments(tmp_path_factory.mktemp("reads") / "a.bed", FRAGMENTS)


@pytest.mark.parametrize(
    "settings",
    [
        "mark=H3K4me3 filter=always",
        "mark=H3K27me3 filter=always",
        "selection=fdr",
        "penalty=20000",
        "penalty=1e30",
        "penalty=20000 peak_rule=ignore",
        "penalty=60 complexity=oracle",
        "penalty=2000 constraint=none transform=anscombe",
        "penalty=5000 loss=negbin peak_rule=join",
    ],
)
@pytest.mark.slow
def test_the_final_peaks_obey_labels_and_change_nowhere_else(tmp_path, reads, settings):
    flags = [reads, "--labels", write_rows(tmp_path / "labels", CONTRARY), *(f"--set={s}" for s in settings.split())]
    peaks = called(tmp_path, *flags)
    model = [] if "penalty" in settings else ["--model", tmp_path / "model.json"]
    free = called(tmp_path / "free", *flags, *model, "--set=obey_labels=false")
    assert int(table_rows(tmp_path / "free/summary.tsv")[0]["wrong_labels"]) >= 2
    (low, high), (left, right), first, last = (row[1:3] for row in CONTRARY)
    assert not [peak for peak in peaks if peak[1] < high and peak[2] > low]
    assert [peak for peak in peaks if peak[1] < right and peak[2] > left]
    assert sum(first[0] <= peak[1] < first[1] for peak in peaks) == 1
    assert sum(last[0] < peak[2] <= last[1] for peak in peaks) == 1
    assert [peak for peak in peaks if peak[1] > ENDS[7]] == [peak for peak in free if peak[1] > ENDS[7]]
    details = table_rows(tmp_path / "details/s.peaks.tsv")
    is_new = [not any(start < peak[2] and end > peak[1] for _, start, end in free) for peak in peaks]
    assert [row["forced_by_label"] == "1" for row in details] == is_new


def test_a_peak_that_the_control_explains_is_kept_for_its_label(tmp_path, reads):
    labels = write_rows(tmp_path / "labels", [("chr1", STARTS[3], ENDS[3], "peaks")])
    [peak] = called(tmp_path, reads, "--control", reads, "--labels", labels, "--mark", "H3K4me3")
    assert STARTS[3] - 200 < peak[1] < peak[2] < ENDS[3] + 200
    assert table_rows(tmp_path / "details/s.peaks.tsv")[0]["forced_by_label"] == "1"


def test_a_label_on_no_reads_is_reported_and_gets_no_peak(tmp_path):
    values = dense(simulated()[0])
    values[30_000:35_000] = 0
    labels = write_rows(tmp_path / "labels", [("chr1", 5000, 7000, "peaks"), ("chr1", 31_000, 34_000, "peaks")])
    said = said_by_call(tmp_path, write_bedgraph(tmp_path / "a", {"chr1": values}), "--labels", labels, "--penalty=2e4")
    assert "warning: A label cannot be met: peaks at chr1:31,001-34,000 (line 2)" in said
    assert "cannot be met" in (tmp_path / "report.html").read_text()
    assert table_rows(tmp_path / "summary.tsv")[0]["wrong_labels"] == "1"


@pytest.mark.parametrize("selection", ["expert", "fdr"])
def test_striking_out_the_tallest_real_peak_costs_few_others(tmp_path, shared, selection):
    flags = [shared / "data/reads/CTCF_SE_ChIP_chr22_50k.bed.gz", "--mark=sharp", f"--set=selection={selection}"]
    before = called(tmp_path, *flags)
    contig, start, end = bed_rows(tmp_path / "details/s.candidates.narrowPeak")[0]
    labels = write_rows(tmp_path / "labels", [(contig, start - 500, end + 500, "noPeaks")])
    after = called(tmp_path, *flags, "--labels", labels)
    assert (contig, start, end) not in after
    assert len(after) == pytest.approx(len(before), rel=0.1)


def test_obeying_leaves_training_and_its_errors_alone(tmp_path, reads):
    plain = [("chr1", start - 400, start + 400, "peakStart") for start in STARTS[8:20]]
    flags = [reads, "--mark=H3K4me3", "--set=selection=expert"]
    flags += ["--labels", write_rows(tmp_path / "labels", CONTRARY + plain)]
    models = []
    for obeys in ("false", "true"):
        called(tmp_path, *flags, f"--set=obey_labels={obeys}")
        models.append(json.loads((tmp_path / "model.json").read_text())["models"])
    assert models[0] == models[1]
    tested = models[1][0]["training"]["cross_validation"]
    assert tested["fp"] + tested["fn"] >= 4
    assert table_rows(tmp_path / "summary.tsv")[0]["wrong_labels"] == "0"
