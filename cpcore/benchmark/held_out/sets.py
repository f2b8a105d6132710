"""The scorecard's sets. sets.tsv names their files, below the folder `read_sets`."""

import csv
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class HeldOutSet:
    name: str
    is_settled_on: bool  # whether the method's constants were chosen with it in view
    mark: str
    shape: str  # site, sharp or broad
    assay: str
    signal: Path
    replicates: tuple[Path, ...]  # without any, half of the signal is held out
    control: Path | None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.signal, *self.replicates, self.control) if path]


def held_out_sets(root: Path) -> list[HeldOutSet]:
    """Those whose files are all there."""
    lines = Path(__file__).with_name("sets.tsv").read_text(encoding="utf-8").splitlines()
    sets = [
        HeldOutSet(
            name=row["set"],
            is_settled_on=row["settled_on"] == "yes",
            mark=row["mark"],
            shape=row["shape"],
            assay=row["assay"],
            signal=root / row["signal"],
            replicates=tuple(root / path for path in row["replicates"].split()),
            control=root / row["control"] if row["control"] else None,
        )
        for row in csv.DictReader(lines, delimiter="\t")
    ]
    return [each for each in sets if all(path.is_file() for path in each.files)]
