import re
from pathlib import Path

import numpy as np
import pytest
from builders import ROOT, write

from cpcore.formats._config import complete_config, read_config
from cpcore.formats._errors import UserError
from cpcore.formats._labels import Label, assign_labels, place_labels, read_label_lines
from cpcore.formats._regions import merge, read_regions, subtract
from cpcore.formats._schemas import schema
from cpcore.formats._sheet import Sample, read_sheet
from cpcore.formats._tables import cell

SHEET = "sample\tpath\tcontrol\tgroup\n001\tl'été 1.bam\tNA\tWT+dox\nNA\tb.bam\t\t\n"
SAMPLES = [
    Sample("a", (), "in", "g"),
    Sample("b", (), "", "g"),
    Sample("c", (), "", "h"),
    Sample("d", ()),
    Sample("in", ()),
]
SAVES = {
    "plain": lambda text: text,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r"),
    "commas": lambda text: re.sub(r"[^\t\n]*,[^\t\n]*", r'"\g<0>"', text).replace("\t", ","),
    "semicolons": lambda text: "sep=;\n" + text.replace("\t", ";") + ";;;\n",
    "quoted": lambda text: re.sub(r"[^\t\n]+", r'"\g<0>"', text),
    "padded": lambda text: "\n" + text.replace("\t", " \t ").replace("\n", "\t\n\t\t\n"),
}


def labels_of(tmp_path, content):
    path = write(tmp_path / "labels", content)
    found = assign_labels(path, read_label_lines(path), SAMPLES)
    return {name: [(each.start, each.end, each.annotation) for each in own] for name, own in found.items()}


