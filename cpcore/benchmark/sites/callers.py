"""Both callers with their defaults, as a new user would run them."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cpcore.base.errors import UserError
from cpcore.coverage.store import Coverage
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import Sample


@dataclass(frozen=True)
class CallerInput:
    signal: tuple[Path, ...]
    control: Path | None = None
    mark: str = ""
    assay: str = ""
    # Only MACS3 is told these two. The size is by default the covered length.
    is_broad: bool = False
    genome_size: int | None = None


class CalledPeak(NamedTuple):
    contig: str
    start: int
    end: int
    summit: int
    minus_log10_q: float


def read_ranked(path: Path) -> list[CalledPeak]:
    """A narrowPeak or broadPeak file, from the smallest p-value."""
    rows = [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()]
    rows.sort(key=lambda row: -float(row[7]))
    return [_called_peak(row) for row in rows]


def _called_peak(cells: list[str]) -> CalledPeak:
    """A broadPeak has no summit, so its middle stands in."""
    start, end = int(cells[1]), int(cells[2])
    summit = start + int(cells[9]) if len(cells) > 9 else (start + end) // 2
    return CalledPeak(cells[0], start, end, summit, float(cells[8]))


@dataclass(frozen=True)
class PeaksOfBothCallers:
    """What both callers found, from the smallest p-value."""

    peaks: list[CalledPeak]
    candidates: list[CalledPeak]
    macs: list[CalledPeak] | None  # None without a MACS3 command

    @property
    def by_caller(self) -> dict[str, list[CalledPeak]]:
        return {"cpcore": self.peaks} | ({"MACS3": self.macs} if self.macs is not None else {})


def call_both(experiment: CallerInput, macs: str | None) -> PeaksOfBothCallers:
    with tempfile.TemporaryDirectory() as folder:
        samples = [Sample("s", experiment.signal, "control" if experiment.control else "", mark=experiment.mark)]
        if experiment.control:
            samples.append(Sample("control", (experiment.control,)))
        project = Project(complete_config({"outdir": folder, "assay": experiment.assay}, "the benchmark"), samples)
        files = Files(project)
        run_all(project, files, 1, last="peaks")
        theirs = _macs(macs, experiment, Coverage(files.coverage("s")), Path(folder)) if macs else None
        return PeaksOfBothCallers(
            read_ranked(files.peaks("s", "narrowPeak")),
            read_ranked(files.details("s", "candidates.narrowPeak")),
            theirs,
        )


def _macs(command: str, experiment: CallerInput, coverage: Coverage, folder: Path) -> list[CalledPeak]:
    """If MACS3 cannot build its model, it gets the length it suggests."""
    file = coverage.facts.files[0]
    layout = ("BAM" if file.format == "BAM" else "BED") + ("PE" if file.layout == "paired-end" else "")
    size = experiment.genome_size or sum(end - start for start, end in map(coverage.span, coverage.covered))
    arguments = [command, "callpeak", "-t", *experiment.signal, "-f", layout, "-g", size, "-n", "m", "--outdir", folder]
    if experiment.control:
        arguments += ["-c", experiment.control]
    if experiment.is_broad:
        arguments.append("--broad")
    peaks = folder / ("m_peaks.broadPeak" if experiment.is_broad else "m_peaks.narrowPeak")
    for extra in ([], ["--nomodel", "--extsize", 147]):
        done = subprocess.run(list(map(str, [*arguments, *extra])), capture_output=True, text=True, check=False)
        if done.returncode == 0:
            return read_ranked(peaks)
    raise UserError(f"{command} failed: {done.stderr.strip()[-300:]}. Install MACS3 3.1, or unset macs3.")
