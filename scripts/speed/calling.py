"""Whole runs: against MACS3, and at scale."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from measure import Options, Run, compare, run
from reads import write_reads

CPCORE = [sys.executable, "-P", "-m", "cpcore"]


def chromosomes(bases: int, count: int) -> list[int]:
    """As uneven as the human ones: the largest is five times the smallest."""
    shares = np.linspace(5, 1, count)
    return (bases * shares / shares.sum()).astype(int).tolist()


def read_pair(options: Options, lengths: list[int], count: int, with_bases: bool) -> list[Path]:
    shares = {"chip": 0.2, "control": 0.0}
    return [write_reads(options.scratch / f"{n}{count}.bam", lengths, count, s, with_bases) for n, s in shares.items()]


def fresh(options: Options, *arguments: object) -> Run:
    """Runs cpcore in an empty folder."""
    shutil.rmtree(folder := options.scratch / "run", ignore_errors=True)
    folder.mkdir()
    return run([*CPCORE, *arguments], folder)


def against_macs(options: Options) -> None:
    chip, control = read_pair(options, chromosomes(500_000_000, 10), 5_000_000, with_bases=True)
    version = subprocess.check_output([options.macs3, "--version"], text=True) if shutil.which(options.macs3) else ""
    macs = [options.macs3, "callpeak", "-t", chip, "-c", control, "-g", "5e8", "--outdir", options.scratch / "macs"]
    ours = partial(fresh, options, "call", chip, "--control", control, "--outdir", "out", "--cores")
    programs = {
        "cpcore call, two cores": partial(ours, 2),
        "cpcore call, one core": partial(ours, 1),
        "two cores, boundary intervals": partial(ours, 2, "--set", "boundary_intervals=true"),
        # Version 3.0 is many times slower, and would flatter us.
        "MACS3 3.1": partial(run, macs) if " 3.1" in version else None,
    }
    compare("5 M + 5 M reads on 500 Mb", programs, options.repeats)


def _sheet(options: Options, name: str, pairs: list[list[Path]]) -> str:
    rows = "".join(f"s{i}\t{chip}\tc{i}\nc{i}\t{control}\n" for i, (chip, control) in enumerate(pairs))
    (options.scratch / name).write_text(f"sample\tpath\tcontrol\n{rows}")
    return f"samples={options.scratch / name}"


def whole_genome(options: Options) -> None:
    full = _sheet(options, "full.tsv", [read_pair(options, chromosomes(3_000_000_000, 24), 30_000_000, False)])
    tenth = _sheet(options, "tenth.tsv", [read_pair(options, chromosomes(300_000_000, 24), 3_000_000, False)])
    programs = {
        "two cores": partial(fresh, options, "run", "--cores=2", "--config", full),
        "one core": partial(fresh, options, "run", "--cores=1", "--config", full),
        "two cores, a tenth of the size": partial(fresh, options, "run", "--cores=2", "--config", tenth),
    }
    two, _, small = compare("The workflow on 30 M + 30 M reads and 3 Gb", programs, 1).values()
    print(f"  time per read, full size over a tenth: {two / 10 / small:.2f}")


def many_contigs(options: Options) -> None:
    path = options.data / "reads/contigs50k.bed.gz"
    call = partial(fresh, options, "call", path, "--outdir", "out")
    compare("200,000 reads on 50,000 contigs", {"cpcore call": call if path.exists() else None}, 1)


def many_samples(options: Options) -> None:
    path = write_reads(options.scratch / "few.bam", chromosomes(3_000_000_000, 24), 10_000, 0.2, False)
    sheet = _sheet(options, "many.tsv", [[path, path]] * 500)
    programs = {
        "dry run": partial(fresh, options, "run", "--dry-run", "--config", sheet),
        "cpcore check": partial(fresh, options, "check", "--config", sheet),
    }
    compare("500 samples with 500 controls on 3 Gb", programs, 1)
