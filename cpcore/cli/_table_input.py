"""The rows and columns of a table that `cpcore segment` and `cpcore explore` work on."""

import logging
from argparse import Namespace
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import InputError, listing
from cpcore.text.data_table import MISSING, DataTable, read_data_table


@dataclass(frozen=True, eq=False)
class InputColumns:
    names: list[str]
    data: Floats  # categories are numbered
    rows: Ints  # each observation's row in the table, from 1
    position_name: str
    positions: Floats


def _categories(table: DataTable, column: int) -> Floats:
    cells = np.array(table.columns[column])
    missing = np.array([cell.lower() in MISSING for cell in table.columns[column]])
    return np.where(
        missing, np.nan, np.unique(np.where(missing, cells[np.argmin(missing)], cells), return_inverse=True)[1]
    )


def _position_column(table: DataTable, wanted: str | None, taken: list[int]) -> int | None:
    """By default, a first column of several that only ever rises, such as years or coordinates."""
    if wanted:
        return table.find(wanted)
    first = next(filter(table.is_numeric, range(len(table.names))), None)
    if first is None or first in taken or first == len(table.names) - 1:
        return None
    return first if (np.diff(table.numbers(first)) > 0).all() else None


def read_sequence(arguments: Namespace, categorical: list[bool]) -> InputColumns:
    """`categorical` holds one entry for all columns, or one for each. Rows with a missing value are left out."""
    table, log = read_data_table(arguments.input), logging.getLogger("cpcore")
    columns = [table.find(name.strip()) for name in arguments.columns.split(",")] if arguments.columns else []
    position = _position_column(table, arguments.position, columns)
    usable = (c for c in range(len(table.names)) if c != position and (all(categorical) or table.is_numeric(c)))
    if not (columns := columns or list(usable)):
        raise InputError(table.path, "has no column of numbers", "Check the separator, or name one with --columns")
    names = [table.names[column] for column in columns]
    if len(categorical) not in (1, len(columns)):
        raise InputError(
            "--model", f"names {len(categorical)} models for {listing(names)}", "Give one, or one for each"
        )
    kinds = zip(columns, categorical * (len(columns) // len(categorical)), strict=True)
    data = np.column_stack([_categories(table, c) if is_category else table.numbers(c) for c, is_category in kinds])
    positions = np.arange(1.0, len(data) + 1) if position is None else table.numbers(position)
    complete = ~np.isnan(data).any(axis=1) & ~np.isnan(positions)
    if not complete.any():
        raise InputError(table.path, "has no row without a missing value", "Choose other columns with --columns")
    position_name = "row" if position is None else table.names[position]
    log.info(f"Using {listing(names)} by {position_name}: {complete.sum():,} rows.")
    if not complete.all():
        first = table.lines[int(np.argmin(complete))]
        log.info(f"warning: {np.sum(~complete):,} rows with a missing value were left out, the first on line {first}.")
    return InputColumns(names, data[complete], np.flatnonzero(complete) + 1, position_name, positions[complete])
