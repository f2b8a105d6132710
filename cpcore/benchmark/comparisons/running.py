"""One experiment through cpcore, and its peaks' plain counts through the peers."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.base.arrays import Floats, Ints
from cpcore.benchmark.held_out.libraries import write_bed
from cpcore.benchmark.plan import TableRow
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import Sample

MAX_Q = 0.05
# How far the peers' counting extends single reads.
_EXTENSION = 200


@dataclass(frozen=True, eq=False)
class ComparedGroups:
    """`changes` is cpcore's table. `counts` has a row of library sizes, and then one for each of its peaks."""

    changes: pd.DataFrame
    counts: pd.DataFrame


def compare_libraries(
    libraries: Mapping[str, pd.DataFrame], mark: str, assay: str = "", inputs: Mapping[str, pd.DataFrame] | None = None
) -> ComparedGroups:
    """A library's name starts with its group, A or B, and `inputs` are by group. All are as `read_bed` gives them."""
    with tempfile.TemporaryDirectory() as folder:
        samples = [Sample(name, (write_bed(Path(folder, name), own),)) for name, own in (inputs or {}).items()]
        for name, library in libraries.items():
            samples.append(
                Sample(name, (write_bed(Path(folder, name), library),), name[0] * bool(inputs), name[0], mark)
            )
        settings = {"outdir": folder, "assay": assay, "compare": [["B", "A"]], "boundary_intervals": False}
        project = Project(complete_config(settings, "the benchmark"), samples)
        files = Files(project)
        run_all(project, files, 1, last="compare")
        changes = pd.read_table(files.differential(mark, "B", "A"))
    counts = {name: np.append(len(library), plain_counts(library, changes)) for name, library in libraries.items()}
    return ComparedGroups(changes, pd.DataFrame(counts))


def plain_counts(library: pd.DataFrame, peaks: pd.DataFrame) -> Ints:
    """Every row that overlaps a peak counts."""
    counts = np.zeros(len(peaks), dtype=np.int64)
    for contig, rows in library.groupby("contig"):
        starts, ends = rows["start"].to_numpy(), rows["end"].to_numpy()
        if "strand" in rows:
            starts = np.where(rows["strand"] == "+", starts, ends - _EXTENSION)
            ends = starts + _EXTENSION
        here = (peaks.chrom == contig).to_numpy()
        begun = np.sort(starts).searchsorted(peaks.end[here])
        counts[here] = begun - np.sort(ends).searchsorted(peaks.start[here], side="right")
    return counts


def has_peers() -> bool:
    ask = ["Rscript", "-e", 'find.package(c("DESeq2", "edgeR", "statmod"))']
    return bool(shutil.which("Rscript")) and subprocess.run(ask, capture_output=True, check=False).returncode == 0


def directions_by_method(experiments: Sequence[ComparedGroups], with_peers: bool) -> list[dict[str, Floats]]:
    """For each experiment and method, 1 for each gain, -1 for each loss, and otherwise 0."""
    found = [{"cpcore": _directions(each.changes.q_value, each.changes.log2_fold_change)} for each in experiments]
    if not with_peers:
        return found
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(experiments))]
        for path, each in zip(paths, experiments, strict=True):
            each.counts.to_csv(path, sep="\t", index=False)
        subprocess.run(["Rscript", Path(__file__).with_name("peers.R"), *paths], check=True)
        for path, own in zip(paths, found, strict=True):
            for method, rows in pd.read_table(f"{path}.found").groupby("method"):
                own[str(method)] = _directions(rows.q, rows.change)
    return found


def _directions(q_values: "pd.Series[float]", changes: "pd.Series[float]") -> Floats:
    return np.where(q_values <= MAX_Q, np.sign(changes), 0)


def judged(setting: str, truth: Floats, by_method: Mapping[str, Floats]) -> Iterator[TableRow]:
    """`truth` has each peak's direction; NaN where it has none that could be told."""
    for method, directions in by_method.items():
        is_reported = (directions != 0) & ~np.isnan(truth)
        yield {
            "setting": setting,
            "method": method,
            "changed": int(np.sum(np.abs(truth) > 0)),
            "true": int(np.sum(is_reported & (directions == truth))),
            "false": int(np.sum(is_reported & (directions != truth))),
        }
