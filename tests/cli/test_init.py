import pytest
from builders import cpcore, table_rows, write

from cpcore.base.schemas import schema
from cpcore.pipeline.config_file import complete_config, read_config


@pytest.mark.parametrize(
    "expected",
    [
        {"ER_t0_A": "t0 ER", "ER_t0_C": "t0 ER", "ER_t45_A": "t45 ER", "ER_t45_B": "t45 ER", "ER_t120_B": "t120 ER"},
        {"WT_CTCF_rep1.sorted": "WT CTCF", "WT_CTCF_rep2.sorted": "WT CTCF", "KO_CTCF_rep1.sorted": "KO CTCF"},
        {"brain-H2A.Z-R1": "brain H2A.Z", "brain-H2A.Z-R2": "brain H2A.Z", "liver-H3K9ac-R1": "liver H3K9ac"},
        {"brain_1": "brain", "brain_2": "brain", "liver_1": "liver", "liver_2": "liver"},
        {"sample_1": "", "sample_2": "", "sample_3": ""},
        {"SRR001": "", "SRR002": ""},
        {"brain_H3K27ac": "H3K27ac", "liver_H3K27ac": "H3K27ac"},
    ],
)
def test_groups_and_marks_are_found_in_names_and_shown(tmp_path, capsys, expected):
    for name in expected:
        write(tmp_path / f"data/{name}.bed", "chr1\t0\t99\n")
    assert cpcore("init", tmp_path / "data", "--dir", tmp_path) == 0
    rows = table_rows(tmp_path / "samples.tsv")
    assert [(row["sample"], f"{row['group']} {row['mark']}".strip()) for row in rows] == list(expected.items())
    shown = [line.split() for line in capsys.readouterr().err.splitlines()]
    assert [line[0] for line in shown if line[1:2] == ["ChIP"]] == list(expected)


def test_replicates_of_an_input_are_matched_or_pooled(tmp_path):
    names = "liver_rep1", "liver_rep3", "input_rep1", "input_rep2"
    assert cpcore("init", *(write(tmp_path / f"{name}.bed", "chr1\t0\t99\n") for name in names), "--dir", tmp_path) == 0
    assert [row["control"] for row in table_rows(tmp_path / "samples.tsv")][:2] == [
        "input_rep1",
        "input_rep1,input_rep2",
    ]
    assert cpcore("check", "--configfile", tmp_path / "config.yaml") == 0


def test_the_config_is_short_and_points_to_every_key(tmp_path, capsys):
    assert cpcore("init", "--dir", tmp_path) == 0
    lines = (tmp_path / "config.yaml").read_text().splitlines()
    assert len(lines) < 40
    assert "cpcore init --list-keys" in lines[0]
    assert cpcore("init", "--list-keys") == 0
    listed = capsys.readouterr().out
    for key in schema("config")["properties"]:
        listed = listed.replace(f"\n# {key}:", f"\n{key}:")
    keys = read_config(write(tmp_path / "all.yaml", listed))
    assert list(keys) == list(schema("config")["properties"])
    assert complete_config(keys, "") == complete_config({}, "")
