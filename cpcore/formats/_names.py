"""Matching chromosome names across files."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from cpcore.formats._errors import InputError

MAX_CONTIGS = 2_000_000


def _bare(name: str) -> str:
    bare = name[3:] if name[:3].lower() == "chr" else name
    return "MT" if bare == "M" else bare


def is_mitochondrial(name: str) -> bool:
    return _bare(name) == "MT"


def match_names(wanted: Iterable[str], available: Collection[str]) -> dict[str, str]:
    """For each wanted name that has one, its twin among the available: itself, or else chr1 for 1 or MT for chrM."""
    names = dict.fromkeys(wanted)
    if all(name in available for name in names):
        return {name: name for name in names}
    by_bare = {_bare(name): name for name in available}
    twins = {name: name if name in available else by_bare.get(_bare(name)) for name in names}
    return {name: twin for name, twin in twins.items() if twin is not None}


def check_assembly(
    path: Path | str, lengths: Mapping[str, int | None], other_path: Path | str, other: Mapping[str, int | None]
) -> None:
    for name, twin in match_names(lengths, other).items():
        if lengths[name] and other[twin] and lengths[name] != other[twin]:
            raise InputError(
                path,
                f"{name} has {lengths[name]:,} bases here but {other[twin]:,} in {other_path}, "
                "so these are different assemblies",
                "Align all files to the same one",
            )


def natural_order(name: str) -> list[tuple[int, int | str]]:
    """A sort key that puts chr2 before chr10."""
    return [(0, int(part)) if part.isascii() and part.isdigit() else (1, part) for part in re.split(r"(\d{1,18})", name)]
