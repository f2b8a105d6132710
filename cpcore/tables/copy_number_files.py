"""Where the copy_number target's files go."""

from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import digest, fingerprint
from cpcore.pipeline.sheet import name_from_file


def table_paths(config: Config) -> dict[str, Path]:
    """The tables by the name that their results get."""
    if not config.copy_number:
        raise InputError("the config", "copy_number is not set", "Give a table, or a list of tables")
    named: dict[str, Path] = {}
    for path in map(Path, config.copy_number):
        if name_from_file(path).casefold() in map(str.casefold, named):
            raise InputError(path, "has the same name as another copy_number table", "Rename one")
        named[name_from_file(path)] = path
    return named


def summary_path(config: Config, name: str) -> Path:
    settings = (
        config.copy_number_kernel,
        config.copy_number_min_length,
        config.copy_number_max_segments,
        config.copy_number_exact_limit,
    )
    key = digest(fingerprint(table_paths(config)[name]), settings)
    return Path(config.outdir, "work", "copy_number", name, f"{key}.json")


def seg_path(config: Config, name: str) -> Path:
    return Path(config.outdir, "copy_number", f"{name}.seg")
