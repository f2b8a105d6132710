"""The commands of docs/walkthrough.md as they stand there, and the files that they leave in their real readers."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pybigtools
import pytest
from builders import ROOT, bed_rows, needs, table_rows
from viewing import viewing

PAGE = (ROOT / "docs/walkthrough.md").read_text()
LENGTHS = {"chr1": 1_200_000, "chr2": 800_000}
READ_IN_R = """
suppressMessages({library(rtracklayer); library(DESeq2)})
for (path in commandArgs(TRUE)) cat(path, length(import(path)), "\\n")
peaks <- import("peaks/liver_1.narrowPeak")
stopifnot(is.numeric(peaks$qValue), all(peaks$peak < width(peaks)))
for (folder in c("joint", "consensus")) {
  counts <- as.matrix(read.delim(file.path(folder, "counts.tsv"), row.names = 1, check.names = FALSE))
  data <- DESeqDataSetFromMatrix(counts, data.frame(group = factor(sub("_.*", "", colnames(counts)))), ~group)
  stopifnot(identical(rownames(data), import(file.path(folder, "peaks.bed"))$name))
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


@needs("bedtools")
@needs("Rscript")
def test_the_walkthrough_says_what_happens_and_other_programs_read_its_files(walked, tmp_path):
    folder, said = walked
    for shown in re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL):
        assert any(shown.strip() in each for each in said), "\n\n".join(said)
    assert max(len(each.splitlines()) for each in said) < 40
    results = folder / "results"
    assert all((ROOT / "docs" / name).is_file() for name in re.findall(r"!\[.*?\]\((.*?)\)", PAGE))

    kinds = "bed", "narrowPeak", "broadPeak", "bedGraph"
    files = [path for kind in kinds for path in results.glob(f"*/*.{kind}") if "candidates" not in path.name]
    counts = {path: len(path.read_text().splitlines()) for path in files if path.stat().st_size}
    assert len(counts) > 20
    for path, count in counts.items():
        overlaps = ["bedtools", "intersect", "-sorted", "-u", "-a", path, "-b", path]
        assert len(subprocess.check_output(overlaps).splitlines()) == count
        rows = [line.split("\t", 3) for line in path.read_text().splitlines()]
        pybigtools.open(str(tmp_path / "a.bb"), "w").write(
            LENGTHS, ((c, int(s), int(e), rest) for c, s, e, rest in rows)
        )
        with pybigtools.open(str(tmp_path / "a.bb")) as big:
            assert sum(len(list(big.records(contig))) for contig in big.chroms()) == count
    names = [str(path.relative_to(results)) for path in counts]
    in_r = subprocess.check_output(["Rscript", "-e", READ_IN_R, *names], cwd=results, text=True)
    assert {results / name: int(count) for name, count in map(str.split, in_r.splitlines())} == counts
    summary = {row["sample"]: row["peaks"] for row in table_rows(results / "summary.tsv")}
    assert json.loads((results / "cpcore_mqc.json").read_text())["data"]["liver_1"]["peaks"] == int(summary["liver_1"])
