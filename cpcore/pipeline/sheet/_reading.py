"""From a sheet's rows to its samples."""

import os
import unicodedata
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from cpcore.base.errors import Faults, InputError, listing, suggestion
from cpcore.base.schemas import schema
from cpcore.pipeline.sheet._dialects import TRANSLATIONS, SheetEntry, is_fastq
from cpcore.pipeline.sheet._samples import Sample, check_sample_name
from cpcore.pipeline.sheet._tables import DIFFBIND, OWN, SheetTable, find_table

_LONGEST_POOL_NAME = 100


def _check_header(path: Path, table: SheetTable) -> None:
    # A note column named match or patch must not be taken for a slip of batch, nor barcode for one of barcodes.
    known = [name for name in schema("samples")["properties"] if name not in ("batch", "barcodes")]
    if table.dialect == DIFFBIND:
        known = ["sampleid", "bamreads", "bamcontrol", "factor", "condition", "treatment", "tissue"]
    elif table.dialect != OWN:
        known = ["sample", "control", "replicate", "antibody", "group"]
    header, line = table.header, table.header_line
    for column in filter(None, header):
        if column in known and header.count(column) > 1:
            raise InputError(path, f"the column {column} appears twice", "Remove one", line)
        # Other columns are the user's own notes, but a near miss would silently lose a control.
        near = get_close_matches(column, [name for name in known if name not in header], 1, 0.8)
        if column not in known and near and (table.dialect, column) != (DIFFBIND, "controlid"):
            raise InputError(path, f"the column {column!r} looks like {near[0]!r}", "Rename it", line)


def _entries(path: Path, table: SheetTable, faults: Faults) -> list[SheetEntry]:
    for number, cells in table.rows:
        if len(cells) > len(table.header):
            cause = f"the row has {len(cells)} cells and the header {len(table.header)}"
            faults.add(InputError(path, cause, "Put quotes around a cell that holds the separator", number))
    return TRANSLATIONS[table.dialect](table.by_column(path))


def _located(sheet: Path, text: str, dialect: str) -> Path:
    """Beside the sheet. The other programs take a path from the working folder, so theirs may be there too."""
    file = sheet.parent / (Path(text).expanduser() if text.startswith("~/") else text)
    spellings = text, text.replace("\\", "/"), unicodedata.normalize("NFC", text)
    folders = [sheet.parent] if dialect == OWN else [sheet.parent, Path.cwd()]
    return next(filter(os.path.lexists, [file, *(folder / each for folder in folders for each in spellings)]), file)


def _sample_of(path: Path, entry: SheetEntry, dialect: str, default_mark: str) -> Sample:
    for column in schema("samples")["required"]:
        if not getattr(entry, column):
            raise InputError(path, f"the {column} is empty", "Fill it in, with the header's separator", entry.line)
    if is_fastq(entry.path):
        cure = "Align first, with bowtie2, bwa or chromap, and name the BAM file here"
        raise InputError(path, f"{entry.path} is FASTQ, whose reads have no place in the genome yet", cure, entry.line)
    check_sample_name(path, entry.sample, entry.line)
    file = _located(path, entry.path, dialect)
    cells = ((file, _located(path, entry.barcodes, dialect)),) if entry.barcodes else ()
    return Sample(entry.sample, (file,), "", entry.group, entry.mark or default_mark, entry.batch, cells)


def read_sheet(path: Path, default_mark: str = "") -> list[Sample]:
    """One Sample for each name. Rows that share a name are pooled, and so are a sample's controls."""
    table, faults = find_table(path), Faults()
    _check_header(path, table)
    entries = _entries(path, table, faults)
    samples: dict[str, Sample] = {}
    controls: dict[str, dict[str, None]] = {}
    names = list(dict.fromkeys(entry.sample for entry in entries))
    for entry in entries:
        with faults.collecting():
            row, key = _sample_of(path, entry, table.dialect, default_mark), entry.sample.casefold()
            own = controls.setdefault(row.name, {})
            adds_control = bool(own and set(entry.controls) - set(own))
            samples[key] = _pool(path, entry.line, samples[key], row, adds_control) if key in samples else row
            own |= dict.fromkeys(entry.controls)
            for name in (each for each in entry.controls if each not in names):
                cure = f"{suggestion(name, names)} one of {listing(names)}, or leave the cell empty"
                raise InputError(path, f"the control {name!r} is not a sample", cure, entry.line)
    if not table.rows:
        faults.add(InputError(path, "lists no samples", "Add a row for each file"))
    faults.raise_any()
    return _with_controls({sample.name: sample for sample in samples.values()}, controls)


def _pool(path: Path, line: int, sample: Sample, row: Sample, adds_control: bool) -> Sample:
    if row.name != sample.name:
        cure = "Spell them alike to pool them, or rename one"
        raise InputError(path, f"{row.name!r} and {sample.name!r} differ only in letter case", cure, line)
    adds_cells = row.paths[0] in dict(sample.cells) and bool(set(row.cells) - set(sample.cells))
    if row.paths[0] in sample.paths and not (adds_control or adds_cells):
        raise InputError(path, f"{sample.name} has this file already", "Remove the row", line)
    merged = {}
    for column in ("group", "mark"):
        earlier, here = getattr(sample, column), getattr(row, column)
        if earlier and here and earlier != here:
            cure = "Rows of one sample are pooled, and must agree"
            raise InputError(path, f"{sample.name} has the {column} {here!r} here and {earlier!r} above", cure, line)
        merged[column] = earlier or here
    # A sample that was sequenced in several batches is a batch of its own kind.
    merged["batch"] = "+".join(sorted({*sample.batch.split("+"), row.batch} - {""}))
    paths, cells = dict.fromkeys(sample.paths + row.paths), dict.fromkeys(sample.cells + row.cells)
    return replace(sample, paths=tuple(paths), cells=tuple(cells), **merged)


def _with_controls(samples: dict[str, Sample], controls: dict[str, dict[str, None]]) -> list[Sample]:
    """Several controls become one sample. Those that then serve none by themselves are left out."""
    pools: dict[frozenset[str], Sample] = {}
    for name, own in controls.items():
        control = next(iter(own), "")
        if len(own) > 1 and frozenset(own) not in pools:
            title = "+".join(own)
            if len(title.encode()) > _LONGEST_POOL_NAME:
                title = f"{len(own)} controls {len(pools) + 1}"
            while title.casefold() in map(str.casefold, samples):
                title += " pooled"
            paths = dict.fromkeys(path for member in own for path in samples[member].paths)
            cells = tuple(each for member in own for each in samples[member].cells)
            pools[frozenset(own)] = Sample(title, tuple(paths), group=samples[control].group, cells=cells)
        samples[name] = replace(samples[name], control=pools[frozenset(own)].name if len(own) > 1 else control)
    only_pooled = {name for pool in pools for name in pool} - {sample.control for sample in samples.values()}
    return [*(each for each in samples.values() if each.control or each.name not in only_pooled), *pools.values()]
