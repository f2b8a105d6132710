"""The demo: two simulated tissues with known peaks, an input, genes, and labels made from the truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.atomic import replacing, write_text
from cpcore.benchmark.simulate import SimulatedFragments, draw_fragments, drifting_background, spaced_peaks, write_bam
from cpcore.reads.pileup import pile_up

LENGTHS = {"chr1": 1_200_000, "chr2": 800_000}
# File, group, depth of the background, and whether it is paired-end.
_LIBRARIES = (
    ("liver_1.bam", "liver", 2.0, True),
    ("liver_2.bam", "liver", 4.0, False),
    ("brain_1.bam", "brain", 3.0, False),
    ("brain_2.bw", "brain", 1.5, False),
    ("input.bam", "", 3.0, False),
)
DEMO_FILES = (*(library[0] for library in _LIBRARIES), "labels.bed", "truth.bed", "genes.gtf")
SHEET = "sample\tpath\tcontrol\tgroup\tmark\n" + "".join(
    f"{Path(file).stem}\t{file}\t{'input' if group and file.endswith('bam') else ''}\t{group}\t{group and 'H3K4me3'}\n"
    for file, group, _, _ in _LIBRARIES
)


@dataclass(frozen=True)
class _Chromosome:
    background: Floats
    peaks: Ints
    folds: Floats
    owners: list[str]  # for each peak: its groups, or "artefact" for a pile-up that the input has too

    def folds_in(self, group: str) -> Floats:
        present = [owner == "artefact" or (bool(group) and group in owner) for owner in self.owners]
        return np.where(present, self.folds, 1)


def _chromosome(rng: np.random.Generator, length: int) -> _Chromosome:
    peaks = spaced_peaks(rng, length, 4000, 40_000)
    peaks[1] = peaks[0] + rng.integers(150, 400, peaks.shape[1]) * 10
    owners = np.resize(["liver,brain", "liver", "liver,brain", "brain", "liver,brain"], peaks.shape[1]).tolist()
    owners[-2] = "artefact"
    return _Chromosome(drifting_background(rng, length, 0.15), peaks, rng.uniform(4, 14, len(owners)), owners)


def _labels(genome: dict[str, _Chromosome]) -> Iterator[str]:
    yield "# Simulated labels, made from the demo's true peaks.\n"
    for name, chromosome in genome.items():
        for (start, end), owner in list(zip(chromosome.peaks.T.tolist(), chromosome.owners, strict=True))[:-2:4]:
            yield f"{name}\t{start - 9000}\t{start - 1500}\tnoPeaks\n"
            yield f"{name}\t{start - 700}\t{start + 700}\tpeakStart\t{owner}\n"
            yield f"{name}\t{end - 700}\t{end + 700}\tpeakEnd\t{owner}\n"
            for other in sorted({"liver", "brain"} - set(owner.split(","))):
                yield f"{name}\t{start - 700}\t{end + 700}\tnoPeaks\t{other}\n"


def _genes(genome: dict[str, _Chromosome]) -> Iterator[str]:
    """One of three exons starts in each true peak."""
    yield "# Simulated genes.\n"
    starts = ((name, start + 500) for name, chromosome in genome.items() for start in chromosome.peaks[0].tolist())
    for number, (contig, start) in enumerate(starts, 1):
        sign, strand = (1, "+") if number % 3 else (-1, "-")
        names = f'gene_id "G{number}"; transcript_id "T{number}"; gene_name "Sim{number}";'
        for offset in (0, 5000, 12_000):
            low, high = sorted((start + sign * offset, start + sign * (offset + 400)))
            yield f"{contig}\tdemo\texon\t{low}\t{high}\t.\t{strand}\t.\t{names}\n"


def _write_cpm_track(path: Path, fragments: dict[str, SimulatedFragments]) -> None:
    import pyBigWig

    per_million = 1e6 / sum(len(each.starts) for each in fragments.values())
    with replacing(path) as scratch, pyBigWig.open(str(scratch), "w") as track:
        track.addHeader(list(LENGTHS.items()))
        for name, each in fragments.items():
            edges, counts = pile_up(np.sort(each.starts).astype(np.int32), np.sort(each.ends).astype(np.int32))
            values = (counts * per_million).round(2).tolist()
            track.addEntries([name] * len(values), edges[:-1].tolist(), edges[1:].tolist(), values)


def write_demo_data(folder: Path) -> None:
    """All of DEMO_FILES."""
    rng = np.random.default_rng(2020)
    genome = {name: _chromosome(rng, length) for name, length in LENGTHS.items()}
    for file, group, depth, paired in _LIBRARIES:
        fragments = {
            name: draw_fragments(rng, each.background, depth, each.peaks, each.folds_in(group))
            for name, each in genome.items()
        }
        if file.endswith(".bw"):
            _write_cpm_track(folder / file, fragments)
        else:
            write_bam(folder / file, LENGTHS, fragments, paired)
    write_text(folder / "labels.bed", _labels(genome))
    write_text(folder / "genes.gtf", _genes(genome))
    truth = (zip(each.peaks.T.tolist(), each.owners, strict=True) for each in genome.values())
    lines = (f"{name}\t{s}\t{e}\t{owner}\n" for name, rows in zip(genome, truth, strict=True) for (s, e), owner in rows)
    write_text(folder / "truth.bed", lines)
