import json

import numpy as np
import pytest
from builders import called, cpcore, dense, simulated, spans, stored, table_rows, write, write_bedgraph, write_rows

from cpcore.benchmark.simulate import jaccard
from cpcore.peaks.caller import Caller, SolverSettings
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.families import CANDIDATES
from cpcore.peaks.labels.label import Label
from cpcore.peaks.parts.plain import PlainParts
from cpcore.training.fitting import regions_of
from cpcore.training.label_curves import _LabelGroup, label_curves

# Too weak for the built-in model, so any peaks are owed to the labels.
FRAGMENTS, TRUTH = simulated(length=800_000, fold=4, width=2000)


def truth_labels(count):
    for start, end in TRUTH.T.tolist()[:count]:
        yield "chr1", start - 9000, start - 1000, "noPeaks"
        yield "chr1", start - 800, start + 800, "peakStart"
        yield "chr1", end - 800, end + 800, "peakEnd"


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    return write_bedgraph(tmp_path_factory.mktemp("track") / "a.bedGraph", {"chr1": dense(FRAGMENTS, 800_000)})


def model_in(outdir):
    return json.loads((outdir / "model.json").read_text())["models"][0]


@pytest.mark.parametrize(
    "settings",
    [
        "selection=expert",
        "method=paper",
        "learner=constant complexity=oracle",
        "constraint=none transform=anscombe",
        "loss=negbin peak_rule=join",
        "loss=gaussian peak_rule=ignore",
    ],
)
@pytest.mark.slow
def test_labels_on_half_of_the_peaks_find_the_other_half(tmp_path, track, settings):
    flags = [part for setting in settings.split() for part in ("--set", setting)]
    peaks = called(tmp_path, track, "--labels", write_rows(tmp_path / "labels", truth_labels(10)), *flags)
    unlabelled = [peak for peak in peaks if peak[1] > 400_000]
    assert jaccard(spans(unlabelled), TRUTH[:, 10:]) > 0.75
    assert model_in(tmp_path)["training"]["cross_validation"]["folds"] == 4
    assert called(tmp_path / "again", track, "--model", tmp_path / "model.json") == peaks


def test_enough_labels_let_cross_validation_choose_the_family(tmp_path, track):
    called(tmp_path, track, "--labels", write_rows(tmp_path / "labels", truth_labels(14)), "--set=selection=expert")
    assert list(model_in(tmp_path)["training"]["family_errors"]) == [family.name for family in CANDIDATES]
    assert int(table_rows(tmp_path / "summary.tsv")[0]["wrong_labels"]) <= 2


@pytest.mark.parametrize(
    ("labels", "cure"),
    [
        (list(truth_labels(2)), "Label at least 12"),
        (list(truth_labels(20))[::3], "Add peaks, peakStart or peakEnd labels"),
        ([("chr1", start, end, "peaks") for start, end in TRUTH.T], "Add noPeaks labels"),
    ],
)
def test_few_or_one_sided_labels_shift_the_builtin_model_only_if_not_obeyed(tmp_path, capsys, track, labels, cure):
    flags = ["--labels", write_rows(tmp_path / "labels", labels), "--set=selection=expert"]
    called(tmp_path, track, *flags)
    assert cure in capsys.readouterr().err
    assert model_in(tmp_path)["source"] == "built-in"
    peaks = called(tmp_path, track, *flags, "--set=obey_labels=false")
    assert cure in capsys.readouterr().err
    assert model_in(tmp_path)["training"]["learner"] == "shift"
    assert len(peaks) <= 30
    if "peakStart" not in cure:
        assert jaccard(spans(peaks), TRUTH) > 0.7


@pytest.mark.parametrize("family", CANDIDATES)
def test_label_curves_agree_with_solving_at_each_penalty(tmp_path, track, family):
    genome, labels = CallableGenome(stored(tmp_path, track)), [Label(*row) for row in truth_labels(3)]
    plain = PlainParts(genome, family.peak_rule)
    caller = Caller(plain, plain, plain, SolverSettings(family, np.exp(9)))
    curves, window = label_curves(caller, labels), _LabelGroup(caller, labels)
    grid = np.linspace(5, 11, 121)
    solved = np.array([window.trial(log_penalty).verdicts for log_penalty in grid])
    read = np.array([np.array(curve.verdicts)[np.searchsorted(curve.breaks, grid)] for curve in curves]).T
    assert np.array_equal((solved == 0).all(axis=1), (read == 0).all(axis=1))
    assert np.mean(solved == read) > 0.97


def test_a_peaks_start_and_end_stay_in_one_region():
    kinds = ["peakStart", "peakEnd", "noPeaks", "peakStart", "peakEnd"]
    labels = [Label("c", 10**6 * i, 10**6 * i + 9, kind) for i, kind in enumerate(kinds)]
    assert regions_of(labels) == [("c", 0), ("c", 2 * 10**6), ("c", 3 * 10**6)]


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("chr1\t9000000\t9001000\tpeaks", "line 2: the label lies off the data"),
        ("chr9\t0\t9\tpeaks", "line 2: the data has no"),
    ],
)
def test_labels_off_the_data_are_errors(tmp_path, capsys, track, label, message):
    labels = write(tmp_path / "labels", f"chr1\t0\t9000\tnoPeaks\n{label}\n")
    assert cpcore("call", track, "--labels", labels, "--outdir", tmp_path) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 3', '"format_version": 7', "has model format version 7"),
        ('"log_cv"', '"log_moon"', "log_moon"),
        ('"updown"', '"sideways"', "sideways"),
        ("{", "", "is not JSON"),
    ],
)
def test_foreign_models_are_refused_by_name(tmp_path, capsys, track, old, new, message):
    called(tmp_path, track, "--mark", "H3K4me3", "--set", "selection=expert")
    model = write(tmp_path / "other.json", (tmp_path / "model.json").read_text().replace(old, new))
    assert cpcore("call", track, "--model", model, "--outdir", tmp_path) == 1
    said = capsys.readouterr().err
    assert "other.json" in said
    assert message in said
