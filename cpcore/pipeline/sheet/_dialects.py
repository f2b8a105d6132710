"""Each kind of sheet's rows in cpcore's own terms."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from cpcore.base.errors import InputError
from cpcore.pipeline.sheet._samples import name_from_file
from cpcore.pipeline.sheet._tables import DIFFBIND, FILE_COLUMNS, NF_CORE, OWN, SheetRow
from cpcore.pipeline.sheet.name_words import marks_in

_DIFFBIND_GROUPS = ("tissue", "condition", "treatment")


class SheetEntry(NamedTuple):
    """One file of a sample."""

    line: int
    sample: str
    path: str
    controls: tuple[str, ...] = ()
    group: str = ""
    mark: str = ""
    batch: str = ""
    barcodes: str = ""


def _several(cell: str, names: set[str]) -> tuple[str, ...]:
    """A name may itself hold a comma."""
    parts = [cell] if cell in names else re.split(r"\s*[,;]\s*", cell)
    return tuple(filter(None, parts))


def _own(lines: Sequence[SheetRow]) -> list[SheetEntry]:
    names = {line["sample"] for line in lines}
    return [
        SheetEntry(
            line.number,
            line["sample"],
            line["path"],
            _several(line["control"] if "NA" in names else _filled(line, "control"), names),
            line["group"],
            _filled(line, "mark"),
            _filled(line, "batch"),
            line["barcodes"] if names_a_file(line, "barcodes") else "",
        )
        for line in lines
    ]


def names_a_file(line: SheetRow, column: str) -> bool:
    """A column of barcodes may also be the user's note of a library's index."""
    cell = line.cells.get(column, "")
    return bool(re.search(r"[./\\]", cell) or (cell and os.path.lexists(line.path.parent / cell)))


def _filled(line: SheetRow, column: str) -> str:
    """R writes an empty cell as NA."""
    return "" if line[column] == "NA" else line[column]


def diffbind_respellings(lines: Sequence[SheetRow]) -> dict[tuple[str, str], str]:
    """By column and cell: the commoner spelling of cells that differ only in letter case."""
    found = {}
    for column in _DIFFBIND_GROUPS:
        usual: dict[str, str] = {}
        for cell, _ in Counter(line[column] for line in lines).most_common():
            if usual.setdefault(cell.casefold(), cell) != cell:
                found[column, cell] = usual[cell.casefold()]
    return found


def _respelled(lines: Sequence[SheetRow]) -> list[SheetRow]:
    usual = diffbind_respellings(lines)
    return [
        replace(line, cells={column: usual.get((column, cell), cell) for column, cell in line.cells.items()})
        for line in lines
    ]


def diffbind_roles(lines: Sequence[SheetRow]) -> tuple[list[str], str | None]:
    """The columns that make the groups, and any that pairs their samples.

    The groups are what tells the samples of one factor apart. If that leaves no replicates, the column with the most
    values, such as a patient's, is a block, provided that it crosses the groups that are left.
    """
    lines = _respelled(lines)

    def kinds(columns: Sequence[str]) -> Counter[tuple[str, ...]]:
        return Counter(tuple(_filled(line, name) for name in columns) for line in lines)

    columns = [name for name in _DIFFBIND_GROUPS if len(kinds([name])) > 1]
    if len(columns) < 2 or max(kinds(["factor", *columns]).values()) > 1:
        return columns or ["condition"], None
    for block in sorted(columns, key=lambda name: -len(kinds([name]))):
        others = [name for name in columns if name != block]
        if len(kinds(columns)) > max(len(kinds([block])), len(kinds(others))):
            return others, block
    return columns, None


def _diffbind(lines: Sequence[SheetRow]) -> list[SheetEntry]:
    cell, lines = _filled, _respelled(lines)
    columns, block = diffbind_roles(lines)
    samples = {line["sampleid"] for line in lines}
    files_of = defaultdict(set)
    for line in lines:
        files_of[cell(line, "controlid")].add(cell(line, "bamcontrol"))
    entries, controls = [], dict[str, SheetEntry]()
    for line in lines:
        if (file := cell(line, "bamcontrol")) and file not in controls:
            # A ControlID is only a caption, which several files may share.
            name = cell(line, "controlid")
            if not name or len(files_of[name]) > 1:
                name = name_from_file(Path(PureWindowsPath(file).name))
            while name.casefold() in map(str.casefold, [*samples, *(each.sample for each in controls.values())]):
                name += "_control"
            controls[file] = SheetEntry(line.number, name, file)
        group = "_".join(filter(None, (cell(line, name) for name in columns)))
        own = (controls[file].sample,) if file else ()
        batch = cell(line, block) if block else line["batch"]
        entries.append(
            SheetEntry(line.number, line["sampleid"], line["bamreads"], own, group, cell(line, "factor"), batch)
        )
    return [*entries, *controls.values()]


def _number(line: SheetRow, column: str) -> str:
    """Spreadsheets and R may have written 1 as 1.0."""
    with suppress(ValueError):
        if (number := float(line[column].replace(",", "."))).is_integer():
            return str(int(number))
    return line[column]


def _nf_core(lines: Sequence[SheetRow]) -> list[SheetEntry]:
    def stem(line: SheetRow) -> str:
        return line["sample"] or line["group"]

    def named(base: str, replicate: str) -> str:
        return f"{base}_REP{replicate}" if replicate and base else base

    replicates: dict[str, dict[str, None]] = defaultdict(dict)
    for line in lines:
        replicates[stem(line)][named(stem(line), _number(line, "replicate"))] = None

    def controls(line: SheetRow) -> tuple[str, ...]:
        """The replicate that is named; else the one of the same number; else all."""
        if line["control_replicate"] and line["control"]:
            return (named(line["control"], _number(line, "control_replicate")),)
        found: list[str] = []
        for base in _several(line["control"], set(replicates)):
            own = replicates.get(base, {base: None})
            found += [twin] if (twin := named(base, _number(line, "replicate"))) in own else own
        return tuple(found)

    entries = []
    for line in lines:
        file = next(filter(None, (line[column] for column in FILE_COLUMNS)), "")
        if file == line["fastq_1"] and line["fastq_2"] and not is_fastq(file):
            cause = "fastq_1 names an alignment, and fastq_2 another file"
            raise InputError(line.path, cause, "Empty fastq_2: an alignment holds both mates", line.number)
        group = re.sub(r"(?i)_REP\d+$", "", stem(line))
        group = (
            line["group"] or line["condition"] or (group if _number(line, "replicate") or group != stem(line) else "")
        )
        mark = line["mark"] or line["antibody"]
        name = named(stem(line), _number(line, "replicate"))
        entries.append(SheetEntry(line.number, name, file, controls(line), group, mark, line["batch"]))
    # A control's replicate that serves no sample is no ChIP either.
    used = {name for entry in entries for name in entry.controls}
    spare = {name for own in replicates.values() if used & set(own) for name in own} - used
    entries = [entry for entry in entries if entry.sample not in spare or entry.controls]
    return _with_targets(entries, used) if lines and groups_are_targets(list(lines[0].cells)) else entries


def groups_are_targets(header: Sequence[str]) -> bool:
    """As in nf-core/cutandrun. The sheets of its sister pipelines name samples or antibodies, or have no controls."""
    return {"group", "control"} <= set(header) and not {"sample", "antibody", "mark"} & set(header)


def _with_targets(entries: list[SheetEntry], controls: set[str]) -> list[SheetEntry]:
    """If one group names a known mark, the others that name none are targets of their own."""
    groups = list(dict.fromkeys(entry.group for entry in entries if entry.sample not in controls))
    marks = dict(zip(groups, marks_in(groups), strict=True))
    if not any(marks.values()):
        return entries
    return [
        each if each.sample in controls else each._replace(mark=marks[each.group] or each.group) for each in entries
    ]


def is_fastq(file: str) -> bool:
    return bool(re.search(r"(?i)\.f(ast)?q(\.(gz|bz2|xz|zst))?$", file))


TRANSLATIONS: dict[str, Callable[[Sequence[SheetRow]], list[SheetEntry]]] = {
    OWN: _own,
    DIFFBIND: _diffbind,
    NF_CORE: _nf_core,
}
