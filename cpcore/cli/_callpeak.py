"""`cpcore callpeak`: MACS's command line in cpcore's terms."""

import logging
import math
import os
import shlex
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpcore.base.errors import InputError, Note
from cpcore.base.running import usual_cores
from cpcore.one_sample.macs_files import MacsFiles, with_domains
from cpcore.one_sample.macs_flags import NOT_NEEDED
from cpcore.one_sample.macs_tracks import write_tracks
from cpcore.one_sample.project import one_sample
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.tables import Peak
from cpcore.pipeline.callers import prepare
from cpcore.pipeline.check import check_project, check_writable
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult, load_results
from cpcore.pipeline.sheet import name_from_file
from cpcore.report.notes import all_notes

_PAIRED = ("BAMPE", "BEDPE", "FRAG")
_USUAL_EXTENSION = 200


def _settings(arguments: Namespace) -> dict[str, object]:
    # MACS takes alignments whatever their quality, and pipelines have filtered them before.
    settings: dict[str, object] = {"min_mapq": 0, "filter": "always", "min_fold": arguments.fe_cutoff}
    # Pipelines ask for --broad whatever the target, so the data have to say whether it has sites.
    settings["mark"] = arguments.mark or ("" if arguments.broad else "sharp")
    settings["duplicates"] = "keep" if arguments.keep_dup == "all" else "remove"
    settings["stranded_bed"] = {"BED": "reads", "BEDPE": "fragments", "FRAG": "fragments"}.get(arguments.format)
    # With -p, this only keeps a warning of no peaks from speaking of another cut.
    settings["max_q"] = 1 if arguments.pvalue else arguments.broad_cutoff if arguments.broad else arguments.qvalue
    if arguments.nomodel and arguments.format not in _PAIRED:
        extension = _USUAL_EXTENSION if arguments.extsize is None else arguments.extsize
        settings |= {"fragment_length": extension, "shift": arguments.shift, "use_pairs": not arguments.shift}
    return settings | dict(arguments.set)


def _passed_over(arguments: Namespace) -> Iterator[Note]:
    for flag, (_, _, why) in NOT_NEEDED.items():
        if getattr(arguments, flag[2:].replace("-", "_")) is not None:
            yield Note(f"{flag} is not needed: {why}.")
    if arguments.extsize is not None or arguments.shift:
        if arguments.format in _PAIRED:
            yield Note(f"As in MACS, --extsize and --shift do not apply to {arguments.format}.")
        elif not arguments.nomodel:
            yield Note("As in MACS, --extsize and --shift apply only with --nomodel.", "Add it to use them.")


def _cut(arguments: Namespace, usual: PeakFilter, level: float) -> PeakFilter:
    if arguments.pvalue:
        return replace(usual, min_evidence=-math.log10(level))
    return replace(usual, max_q=level)


def _called(arguments: Namespace, settings: dict[str, object]) -> tuple[Project, Files]:
    project = one_sample(arguments.treatment, arguments.control, settings, name_from_file(arguments.treatment[0]))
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


def _write(
    arguments: Namespace, project: Project, files: Files, results: list[SampleResult], prefix: Path
) -> tuple[Path, int]:
    [name] = project.called
    caller, summary = prepare(project, files, name).caller, results[0].summary
    macs = MacsFiles(prefix, shlex.join(arguments.words), results, bool(arguments.pvalue), arguments.trackline)
    if arguments.bdg:
        write_tracks(macs, caller.background, arguments.SPMR)
    if not arguments.broad:
        scored = ScoredPeaks.read(files.scored(name))
        strict = _cut(arguments, caller.peak_filter, arguments.pvalue) if arguments.pvalue else caller.peak_filter
        scored = scored.filtered(strict, caller.settings.labels)
        peaks = scored.peaks()
        summits = [(peak, peak.summit) for peak in peaks]
        if arguments.call_summits:
            summits = [(peaks[row], at) for row, at in np.transpose(scored.summits_of(scored.table())).tolist()]
        return macs.write_narrow(summits, caller.genome.coverage)
    weak, strong = _weak_and_strong(arguments, project, files)
    is_guess = not (project.samples[name].mark or project.config.model)
    if is_guess and summary and summary.test_decides and summary.shape == "sharp":
        # Weak domains, or few, do not show in the shape of a sample as a whole.
        as_broad = _settings(arguments) | {"outdir": project.config.outdir, "mark": "broad"}
        weak_domains, strong_domains = _weak_and_strong(arguments, *_called(arguments, as_broad))
        weak, strong = with_domains(weak, weak_domains), with_domains(strong, strong_domains)
    return macs.write_broad(weak, strong)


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
            project, files = _called(arguments, _settings(arguments) | {"outdir": scratch})
            results = load_results(project, files)
            notes = all_notes(project, files, results)
            path, count = _write(arguments, project, files, list(results.values()), prefix)
    finally:
        tempfile.tempdir = earlier
    for note in [*_passed_over(arguments), *(note for _, note in notes)]:
        log.log(logging.WARNING if note.cure else logging.INFO, note.shown())
    log.info(f"Peaks: {count:,}, in {path}")