@pytest.mark.parametrize(
    "save", [*SAVES.values(), lambda text: "My samples\n" + text.replace("sample\tpath", "Sample\tPATH")]
)
def test_sheets_as_people_save_them(tmp_path, save):
    assert read_sheet(write(tmp_path / "sheet", save(SHEET))) == [
        Sample("001", (tmp_path / "l'été 1.bam",), "NA", "WT+dox"),
        Sample("NA", (tmp_path / "b.bam",)),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\ta.bam\n", "no header"),
        ("sample\tpath\n", "lists no samples"),
        ("sample\tpath\tcontrols\n", "line 1: the column 'controls' looks like 'control'"),
        ("sample\tpath\na\n", "line 2: the path is empty"),
        ("sample,path\na,x,y.bam\n", "line 2: the row has 3 cells"),
        ("sample\tpath\n../a\ta.bam\n", "line 2: '../a' cannot be"),
        ("sample\tpath\na\tx\nA\ty\n", "line 3.*only in letter case"),
        ("sample\tpath\na\tx\na\tx\n", "line 3.*this file already"),
        ("sample\tpath\tgroup\na\tx\tg\na\ty\th\n", "line 3.*must agree"),
        ("sample\tpath\tcontrol\na\tx\tinput\nInput\ty\n", "line 2.*Did you mean 'Input'"),
        (SHEET.encode("cp1252"), "line 2: the text is not UTF-8"),
        (b"PK\x03\x04....", "Excel workbook"),
    ],
)
def test_bad_sheets_are_located(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read_sheet(write(tmp_path / "sheet", content))


@pytest.mark.parametrize(
    "save", [*SAVES.values(), lambda text: "chrom start end annotation\n" + text.replace("\t", " ")]
)
def test_bed_labels_as_people_save_them(tmp_path, save):
    assert labels_of(tmp_path, save("chr1\t0\t10\tNOPEAKS\nchr1\t10\t20\tpeakStart\tg,d\n")) == {
        **{name: [(0, 10, "noPeaks"), (10, 20, "peakStart")] for name in "abd"},
        "c": [(0, 10, "noPeaks")],
    }


@pytest.mark.parametrize("save", SAVES.values())
def test_browser_labels_give_nopeaks_to_the_other_named_groups(tmp_path, save):
    text = "chr1:1,001-2,000\tnoPeaks\n\nchr1:2,000-3,000\tpeakStart\tg\th\nchr1:3001-4000\tpeakEnd\th\n"
    common = [(1000, 2000, "noPeaks"), (2000, 3000, "peakStart")]
    assert labels_of(tmp_path, save(text)) == {
        **{name: [*common, (3000, 4000, "noPeaks")] for name in "ab"},
        "c": [*common, (3000, 4000, "peakEnd")],
        "d": [],
    }


def test_all_faults_of_a_label_file_are_listed(tmp_path):
    with pytest.raises(UserError, match=r"(?s)line 1.*Did you mean 'peaks'.*line 2.*not after.*line 3.*is missing"):
        labels_of(tmp_path, "chr1 0 9 peak\nchr1 9 9 peaks\nchr1 10 19\n")
    with pytest.raises(UserError, match=r"(?s)line 3: 'G' is neither.*line 2: the label overlaps the one on line 1"):
        labels_of(tmp_path, "chr1 0 10 peaks g\n1 9 20 noPeaks a\nchr1 0 10 peaks G\n")
    with pytest.raises(UserError, match="label format version 2"):
        labels_of(tmp_path, "# cpcore labels, version 2\n")


def test_labels_are_placed_on_the_datas_chromosomes():
    labels = [Label("chrM", 0, 9, "peaks", 1), Label("HLA-A*01:01|x.1", 0, 9, "peaks", 2)]
    assert [each.contig for each in place_labels(Path("f"), labels, {"MT": 9, "HLA-A*01:01|x.1": None})] == [
        "MT",
        labels[1].contig,
    ]
    with pytest.raises(UserError, match=r"(?s)line 1: the label runs past.*line 2: the data has no chromosome"):
        place_labels(Path("f"), labels, {"MT": 8})


@pytest.mark.parametrize("save", SAVES.values())
def test_a_blacklist_is_merged(tmp_path, save):
    text = "chr1\t50\t90\tLow Mappability\n\nchr1\t0\t60\nchr2\t1e+03\t2.000E+03\n"
    assert read_regions(write(tmp_path / "a", save(text))) == {"chr1": [(0, 90)], "chr2": [(1000, 2000)]}


def test_spaces_between_thousands_do_not_split_a_position(tmp_path):
    assert read_regions(write(tmp_path / "a", "chr1\t1 200\t3\xa0400\nchr2 5\t9\n")) == {
        "chr1": [(1200, 3400)],
        "chr2": [(5, 9)],
    }


@pytest.mark.parametrize("seed", range(20))
def test_subtraction_equals_that_of_sets(seed):
    rng = np.random.default_rng(seed)
    kept, removed = (merge((start, start + rng.integers(1, 15)) for start in rng.integers(0, 100, 8)) for _ in "ab")
    bases = [{base for span in each for base in range(*span)} for each in (kept, removed, subtract(kept, removed))]
    assert bases[2] == bases[0] - bases[1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_config_values_are_typed_by_the_schema(tmp_path, encoding):
    text = (
        "outdir: 001\r\npenalty: 1e4\r\nmark: no\r\nloss: Poisson\r\ntrack_line: Yes\r\nlabels:\r\nblacklist: b.bed\r\n"
    )
    path, blacklist = write(tmp_path / "c.yaml", text.encode(encoding)), write(tmp_path / "b.bed", "")
    config = complete_config(read_config(path), path, [tmp_path])
    expected = {"outdir": "001", "penalty": 10000, "mark": "no", "loss": "poisson", "track_line": True, "labels": None}
    assert config.items() >= (expected | {"max_q": 0.05, "blacklist": str(blacklist)}).items()
    assert complete_config(config, "again") == config


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("outdir: a\nlables: x\n", "line 2: 'lables' is not a setting. Did you mean 'labels'"),
        ("penalty: 1\npenalty: 2\n", "line 2: penalty is set twice"),
        ("penalty: 1,5\n", "line 1: penalty: '1,5' is not of type 'number'"),
        ("penalty: nan\n", "line 1: penalty"),
        ("max_q: 5\n", "line 1: max_q: 5 is greater"),
        ("loss: l2\n", "one of auto, poisson"),
        ("a: 1\n\tb: 2\n", "line 2: this is not YAML"),
        ("samples:s.tsv\n", "holds no settings"),
        ("format_version: 2\n", "config format version 2"),
    ],
)
def test_bad_configs_are_located(tmp_path, text, message):
    path = write(tmp_path / "c.yaml", text)
    with pytest.raises(UserError, match=message):
        complete_config(read_config(path), path)


def test_every_key_and_column_is_documented():
    text = (ROOT / "config/README.md").read_text()
    assert [key for name in ("config", "samples") for key in schema(name)["properties"] if f"`{key}`" not in text] == []


def test_table_cells_cannot_be_formulas():
    assert [cell(value) for value in ("=1+1", "@x", "a=b", -1.5, 'a"b', None)] == [
        "'=1+1",
        "'@x",
        "a=b",
        "-1.5",
        '"a""b"',
        "NA",
    ]
