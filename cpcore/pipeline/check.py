"""Everything that can be found wrong before the long work starts."""

import os
from pathlib import Path

from cpcore.base.errors import Faults, InputError, UserError, listing
from cpcore.coverage.cells import layout_with_cells
from cpcore.coverage.inputs import peek
from cpcore.genome.names import check_assembly, check_shared_names
from cpcore.peaks.families import PAPER
from cpcore.pipeline.choosing import check_selection
from cpcore.pipeline.experiment import check_experiment
from cpcore.pipeline.project import Project
from cpcore.text.barcodes import read_barcodes
from cpcore.text.gene_files import read_genes
from cpcore.training.labels import place_labels

Lengths = dict[str, int | None]


def check_project(project: Project, with_signals: bool = True) -> None:
    """Raises one error that lists every fault found. Reads that other rules make are left out of it."""
    faults = Faults()
    for part in ("labels", "regions", "blacklist", "own_intervals", "saved_models"):
        with faults.collecting():
            getattr(project, part)
    for check in (_check_settings, _check_outdir):
        with faults.collecting():
            check(project)
    with faults.collecting():
        check_experiment(project.config, project.designs)
    if project.config.annotation:
        with faults.collecting():
            read_genes(Path(project.config.annotation), most_lines=1000)
    for listed in dict.fromkeys(each for sample in project.samples.values() for _, each in sample.cells):
        with faults.collecting():
            read_barcodes(listed)
    lengths = _open_signals(project, faults) if with_signals else {}
    for name in project.called:
        with faults.collecting():
            _check_sample(project, name, lengths)
    if all(path in lengths for name in project.called for path in project.samples[name].paths):
        with faults.collecting():
            headers = {id(header): header for header in lengths.values()}.values()
            known = {contig: length for header in headers for contig, length in header.items()}
            place_labels(project.labels_path, [line.label for line in project.label_lines], known)
    faults.raise_any()


def _check_settings(project: Project) -> None:
    config, family = project.config, project.config.family
    if config.penalty is not None and config.model:
        raise InputError("the settings", "both penalty and model are set", "Remove one")
    if config.model and family and family not in [model.family for model in project.saved_models]:
        cure = "Leave method, constraint, loss, transform, peak_rule and complexity unset"
        raise InputError(config.model, f"was not made for {family.name}", cure)
    check_selection(project)
    if family and family.transform == "anscombe" and family.loss != "gaussian":
        raise InputError("the settings", "transform: anscombe needs the Gaussian loss", "Set loss: gaussian")
    if config.labels and not any(project.labels.values()):
        named = sorted({name for line in project.label_lines for name in line.names})
        cure = (
            f"Give the sample one of the groups {listing(named)} (--group)" if named else "Add labels, or leave it out"
        )
        raise InputError(config.labels, "has no label for any ChIP sample", cure)
    for mark, families in project.families.items():
        rough = (families[0].constraint, families[0].loss, families[0].complexity) != ("updown", "poisson", "linear")
        if rough and family and config.penalty is None and not config.model and not project.trainers[mark]:
            cause = f"the built-in models are for {PAPER.name}, not {families[0].name}"
            raise InputError("the settings", cause, "Give labels or a penalty, or leave the family unset")


def _check_outdir(project: Project) -> None:
    check_writable(Path(project.config.outdir))


def check_writable(given: Path) -> None:
    outdir = given.absolute()
    folder = next(each for each in (outdir, *outdir.parents) if os.path.lexists(each))
    if not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(given, f"cannot be written, as {folder} is not a writable folder", "Choose another outdir")


def _open_signals(project: Project, faults: Faults) -> dict[Path, Lengths]:
    """The contig lengths of the files that list them, checked against each other."""
    lengths: dict[Path, Lengths] = {}
    distinct: list[Path] = []
    for name, sample in project.samples.items():
        try:
            allow_negative = project.allows_negative(name)
        except UserError:
            allow_negative = True  # the fault in the labels or the model is listed already
        for path in sample.paths:
            with faults.collecting():
                if path in dict(sample.cells):
                    layout_with_cells(path)
                if (found := peek(path, project.read_policy(name), allow_negative)) is None:
                    continue
                # Most files share one header, which is then compared and held only once.
                same = next((other for other in distinct if lengths[other] == found), None)
                lengths[path] = lengths[same] if same else found
                if not same:
                    distinct.append(path)
                    for other in distinct[:-1][:10]:
                        check_assembly(path, found, other, lengths[other])
    return lengths


def _check_sample(project: Project, name: str, lengths: dict[Path, Lengths]) -> None:
    sample = project.samples[name]
    if not all(path in lengths for path in sample.paths):
        return
    own = {contig: length for path in sample.paths for contig, length in lengths[path].items()}
    for path in project.samples[sample.control].paths if sample.control else ():
        if path in lengths:
            check_shared_names(path, lengths[path], name, own)
    if project.regions is not None:
        check_shared_names(str(project.config.regions), project.regions, name, own)
    if project.own_intervals:
        check_shared_names(str(project.config.count_in), {each.contig for each in project.own_intervals}, name, own)
