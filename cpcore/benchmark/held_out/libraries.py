"""BED files of reads or fragments: dividing them by lot, and where their fragments lie."""

from pathlib import Path

import numpy as np
import pandas as pd

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import InputError

# For each contig, sorted positions.
Centres = dict[str, Ints]

_COLUMNS = ("contig", "start", "end", "name", "score", "strand")
_SEED = 0
# A single read's fragment is taken to have its centre this far from the 5' end.
_HALF_FRAGMENT = 90


def read_bed(path: Path) -> pd.DataFrame:
    """Three columns are fragments, and six are single reads."""
    try:
        library = pd.read_csv(path, sep="\t", header=None, dtype={0: str, 1: np.int64, 2: np.int64})
    except (OSError, ValueError, EOFError) as error:
        raise InputError(path, f"cannot be read as BED ({error})", "Download it again") from None
    if library.shape[1] not in (3, 6):
        raise InputError(path, f"has {library.shape[1]} columns", "Give three for fragments, or six for reads")
    return library.set_axis(list(_COLUMNS[: library.shape[1]]), axis="columns")


def write_bed(path: Path, library: pd.DataFrame) -> Path:
    library.to_csv(path, sep="\t", header=False, index=False)
    return path


def draw_lots(library: pd.DataFrame) -> Floats:
    """A number from 0 to 1 for each row. Copies share theirs, or a PCR copy could confirm its own original."""
    ordered = library.sort_values(list(library.columns))
    is_new = ~ordered.duplicated()
    ranks = is_new.cumsum().reindex(library.index).to_numpy() - 1
    return np.random.default_rng(_SEED).random(int(is_new.sum()))[ranks]


def fragment_centres(library: pd.DataFrame) -> Centres:
    """Copies count once."""
    centres = {}
    for contig, rows in library.drop_duplicates().groupby("contig"):
        starts, ends = rows["start"].to_numpy(), rows["end"].to_numpy()
        if "strand" in rows:
            positions = np.where(rows["strand"] == "+", starts + _HALF_FRAGMENT, ends - _HALF_FRAGMENT)
        else:
            positions = (starts + ends) // 2
        centres[str(contig)] = np.sort(positions)
    return centres
