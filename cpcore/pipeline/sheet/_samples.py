"""Samples, and their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.base.schemas import schema

_ENDINGS = "gz|bgz|bam|cram|sam|bed|bedpe|tagalign|tsv|csv|txt|bw|bigwig|bedgraph|bdg|bg|cpcov"


@dataclass(frozen=True)
class Sample:
    """The sheet's rows of one name. `control` is another sample's name."""

    name: str
    paths: tuple[Path, ...]
    control: str = ""
    group: str = ""
    mark: str = ""
    batch: str = ""
    cells: tuple[tuple[Path, Path], ...] = ()  # a fragment file among `paths`, and a list of its barcodes that count


def called_samples(samples: Sequence[Sample]) -> list[Sample]:
    """The ChIP samples: all but those that only serve as a control."""
    controls = {sample.control for sample in samples}
    return [sample for sample in samples if sample.control or sample.name not in controls]


def check_sample_name(source: Path | str, name: str, line: int | None = None) -> None:
    """Refuse a name that cannot be a file name."""
    if not re.search(schema("samples")["properties"]["sample"]["pattern"], name) or len(name.encode()) > 150:
        cure = "Use at most 150 characters, without / \\ { } < > or a leading dot"
        raise InputError(source, f"{name!r} cannot be a sample's name, which becomes a file name", cure, line)


def name_from_file(path: Path) -> str:
    """The file's name without its format's endings, or what could upset a file system or a spreadsheet."""
    name = re.sub(rf"(\.({_ENDINGS}))+$", "", path.name, flags=re.IGNORECASE)
    return re.sub(r"[\\{}<>\x00-\x1f]", "_", name).lstrip(".=+-@# ").rstrip() or "sample"


def members_of(samples: Sequence[Sample]) -> dict[str, set[str]]:
    """The samples that each sample's or group's name stands for."""
    members: dict[str, set[str]] = {}
    for sample in samples:
        for name in filter(None, (sample.name, sample.group)):
            members.setdefault(name, set()).add(sample.name)
    return members
