"""Reading a copy-number table."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import InputError, Note, listing
from cpcore.text.data_table import MISSING, DataTable, read_data_table
from cpcore.text.intervals import parse_position, refuse_total

_SPELLINGS = {
    "chromosome": ("chromosome", "chrom", "chr"),
    "position": ("position", "pos", "start"),
    "total_copy_number": ("totalcopynumber", "copynumber", "tcn", "cn", "ct"),
    "b_allele_fraction": ("ballelefraction", "ballelefrequency", "ballelefreq", "baf"),
}
_COMPLETE_BAF = 0.9


@dataclass(frozen=True, eq=False)
class MarkerProfile:
    """One chromosome's markers in order of position: copy number and, if given, the folded B-allele fraction."""

    chromosome: str
    positions: Ints
    values: Floats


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


def read_profiles(path: Path) -> tuple[list[MarkerProfile], list[Note]]:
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
        notes.append(Note("There are no B-allele fractions; the total copy number was segmented alone."))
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
        notes.append(Note(f"{skipped:,} of {len(values):,} rows have a missing value and were left out.", cure))
    texts = table.columns[position]
    positions = np.array([parse_position(path, table.lines[row], texts[row]) for row in rows.tolist()])
    names = np.array(table.columns[chromosome])[rows]
    profiles = []
    for name in dict.fromkeys(names.tolist()):
        own = np.flatnonzero(names == name)
        refuse_total(path, table.lines[rows[own[0]]], name)
        own = own[np.argsort(positions[own], kind="stable")]
        profiles.append(MarkerProfile(name, positions[own], values[rows[own]]))
    return profiles, notes
