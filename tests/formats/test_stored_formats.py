"""Files as each format version wrote them. They have to keep working, so they are never regenerated."""

import json
from pathlib import Path

import numpy as np
import pytest
from builders import called, cpcore, simulated, spans, table_rows, write, write_bedgraph, write_fragments, write_rows
from experiments import run_sheet

from cpcore.benchmark.simulate import jaccard
from cpcore.coverage.store import Coverage

V1 = Path(__file__).parent / "stored/v1"


def test_version_1_coverage():
    runs = Coverage(V1 / "s.cpcov").runs("chr1")
    assert (runs.edges.tolist(), runs.values.tolist()) == ([0, 900, 1500, 9000, 9400, 12000], [1, 40, 2, 9, 1])


def test_version_2_coverage():
    coverage = Coverage(V1.with_name("v2") / "s.cpcov")
    [fragments] = coverage.fragments("chr1")
    assert np.array(fragments).T.tolist() == [[100, 300, 1], [150, 400, 2], [5000, 5100, 1]]
    assert coverage.runs("chr1").at(np.array([120, 200, 350, 5050])).tolist() == [1, 3, 2, 1]


def test_version_1_coverage_is_compared_with_reads(tmp_path):
    """It holds no fragments, so both samples are counted by their coverage."""
    reads = write_rows(tmp_path / "reads.bed", [("chr1", start, start + 100) for start in range(0, 11_900, 50)])
    rows = [("sample", "path", "mark"), ("old", V1 / "s.cpcov", "H3K4me3"), ("new", reads, "H3K4me3")]
    out = run_sheet(write_rows(tmp_path / "samples.tsv", rows), "cohort", model=str(V1 / "model.json"))
    [counts] = table_rows(out / "joint/counts.tsv")
    assert int(counts["old"]) > int(counts["new"]) > 0


def test_version_1_config_sheet_and_labels(capsys):
    assert cpcore("check", "--configfile", V1 / "config.yaml") == 0
    assert "ChIP samples: 1, controls: 0, labels: 2" in capsys.readouterr().err


def test_version_1_model(tmp_path):
    assert called(tmp_path, V1 / "s.cpcov", "--model", V1 / "model.json") == [("chr1", 900, 1500)]


def test_version_2_model(tmp_path):
    peaks = called(
        tmp_path, write_fragments(tmp_path / "a", simulated()[0]), "--model", V1.with_name("v2") / "model.json"
    )
    assert jaccard(spans(peaks), simulated()[1]) > 0.9
    assert table_rows(tmp_path / "summary.tsv")[0]["selection"] == "fdr"


def test_a_version_2_cutoff_is_still_one_on_the_p_value(tmp_path):
    content = json.loads((V1.with_name("v2") / "model.json").read_text())
    [model] = content["models"]
    reads = write_fragments(tmp_path / "a", simulated(fold=5)[0])
    model["cutoff"]["intercept"] = 0
    called(tmp_path, reads, "--model", write(tmp_path / "low.json", json.dumps(content)))
    evidence = np.loadtxt(tmp_path / "peaks/s.narrowPeak", usecols=7)
    least = np.sort(evidence)[-5:-3].mean()
    model["cutoff"]["intercept"] = np.log(least)
    assert len(called(tmp_path, reads, "--model", write(tmp_path / "high.json", json.dumps(content)))) == 4


def test_version_3_model(tmp_path):
    path = V1.with_name("v3") / "model.json"
    peaks = called(tmp_path, write_fragments(tmp_path / "a", simulated()[0]), "--model", path)
    assert jaccard(spans(peaks), simulated()[1]) > 0.9
    assert json.loads((tmp_path / "model.json").read_text())["format_version"] == 3


def test_a_version_1_model_and_a_bare_penalty_use_no_background(tmp_path):
    """With one, the gain would be flat. The model is also written back as it was."""
    values = np.repeat([2, 20, 2], 1_000_000) + np.tile([0, 1], 1_500_000) * (np.arange(3_000_000) % 500 < 2)
    track = write_bedgraph(tmp_path / "a", {"chr1": values})
    for flags in (["--penalty", 50_000], ["--model", V1 / "model.json"]):
        assert spans(called(tmp_path, track, *flags)).ravel() == pytest.approx([1_000_000, 2_000_000], abs=5)
    written, stored = (json.loads((folder / "model.json").read_text()) for folder in (tmp_path, V1))
    assert (written["format_version"], written["models"][0] | {"mark": "H3K4me3"}) == (1, stored["models"][0])
