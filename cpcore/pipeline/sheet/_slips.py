"""How a sheet was read, where that may surprise, and what in it looks like a slip."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from cpcore.base.errors import Note, listing
from cpcore.base.schemas import schema
from cpcore.pipeline.sheet._dialects import (
    TRANSLATIONS,
    diffbind_respellings,
    diffbind_roles,
    groups_are_targets,
    names_a_file,
)
from cpcore.pipeline.sheet._samples import Sample, called_samples
from cpcore.pipeline.sheet._tables import DIFFBIND, OWN, SheetRow, SheetTable, find_table
from cpcore.pipeline.sheet.name_words import names_a_reference, names_an_input


def sheet_notes(path: Path, samples: Sequence[Sample] = ()) -> list[Note]:
    """`samples` are those that the run made of it."""
    table, called = find_table(path), called_samples(samples)
    rows = table.by_column(path)
    entries = TRANSLATIONS[table.dialect](rows)
    notes = [*table.notes, *(_ignored_columns(path, table) if table.dialect == OWN else _as_read(path, table, rows))]
    for first, other in _spelled_twice(entry.mark for entry in entries):
        if first.lower() == other.lower():
            notes.append(Note(f"The marks {first!r} and {other!r} were taken for one.", "Spell it one way."))
        else:
            notes.append(Note(f"{first!r} and {other!r} count as two marks.", "If they are one, spell it one way."))
    for first, other in _spelled_twice(sample.group for sample in called):
        notes.append(Note(f"{first!r} and {other!r} count as two groups.", "If they are one, spell it one way."))
    blank = {entry.sample for entry in entries if entry.group == "NA"}
    if without := [sample.name for sample in called if sample.name in blank and not sample.group]:
        text = f"The group NA was read as an empty cell, as R writes one, so {listing(without, 4)} have no group."
        notes.append(Note(text, "If NA is a group, spell it otherwise or name it in compare."))
    if groups_are_targets(table.header) and table.dialect != OWN:
        notes += _unknown_targets(called)
    return [*notes, *_unused_barcodes(path, table.dialect, rows), *_shared_files(called), *_idle_controls(called)]


def _as_read(path: Path, table: SheetTable, rows: Sequence[SheetRow]) -> Iterator[Note]:
    text = f"{path.name} was read as a sheet for {table.dialect}."
    if table.dialect != DIFFBIND:
        yield Note(text)
        return
    block = diffbind_roles(rows)[1]
    yield Note(f"{text} Its samples are paired by their {block}." if block else text)
    for (column, cell), usual in diffbind_respellings(rows).items():
        yield Note(f"The {column} {cell!r} was taken for {usual!r}.", "Spell it one way, or more differently.")
    if any(row.cells.get("spikein", "") not in ("", "NA") for row in rows):
        cure = "Align each sample to both genomes at once, and set spike_in to the other genome's contigs."
        yield Note(f"{path.name}: the column Spikein is ignored, so the samples are not scaled by it.", cure)


def _spelled_twice(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    spellings: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        if (first := spellings.setdefault(re.sub(r"(?<=\w)[-_. ]+(?=\w)", "", name.casefold()), name)) != name:
            yield first, name


def _unknown_targets(called: Sequence[Sample]) -> Iterator[Note]:
    groups = list(dict.fromkeys(sample.group for sample in called))
    if len(groups) > 1 and len({sample.mark for sample in called}) == 1 and not any(map(names_a_reference, groups)):
        text = f"In nf-core/cutandrun a group is a target, but {listing(groups, 4)} were taken for conditions."
        yield Note(text, "Add a column mark with each row's antibody.")


def _unused_barcodes(path: Path, dialect: str, rows: Sequence[SheetRow]) -> Iterator[Note]:
    cure = "To choose cells, give a file of their barcodes in a column barcodes, beside sample and path."
    filled = [row for row in rows if row.cells.get("barcodes", "") not in ("", "NA")]
    if any(dialect != OWN or not names_a_file(row, "barcodes") for row in filled):
        yield Note(f"{path.name}: some cells of the column barcodes are ignored, and their files used whole.", cure)
    if any(names_a_file(row, "barcode") for row in rows):
        yield Note(f"{path.name}: the column barcode is ignored.", cure)


def _shared_files(called: Sequence[Sample]) -> Iterator[Note]:
    owners: dict[tuple[Path, ...], list[str]] = {}
    for sample in called:
        whole = [(path,) for path in sample.paths if path not in dict(sample.cells)]
        for source in (*whole, *sample.cells):
            owners.setdefault(tuple(path.resolve() for path in source), []).append(sample.name)
    for source, names in owners.items():
        if len(names) > 1:
            text = f"{source[-1].name} serves as {listing(names, 4)}, which then agree more than replicates can."
            yield Note(text, "Check their paths.")


def _idle_controls(called: Sequence[Sample]) -> Iterator[Note]:
    idle = [sample.name for sample in called if names_an_input(sample.name) and not sample.control]
    if idle and len(idle) < len(called):
        text = f"No sample has {listing(idle, 4)} as its control, so peaks are called there as in a ChIP."
        yield Note(text, "Name each in the column control, or remove its row.")


def _ignored_columns(path: Path, found: SheetTable) -> Iterator[Note]:
    """Warnings of the user's own columns that look meant to name controls or spike-ins."""
    table = [dict(zip(found.header, cells, strict=False)) for _, cells in found.rows]
    has_controls = any(row.get("control") for row in table)
    names = {row.get("sample") for row in table}
    for column in (each for each in found.header if each and each not in schema("samples")["properties"]):
        values = {row[column] for row in table if row.get(column) and row[column] != row.get("sample")}
        if values and re.match(r"spike.?in", column):
            yield Note(f"{path.name}: the column {column!r} is ignored.", "Set spike_in to the other genome's contigs.")
        elif not has_controls and (values & names or (values and re.match(r"(bam)?(input|igg|ctrl|control)", column))):
            held = "sample names" if values & names else "what may be controls"
            text = f"{path.name}: the column {column!r} holds {held}, and is ignored."
            yield Note(text, "If they are controls, give each a row, and its name in a column named control.")
