"""The benchmark's jobs and their result files, which are named after their inputs like all work files."""

import shutil
from itertools import groupby
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.benchmark.held_out.sets import HeldOutSet, held_out_sets
from cpcore.benchmark.sites.sets import read_sets
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import digest, fingerprint

_CHUNK_JOBS = 8
# One job for each kind of control in the simulation of sites.
SITE_SETTINGS = ("equal", "five times thinner", "absent")
# And one for each kind of simulated histone mark.
HISTONE_KINDS = ("regions", "weak domains")

COMPARISON_JOBS = 2

# One row of a table that is only pivoted and shown; its keys become the column titles.
TableRow = dict[str, str | int | float]


def chunk_folders(root: Path) -> list[Path]:
    """SET/CHUNK folders, by set and chunk number."""
    folders = [path.parent for path in root.glob("*/*/counts.RData") if path.parent.name.isdigit()]
    if not folders:
        raise InputError(root, "holds no SET/NUMBER/counts.RData", "Give the folder above the sets")
    return sorted(folders, key=lambda folder: (folder.parent.name, int(folder.name)))


def table_folders(root: Path) -> list[Path]:
    folders = sorted({path.parent for path in root.glob("*/evaluation.csv*")})
    if not folders:
        raise InputError(root, "holds no SET/evaluation.csv.xz", "Give the folder above the sets")
    return folders


def chunk_jobs(root: Path) -> list[list[Path]]:
    """The chunks, dealt out by size among the jobs."""
    by_size = sorted(chunk_folders(root), key=lambda folder: -(folder / "counts.RData").stat().st_size)
    return [by_size[job::_CHUNK_JOBS] for job in range(min(_CHUNK_JOBS, len(by_size)))]


def chunks_by_set(root: Path) -> list[list[Path]]:
    return [list(folders) for _, folders in groupby(chunk_folders(root), key=lambda folder: folder.parent)]


def snp_jobs(config: Config) -> list[tuple[Path, float]]:
    """Each table at each tumour fraction."""
    given = list(map(Path, config.snp_tables or ()))
    tables = [table for path in given for table in (sorted(path.glob("[!.]*.[tc]sv*")) if path.is_dir() else [path])]
    if given and not tables:
        raise InputError(given[0], "holds no .tsv or .csv table", "Give the tables themselves")
    return [(table, fraction) for table in tables for fraction in (1.0, 0.7, 0.5)]


def _contents(folders: list[Path]) -> list[object]:
    return [fingerprint(path) for folder in folders for path in sorted(folder.iterdir())]


def replicated_sets(root: Path) -> list[HeldOutSet]:
    return [each for each in held_out_sets(root) if each.replicates]


def _read_inputs(root: Path, macs: str | None, peers: str | None) -> dict[str, list[object]]:
    inputs: dict[str, list[object]] = {
        part: [(each, [fingerprint(path) for path in each.files], macs) for each in sets]
        for part, sets in (("reads", read_sets(root)), ("held_out", held_out_sets(root)))
    }
    inputs["planted"] = [(each, [fingerprint(path) for path in each.files], peers) for each in replicated_sets(root)]
    if not any(inputs.values()):
        raise InputError(root, "holds none of the sets of reads", "Lay it out as docs/accuracy.md says")
    return inputs


def result_paths(config: Config) -> dict[str, list[Path]]:
    """For each part of the benchmark, its jobs' files."""
    inputs: dict[str, list[object]] = {"simulations": [config.simulation_size]}
    inputs["boundaries"] = [config.simulation_size]
    inputs["kernels"] = [(fingerprint(table), fraction, config.snp_profiles) for table, fraction in snp_jobs(config)]
    macs = shutil.which(config.macs3)
    inputs["sites"] = [(setting, config.simulation_size, macs) for setting in SITE_SETTINGS]
    inputs["histones"] = [(kind, config.simulation_size, macs) for kind in HISTONE_KINDS]
    peers = shutil.which("Rscript")
    inputs["comparisons"] = [(job, config.simulation_size, peers) for job in range(COMPARISON_JOBS)]
    if config.read_sets:
        inputs |= _read_inputs(Path(config.read_sets), macs, peers)
    if config.chunk_db:
        contents = [_contents(folders) for folders in chunk_jobs(Path(config.chunk_db))]
        inputs["chunks"] = [(each, config.cdpa_max_runs) for each in contents]
        inputs["chunk_calls"] = [_contents(folders) for folders in chunks_by_set(Path(config.chunk_db))]
        if macs:
            inputs["macs"] = [(each, macs) for each in contents]
    # Stands for what only the report reads.
    tables = _contents(table_folders(Path(config.penalty_tables))) if config.penalty_tables else None
    inputs["plan"] = [(tables, dict(inputs))]
    work = Path(config.outdir, "work", "benchmark")
    return {
        part: [work / part / str(job) / f"{digest(each)}.json" for job, each in enumerate(jobs)]
        for part, jobs in inputs.items()
    }
