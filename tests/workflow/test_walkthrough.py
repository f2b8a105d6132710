"""The commands of docs/walkthrough.md as they stand there, and the files that they leave in their real readers."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pybigtools
import pytest
from builders import ROOT, bed_rows, needs, skip_without_r, table_rows
from viewing import viewing

pytestmark = pytest.mark.slow
PAGE = (ROOT / "docs/walkthrough.md").read_text()
LENGTHS = {"chr1": 1_200_000, "chr2": 800_000}
IMPORT_IN_R = """
suppressMessages(library(rtracklayer))
for (path in commandArgs(TRUE)) cat(path, length(import(path)), "\\n")
peaks <- import("peaks/liver_1.narrowPeak")
stopifnot(is.numeric(peaks$qValue), all(peaks$peak < width(peaks)))
"""
COUNTS_IN_R = """
suppressMessages(library(DESeq2))
for (folder in c("joint", "consensus")) {
  counts <- as.matrix(read.delim(file.path(folder, "counts.tsv"), row.names = 1, check.names = FALSE))
  data <- DESeqDataSetFromMatrix(counts, data.frame(group = factor(sub("_.*", "", colnames(counts)))), ~group)
  stopifnot(identical(rownames(data), read.delim(file.path(folder, "peaks.bed"), header = FALSE)$V4))
}
"""


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    """The folder that the commands end in, and what each block of them said."""
    folder, said = tmp_path_factory.mktemp("walk"), []
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL):
        if block.startswith("cpcore view"):
            said.append(correct_a_peak(folder / block.split()[2]))
            continue
        done = subprocess.run(
            ["bash", "-ec", f"{block}pwd"], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        *out, last = done.stdout.splitlines()
        folder = Path(last)
        said.append("\n".join([done.stderr.strip(), *out]).strip())
    return folder, said


def correct_a_peak(outdir):
    """As the page says to do in the browser."""
    contig, first, last = re.search(r"go to `(\w+):([\d,]+)-([\d,]+)`", PAGE).groups()
    start, end = int(first.replace(",", "")), int(last.replace(",", ""))

    def there():
        return [row for row in bed_rows(outdir / "peaks/brain_2.bed") if row[0] == contig and start < row[1] < end]

    [(_, low, high)] = there()
    with viewing(outdir) as view:
        view.label(low - 500, high + 500, "noPeaks", contig=contig)
        assert not view.finish("apply")["failed"]
    assert there() == []
    return ""


@pytest.fixture(scope="module")
def results(walked):
    return walked[0] / "results"


def rows_by_file(results):
    kinds = "bed", "narrowPeak", "broadPeak", "bedGraph"
    files = [path for kind in kinds for path in results.glob(f"*/*.{kind}") if "candidates" not in path.name]
    counts = {path: len(path.read_text().splitlines()) for path in files if path.stat().st_size}
    assert len(counts) > 20
    return counts


def test_the_walkthrough_says_what_happens(walked, results):
    _, said = walked
    for shown in re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL):
        assert any(shown.strip() in each for each in said), "\n\n".join(said)
    assert max(len(each.splitlines()) for each in said) < 40
    assert all((ROOT / "docs" / name).is_file() for name in re.findall(r"!\[.*?\]\((.*?)\)", PAGE))
    summary = {row["sample"]: row["peaks"] for row in table_rows(results / "summary.tsv")}
    assert json.loads((results / "cpcore_mqc.json").read_text())["data"]["liver_1"]["peaks"] == int(summary["liver_1"])


@needs("bedtools")
def test_bedtools_reads_its_files_as_sorted(results):
    for path, count in rows_by_file(results).items():
        overlaps = ["bedtools", "intersect", "-sorted", "-u", "-a", path, "-b", path]
        assert len(subprocess.check_output(overlaps).splitlines()) == count


def test_its_files_become_bigbed(results, tmp_path):
    for path, count in rows_by_file(results).items():
        rows = [line.split("\t", 3) for line in path.read_text().splitlines()]
        pybigtools.open(str(tmp_path / "a.bb"), "w").write(
            LENGTHS, ((c, int(s), int(e), rest) for c, s, e, rest in rows)
        )
        with pybigtools.open(str(tmp_path / "a.bb")) as big:
            assert sum(len(list(big.records(contig))) for contig in big.chroms()) == count


def test_rtracklayer_imports_its_files(results):
    skip_without_r("rtracklayer")
    counts = rows_by_file(results)
    names = [str(path.relative_to(results)) for path in counts]
    in_r = subprocess.check_output(["Rscript", "-e", IMPORT_IN_R, *names], cwd=results, text=True)
    assert {results / name: int(count) for name, count in map(str.split, in_r.splitlines())} == counts


def test_deseq2_takes_its_counts(results):
    skip_without_r("DESeq2")
    done = subprocess.run(["Rscript", "-e", COUNTS_IN_R], cwd=results, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
