"""The public sets of reads. sets.tsv names their files, below the folder `read_sets`."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadSet:
    name: str
    measure: str  # sites, replicates or null
    signal: tuple[Path, ...]
    control: Path | None
    mark: str
    assay: str
    evidence: Path | None  # motifs or elements as BED, or the replicate's reads

    @property
    def files(self) -> list[Path]:
        return [path for path in (*self.signal, self.control, self.evidence) if path]


def read_sets(root: Path) -> list[ReadSet]:
    """Those whose files are all there."""
    sets = []
    for line in Path(__file__).with_name("sets.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        name, measure, signal, control, mark, assay, evidence = line.split("\t")
        paths = tuple(root / path for path in signal.split())
        sets.append(
            ReadSet(
                name,
                measure,
                paths,
                root / control if control else None,
                mark,
                assay,
                root / evidence if evidence else None,
            )
        )
    return [each for each in sets if all(path.is_file() for path in each.files)]
