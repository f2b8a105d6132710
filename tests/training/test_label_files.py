from pathlib import Path

import pytest
from builders import SAVES, write

from cpcore.base.errors import UserError
from cpcore.peaks.labels.label import Label
from cpcore.pipeline.sheet import Sample, members_of
from cpcore.training.label_files import read_label_lines
from cpcore.training.labels import assign_labels, place_labels

SAMPLES = [
    Sample("a", (), "in", "g"),
    Sample("b", (), "", "g"),
    Sample("c", (), "", "h"),
    Sample("d", ()),
    Sample("in", ()),
]


def labels_of(tmp_path, content):
    path = write(tmp_path / "labels", content)
    found = assign_labels(path, read_label_lines(path), members_of(SAMPLES), list("abcd"))
    return {name: [(each.start, each.end, each.annotation) for each in own] for name, own in found.items()}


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
