"""Files as each format version wrote them. They have to keep working, so they are never regenerated."""

from pathlib import Path

from builders import called, cpcore

from cpcore.coverage.store import Coverage

V1 = Path(__file__).parent / "stored/v1"


def test_version_1_coverage():
    runs = Coverage(V1 / "s.cpcov").runs("chr1")
    assert (runs.edges.tolist(), runs.values.tolist()) == ([0, 900, 1500, 9000, 9400, 12000], [1, 40, 2, 9, 1])


def test_version_1_config_sheet_and_labels(capsys):
    assert cpcore("check", "--configfile", V1 / "config.yaml") == 0
    assert "ChIP samples: 1, controls: 0, labels: 2" in capsys.readouterr().err


def test_version_1_model(tmp_path):
    assert called(tmp_path, V1 / "s.cpcov", "--model", V1 / "model.json") == [("chr1", 900, 1500)]
