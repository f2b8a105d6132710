"""Copy-number profiles: total copy number and B-allele fraction, segmented together on each chromosome."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.formats._atomic import write_json
from cpcore.formats._config import Config
from cpcore.formats._data_table import MISSING, DataTable, read_data_table
from cpcore.formats._errors import InputError, Note, listing, note
from cpcore.formats._sheet import name_from_file
from cpcore.formats._tables import write_table
from cpcore.formats._text import parse_position
from cpcore.peaks._project import digest, fingerprint, remove_outdated
from cpcore.peaks._running import in_threads
from cpcore.series._columns import Method, segment_columns, segment_means
from cpcore.solvers._types import Floats, Ints

_SPELLINGS = {
    "chromosome": ("chromosome", "chrom", "chr"),
    "position": ("position", "pos", "start"),
    "total_copy_number": ("totalcopynumber", "copynumber", "tcn", "cn", "ct"),
    "b_allele_fraction": ("ballelefraction", "ballelefrequency", "ballelefreq", "baf"),
}
_SETTINGS = ("copy_number_kernel", "copy_number_min_length", "copy_number_max_segments", "copy_number_exact_limit")
_PLOTTED_POINTS = 20_000
_COMPLETE_BAF = 0.9


@dataclass(frozen=True, eq=False)
class Profile:
    """One chromosome's markers in order of position: copy number and, if given, the folded B-allele fraction."""

    chromosome: str
    positions: Ints
    values: Floats


def table_paths(config: Config) -> dict[str, Path]:
    if not config["copy_number"]:
        raise InputError("the config", "copy_number is not set", "Give a table, or a list of tables")
    named: dict[str, Path] = {}
    for path in map(Path, config["copy_number"]):
        if name_from_file(path).casefold() in map(str.casefold, named):
            raise InputError(path, "has the same name as another copy_number table", "Rename one")
        named[name_from_file(path)] = path
    return named


def summary_path(config: Config, name: str) -> Path:
    key = digest(fingerprint(table_paths(config)[name]), [config[key] for key in _SETTINGS])
    return Path(config["outdir"], "work", "copy_number", name, f"{key}.json")


def seg_path(config: Config, name: str) -> Path:
    return Path(config["outdir"], "copy_number", f"{name}.seg")


def make_summary(config: Config, name: str, threads: int) -> None:
    write_json(summary_path(config, name), segment_table(config, name, threads))
    remove_outdated(summary_path(config, name))


def _find_columns(table: DataTable) -> list[int]:
    """Of chromosome, position, copy number and, if there is one, B-allele fraction."""
    if table.names[0] == "1" and len(table.names) in (3, 4):
        return list(range(len(table.names)))
    plain, found = [re.sub(r"[\W_]", "", name.lower()) for name in table.names], []
    for column, spellings in _SPELLINGS.items():
        if matches := [plain.index(spelling) for spelling in spellings if spelling in plain]:
            found.append(table.find(table.names[matches[0]]))
        elif column != "b_allele_fraction":
            cure = f"Name the columns {', '.join(_SPELLINGS)}; it has {listing(table.names)}"
            raise InputError(table.path, f"has no column {column}", cure)
    return found


def read_profiles(path: Path) -> tuple[list[Profile], list[Note]]:
    table, notes = read_data_table(path), []
    chromosome, position, *measured = _find_columns(table)
    values = np.column_stack([table.numbers(column) for column in measured])
    if len(measured) == 2:
        if (outside := np.flatnonzero(np.abs(values[:, 1] - 0.5) > 1)).size:
            cause = f"{values[outside[0], 1]:g} is not a B-allele fraction"
            raise InputError(path, cause, "Give fractions from 0 to 1", table.lines[outside[0]])
        values[:, 1] = np.abs(values[:, 1] - 0.5)
        if np.isnan(values[:, 1]).all():
            values = values[:, :1]
    if values.shape[1] == 1:
        notes.append(note("There are no B-allele fractions; the total copy number was segmented alone."))
    placed = [
        a.lower() not in MISSING and b.lower() not in MISSING
        for a, b in zip(table.columns[chromosome], table.columns[position], strict=True)
    ]
    rows = np.flatnonzero(np.logical_and(placed, ~np.isnan(values).any(axis=1)))
    if len(rows) == 0:
        raise InputError(path, "has no row without a missing value", "Check the columns")
    if skipped := len(values) - len(rows):
        cure = (
            "If most markers lack a B-allele fraction, remove that column."
            if len(rows) < _COMPLETE_BAF * len(values)
            else ""
        )
        notes.append(note(f"{skipped:,} of {len(values):,} rows have a missing value and were left out.", cure))
    texts = table.columns[position]
    positions = np.array([parse_position(path, table.lines[row], texts[row]) for row in rows.tolist()])
    names = np.array(table.columns[chromosome])[rows]
    profiles = []
    for name in dict.fromkeys(names.tolist()):
        own = np.flatnonzero(names == name)
        own = own[np.argsort(positions[own], kind="stable")]
        profiles.append(Profile(name, positions[own], values[rows[own]]))
    return profiles, notes


def segment_table(config: Config, name: str, threads: int) -> dict[str, Any]:
    """The segments, what to say about them, and a thinned copy of the markers to plot."""
    profiles, notes = read_profiles(table_paths(config)[name])
    kernel, min_length, max_segments, exact_limit = (config[key] for key in _SETTINGS)
    method = Method(kernel, min_length=min_length, max_segments=max_segments, exact_limit=exact_limit)
    outcomes = in_threads(lambda profile: segment_columns(profile.values, method), profiles, threads)
    step, chromosomes = sum(len(profile.positions) for profile in profiles) // _PLOTTED_POINTS + 1, []
    for profile, outcome in zip(profiles, outcomes, strict=True):
        first, ends = np.append(0, outcome.ends[:-1]), outcome.ends
        places = zip(
            profile.positions[first].tolist(),
            profile.positions[ends - 1].tolist(),
            (ends - first).tolist(),
            strict=True,
        )
        means = segment_means(profile.values, ends).tolist()
        chromosomes.append(
            {
                "name": profile.chromosome,
                "exact": outcome.is_exact,
                "segments": [[*place, *mean] for place, mean in zip(places, means, strict=True)],
                "positions": profile.positions[::step].tolist(),
                "values": profile.values[::step].round(3).T.tolist(),
            }
        )
    if crowded := [p.chromosome for p, outcome in zip(profiles, outcomes, strict=True) if outcome.is_crowded]:
        cure = "Lower copy_number_min_length or raise copy_number_max_segments."
        notes.append(
            note(f"Changes may have been missed on {listing(crowded)}: too few sizes could be compared.", cure)
        )
    return {"name": name, "chromosomes": chromosomes, "notes": notes}


def write_seg(path: Path, result: dict[str, Any]) -> None:
    """IGV reads the last column, as a log2 ratio to two copies."""

    def rows() -> Iterator[list[object]]:
        for chromosome in result["chromosomes"]:
            for start, end, markers, copies, *folded in chromosome["segments"]:
                ratio = float(np.log2(max(copies, 0.01) / 2))
                measured = [round(copies, 4), round(folded[0], 4) if folded else None, round(ratio, 4)]
                yield [result["name"], chromosome["name"], start, end, markers, *measured]

    write_table(
        path, ["ID", "chrom", "loc.start", "loc.end", "num.mark", "copy.number", "folded.baf", "seg.mean"], rows()
    )
