"""Peaks as a DataFrame."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cpcore.base.errors import UserError
from cpcore.base.running import usual_cores
from cpcore.one_sample.project import one_sample
from cpcore.peaks.scored import ScoredPeaks
from cpcore.peaks.tables import Peak
from cpcore.pipeline.check import check_project
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.sharing import calling, own_sample, set_namesake_aside
from cpcore.pipeline.genes.columns import genes_of_peaks
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.report.closing import run_warnings

_File = str | os.PathLike[str]


def call_peaks(
    signal: _File | Sequence[_File], control: _File | Sequence[_File] | None = None, **settings: object
) -> pd.DataFrame:
    """The peaks of one sample, as `cpcore call` finds them.

    Args:
        signal: A file of reads or a track. Several are pooled.
        control: An input or IgG, or several.
        settings: Any key of the config, such as `mark`, `max_q` or `blacklist`; and `name`, `group`, `barcodes` and
            `cores` as the command has them. Files are left behind only with `outdir`, which gets all that it writes.

    Returns:
        A row for each peak: chrom, start and end, and then the other columns of details/SAMPLE.peaks.tsv.
        The first three stand again as Chromosome, Start and End, the only names that pyranges takes.
        With `annotation`, the genes' columns come last.
        Bad input raises ValueError, and a doubt about the data is a UserWarning.

    Example:
        >>> import cpcore, pathlib, tempfile
        >>> starts = [*range(0, 200_000, 100), *range(90_000, 90_300, 3)]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     reads = pathlib.Path(folder, "fragments.bed")
        ...     _ = reads.write_text("".join(f"chr1 {start} {start + 200}\\n" for start in starts))
        ...     peaks = cpcore.call_peaks(reads, mark="CTCF")
        >>> peaks.chrom.tolist(), peaks.start.round(-3).tolist()
        (['chr1'], [90000])
    """
    name, group, barcodes, cores = (settings.pop(key, None) for key in ("name", "group", "barcodes", "cores"))
    if cores is not None and (not isinstance(cores, int) or cores < 1):
        raise ValueError(f"cores must be a whole number of at least 1, not {cores!r}")
    if not (files := _paths(signal)):
        raise ValueError("signal names no file")
    given = {key: _plain(value) for key, value in settings.items() if value is not None}
    with tempfile.TemporaryDirectory(prefix="cpcore-") as scratch:
        try:
            project = one_sample(
                files,
                _paths(control or []),
                {"outdir": scratch} | given,
                str(name or ""),
                str(group or ""),
                "call_peaks",
                Path(str(_plain(barcodes))).expanduser() if barcodes else None,
            )
            frame, doubts = _called(project, cores or usual_cores(), "outdir" in given, bool(name))
        except UserError as error:
            raise ValueError(str(error)) from None
    for line in doubts:
        warnings.warn(line.removeprefix("warning: "), stacklevel=2)
    return frame


def _frame(files: Files, name: str) -> pd.DataFrame:
    scored = ScoredPeaks.read(files.scored(name))
    kinds = {key: kind if kind is not str else object for key, kind in Peak.__annotations__.items()}
    frame = pd.DataFrame(scored.peaks(), columns=Peak._fields).astype(kinds).rename(columns={"contig": "chrom"})
    frame = frame.assign(Chromosome=frame["chrom"], Start=frame["start"], End=frame["end"])
    if near := genes_of_peaks(load_genes(files), scored.table(), scored.contigs):
        columns = near._asdict() | {"covered_genes": list(map(",".join, near.covered_genes))}
        frame = frame.join(pd.DataFrame(columns, dtype=object)).astype({"tss_distance": float})
        frame = frame.astype({"tss_distance": "Int64"})
    return frame


def _paths(given: _File | Sequence[_File]) -> list[Path]:
    return [Path(each).expanduser() for each in ([given] if isinstance(given, str | os.PathLike) else given)]


def _plain(value: object) -> object:
    """Paths and NumPy's numbers, as a config would hold them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if hasattr(value, "item") else value


def _called(project: Project, cores: int, keeps_files: bool, is_named: bool) -> tuple[pd.DataFrame, list[str]]:
    check_project(project)
    files, [name] = Files(project), project.called

    def results() -> tuple[pd.DataFrame, list[str]]:
        return _frame(files, name), run_warnings(project, files)

    if not keeps_files:
        run_all(project, files, cores, last="cohort" if project.designs else "model")
        return results()
    with own_sample(files, name):
        note = None if is_named else set_namesake_aside(project, files)
        with calling(project, files, cores):
            peaks, doubts = results()
    return peaks, [note.shown(), *doubts] if note else doubts
