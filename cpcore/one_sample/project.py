"""The project of one sample."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import Sample, check_sample_name, name_from_file
from cpcore.training.label_files import read_label_lines


def one_sample(
    signal: Sequence[Path],
    controls: Sequence[Path],
    settings: Mapping[str, object],
    name: str | None = None,
    group: str | None = None,
    source: str = "the command line",
    barcodes: Path | None = None,
) -> Project:
    config = complete_config(settings, source)
    if config.copy_number:
        raise InputError(source, "copy_number is a target of the workflow", "Use cpcore run copy_number")
    name = name or "_".join(map(name_from_file, filter(None, (signal[0], barcodes))))
    check_sample_name("--name", name)
    if len(set(signal)) < len(signal):
        raise InputError(source, "a signal file is given twice", "Give each once")
    group = group or (_group_in_name(name, Path(config.labels)) if config.labels else "")
    control = f"{name} control" if controls else ""
    paths = tuple(path.absolute() for path in signal)
    cells = tuple((path, barcodes.absolute()) for path in paths) if barcodes else ()
    samples = [Sample(name, paths, control, group, config.mark or "", cells=cells)]
    if control:
        samples.append(Sample(control, tuple(path.absolute() for path in controls)))
    return Project(config, samples)


def _group_in_name(name: str, labels: Path) -> str:
    """The one group of the label file that is a word of the sample's name, as kidney is of kidney_2."""
    named = {part for line in read_label_lines(labels) for cell in line.names for part in cell.split(",")}
    found = named & set(re.split(r"[-_. ]", name))
    return found.pop() if len(found) == 1 and name not in named else ""
