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


def guessed(folder, capsys, names):
    """The sheet's rows, which have to be those that were shown; and all that was said."""
    files = [write(folder / f"data/{name}.bed", "chr1\t0\t99\n") for name in names.split()]
    assert cpcore("init", *files, "--dir", folder) == 0
    said, rows = capsys.readouterr().err, table_rows(folder / "samples.tsv")
    shown = [line.split() for line in said.split("\n\n")[1].splitlines()[1:]]
    written = [[row[key].lstrip("#") or "-" for key in ("sample", "mark", "group", "control")] for row in rows]
    assert [[line[0], *line[2:4], line[5]] for line in shown] == written
    assert [line[-1] == "?" for line in shown] == [bool(row.get("doubt")) for row in rows]
    assert cpcore("check", "--configfile", folder / "config.yaml") == 0
    return rows, said + capsys.readouterr().err


@pytest.mark.parametrize(
    ("pattern", "groups"),
    [
        ("CTCF_+IAA_rep{n} CTCF_-IAA_rep{n}", "minusIAA plusIAA"),
        ("+dox_rep{n} -dox_rep{n}", "minusdox plusdox"),
        ("WT+dox_{n} WT-dox_{n}", "minusdox plusdox"),
        ("CD4+_rep{n} CD4-_rep{n}", "CD4minus CD4plus"),
        ("ATAC_dex_rep{n} ATAC_ctrl_rep{n}", "ctrl dex"),
        ("dex_rep{n} ctrl_rep{n}", "ctrl dex"),
        ("cold_rep{n} control_rep{n}", "control cold"),
        ("shBRD4_H3K27ac_rep{n} shCtrl_H3K27ac_rep{n}", "shCtrl shBRD4"),
        ("GSM10{n}_WT_H3K27ac_rep{n} GSM20{n}_KO_H3K27ac_rep{n}", "WT KO"),
        ("WT_CTCF_rep{n}_S{n}_L001 KO_CTCF_rep{n}_S1{n}_L001", "WT KO"),
        ("0{n}_KO_rep{n} 1{n}_WT_rep{n}", "WT KO"),
        ("WT{n} KO{n}", "WT KO"),
        ("WT_rep{n}/aligned KO_rep{n}/aligned", "WT KO"),
        ("KO/rep{n}/bam/a WT/rep{n}/bam/a", "WT KO"),
        ("BRD4_KO_rep{n} WT_rep{n}", "WT BRD4_KO"),
    ],
)
def test_two_groups_of_two_with_the_reference_first(tmp_path, capsys, pattern, groups):
    rows, said = guessed(tmp_path, capsys, f"{pattern.format(n=1)} {pattern.format(n=2)}")
    first, second = groups.split()
    assert [row["group"] for row in rows] == [first, first, second, second]
    assert len({row["mark"] for row in rows}) == 1
    assert f"compared with the first, {first}.\n" in said
    assert "ChIP samples: 4, controls: 0" in said


def test_folders_name_files_of_one_name(tmp_path, capsys):
    rows, _ = guessed(tmp_path, capsys, "WT_rep1/aligned WT_rep2/aligned")
    assert [row["sample"] for row in rows] == ["WT_rep1", "WT_rep2"]


@pytest.mark.parametrize(("names", "marks"), [("K4me3 K27me3", "H3K4me3 H3K27me3"), ("BRD4 MED1", "BRD4 MED1")])
def test_targets_are_marks_and_are_not_compared(tmp_path, capsys, names, marks):
    rows, said = guessed(tmp_path, capsys, " ".join(f"{name}_rep{n}" for name in names.split() for n in (1, 2)))
    assert [(row["mark"], row["group"]) for row in rows[::2]] == [(mark, "") for mark in marks.split()]
    assert "compared" not in said


@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        ("ZNF1_rep1 ZNF1_rep2 KDM5B_rep1 KDM5B_rep2", "different antibodies"),
        ("WT1 WT2 KO1 KO2", "taken for the replicate"),
        ("WT_rep1_L001 WT_rep1_L002", "lanes of one library"),
        ("liver control", "taken for the input"),
        ("CTCF a_input b_input", "Several controls fit"),
        ("WT_rep1 WT_rep2 KO_rep1 KO_rep2", None),
    ],
)
def test_a_doubtful_guess_is_marked(tmp_path, capsys, names, doubt):
    rows, said = guessed(tmp_path, capsys, names)
    assert doubt in rows[0]["doubt"] and doubt in said if doubt else "doubt" not in said.replace(str(tmp_path), "")


def test_of_an_input_and_an_igg_one_is_the_control_and_neither_a_chip(tmp_path, capsys):
    rows, said = guessed(tmp_path, capsys, "WT_CTCF_rep1 WT_CTCF_rep2 WT_input WT_IgG")
    assert [row["control"] for row in rows[:2]] == ["WT_input"] * 2
    assert "Both an input and an IgG fit" in said
    assert "ChIP samples: 2, controls: 1" in said
