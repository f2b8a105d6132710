"""Matching chromosome names across files."""

from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from cpcore.base.errors import InputError, listing
from cpcore.genome.spans import MAX_POSITION

MAX_CONTIGS = 2_000_000
_ASSEMBLY_BY_CHR1 = {248956422: "hg38", 249250621: "hg19", 248387328: "hs1", 195471971: "mm10", 195154279: "mm39"}


def _bare(name: str) -> str:
    bare = name[3:] if name[:3].lower() == "chr" else name
    return "MT" if bare == "M" else bare


def is_mitochondrial(name: str) -> bool:
    return _bare(name) == "MT"


def is_named_by(contig: str, patterns: Iterable[str]) -> bool:
    return any(contig == pattern or fnmatchcase(contig, pattern) for pattern in patterns)


def match_names(wanted: Iterable[str], available: Collection[str]) -> dict[str, str]:
    """For each wanted name that has one, its twin among the available: itself, or else chr1 for 1 or MT for chrM."""
    names = dict.fromkeys(wanted)
    if all(name in available for name in names):
        return {name: name for name in names}
    by_bare = {_bare(name): name for name in available}
    twins = {name: name if name in available else by_bare.get(_bare(name)) for name in names}
    return {name: twin for name, twin in twins.items() if twin is not None}


def assembly_of(lengths: Mapping[str, int | None]) -> str | None:
    return _ASSEMBLY_BY_CHR1.get(lengths.get(match_names(["chr1"], lengths).get("chr1", "")) or 0)


def check_assembly(
    path: Path | str, lengths: Mapping[str, int | None], other_path: Path | str, other: Mapping[str, int | None]
) -> None:
    """Refuse two files that give one contig different lengths."""
    for name, twin in match_names(lengths, other).items():
        if lengths[name] and other[twin] and lengths[name] != other[twin]:
            raise InputError(
                path,
                f"{name} has {lengths[name]:,} bases here but {other[twin]:,} in {other_path}, "
                "so these are different assemblies",
                "Align all files to the same one",
            )


def check_shared_names(path: Path | str, names: Collection[str], sample: str, own: Collection[str]) -> None:
    """Refuse a file that names none of the contigs of `sample`."""
    if not match_names(names, own):
        theirs, ours = listing(list(names), 3) or "none", listing(list(own), 3)
        cause = f"shares no chromosome with {sample}: it has {theirs}, not {ours}"
        raise InputError(path, cause, "Use files of the same assembly")


def check_contig_limits(path: Path, lengths: Collection[int]) -> None:
    if len(lengths) > MAX_CONTIGS or max(lengths, default=0) > MAX_POSITION:
        cause = f"has over {MAX_CONTIGS:,} contigs, or one of over {MAX_POSITION:,} bases"
        raise InputError(path, cause, "Drop small scaffolds, or split the chromosome")
