"""`cpcore callpeak`: MACS's command line in cpcore's terms."""

import logging
import math
import os
import shlex
import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpcore.base.errors import InputError
from cpcore.base.running import usual_cores
from cpcore.one_sample.macs_files import MacsFiles
from cpcore.one_sample.macs_lambda import LocalLambda
from cpcore.one_sample.macs_peaks import PeakShaping, with_domains
from cpcore.one_sample.macs_project import MacsProject, passed_over
from cpcore.one_sample.macs_tracks import write_tracks
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.tables import Peak
from cpcore.pipeline.callers import open_sample, prepare
from cpcore.pipeline.check import check_project, check_writable
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult, load_results
from cpcore.report.notes import all_notes

# As in MACS, a broad region goes on across a gap this many times as wide as a peak does.
_BROAD_GAP = 4


def _cut(arguments: Namespace, usual: PeakFilter, level: float) -> PeakFilter:
    if arguments.pvalue:
        return replace(usual, min_evidence=-math.log10(level))
    return replace(usual, max_q=level)


def _called(arguments: Namespace, **settings: object) -> tuple[Project, Files]:
    project = MacsProject(arguments, **settings)
    check_project(project)
    files = Files(project)
    run_all(project, files, arguments.cores or usual_cores(), last="model")
    return project, files


def _weak_and_strong(arguments: Namespace, project: Project, files: Files) -> tuple[list[Peak], list[Peak]]:
    """The peaks at --broad-cutoff, and those at the stricter cut."""
    [name] = project.called
    caller, scored = prepare(project, files, name).caller, ScoredPeaks.read(files.scored(name))
    usual, labels = caller.peak_filter, caller.settings.labels
    loose = _cut(arguments, usual, arguments.broad_cutoff) if arguments.pvalue else usual
    strict = _cut(arguments, usual, arguments.pvalue or arguments.qvalue)
    return scored.filtered(loose, labels).peaks(), scored.filtered(strict, labels).peaks()


def _summit_rows(arguments: Namespace, project: Project, files: Files) -> list[Peak]:
    [name] = project.called
    caller, scored = prepare(project, files, name).caller, ScoredPeaks.read(files.scored(name))
    strict = _cut(arguments, caller.peak_filter, arguments.pvalue) if arguments.pvalue else caller.peak_filter
    scored = scored.filtered(strict, caller.settings.labels)
    peaks = scored.peaks()
    if not arguments.call_summits:
        return peaks
    return [peaks[row]._replace(summit=at) for row, at in np.transpose(scored.summits_of(scored.table())).tolist()]


def _write(
    arguments: Namespace, project: Project, files: Files, results: list[SampleResult], prefix: Path
) -> tuple[Path, int]:
    """Gives the main file, and the number of peaks."""
    [name] = project.called
    genome, control = open_sample(project, files, name)
    macs = MacsFiles(prefix, shlex.join(arguments.words), results, bool(arguments.pvalue), arguments.trackline)
    background = LocalLambda(genome.coverage, control, not arguments.nolambda)
    shaping = PeakShaping(arguments.min_length, arguments.fe_cutoff or -math.inf, background)
    if arguments.bdg:
        write_tracks(macs, background, arguments.SPMR)
    if not arguments.broad:
        peaks = shaping.narrow(_summit_rows(arguments, project, files), arguments.max_gap, arguments.call_summits)
        return macs.write_narrow(peaks), len(peaks)
    weak, strong = _weak_and_strong(arguments, project, files)
    summary, is_guess = results[0].summary, not (project.samples[name].mark or project.config.model)
    if is_guess and summary and summary.test_decides and summary.shape == "sharp":
        # Weak domains, or few, do not show in the shape of a sample as a whole.
        as_broad = _called(arguments, outdir=project.config.outdir, mark="broad")
        weak_domains, strong_domains = _weak_and_strong(arguments, *as_broad)
        weak, strong = with_domains(weak, weak_domains), with_domains(strong, strong_domains)
    regions = shaping.broad(weak, _BROAD_GAP * (macs.length if arguments.max_gap is None else arguments.max_gap))
    blocks = [parts[0]._replace(end=parts[-1].end) for parts in shaping.linked(strong, arguments.max_gap)]
    return macs.write_broad(regions, blocks), len(regions)


def run(arguments: Namespace) -> None:
    log = logging.getLogger("cpcore")
    log.setLevel({0: logging.ERROR, 1: logging.WARNING}.get(arguments.verbose, logging.INFO))
    # A name may hold a folder, as ENCODE's pipelines give it.
    prefix = Path(os.path.join(arguments.outdir, f"{arguments.name}_"))  # noqa: PTH118
    check_writable(prefix.parent)
    if arguments.tempdir and not arguments.tempdir.is_dir():
        raise InputError(arguments.tempdir, "is not a folder", "Give --tempdir one that exists")
    earlier, tempfile.tempdir = tempfile.tempdir, str(arguments.tempdir) if arguments.tempdir else tempfile.tempdir
    try:
        with tempfile.TemporaryDirectory(prefix="cpcore-") as scratch:
            project, files = _called(arguments, outdir=scratch)
            results = load_results(project, files)
            notes = all_notes(project, files, results)
            path, count = _write(arguments, project, files, list(results.values()), prefix)
    finally:
        tempfile.tempdir = earlier
    for note in [*passed_over(arguments), *(note for _, note in notes)]:
        log.log(logging.WARNING if note.cure else logging.INFO, note.shown())
    log.info(f"Peaks: {count:,}, in {path}")
