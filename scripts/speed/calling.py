"""Whole runs: against MACS3, and at scale."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from measure import Options, Run, compare, python, run
from reads import as_cram, as_fragments, tiled, write_reads

from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.order import STEPS
from cpcore.pipeline.project import Project

CPCORE = [sys.executable, "-P", "-m", "cpcore"]


def chromosomes(bases: int, count: int) -> list[int]:
    """As uneven as the human ones: the largest is five times the smallest."""
    shares = np.linspace(5, 1, count)
    return (bases * shares / shares.sum()).astype(int).tolist()


def read_pair(options: Options, lengths: list[int], count: int, with_bases: bool) -> list[Path]:
    ending = f"{count}.bam" if with_bases else f"{count}.bare.bam"
    shares = {"chip": 0.2, "control": 0.0}
    return [write_reads(options.scratch / (n + ending), lengths, count, s, with_bases) for n, s in shares.items()]


def fresh(options: Options, *arguments: object) -> Run:
    """Runs cpcore in an empty folder."""
    shutil.rmtree(folder := options.scratch / "run", ignore_errors=True)
    folder.mkdir()
    return run([*CPCORE, *arguments], folder)


def has_macs(options: Options) -> bool:
    """Version 3.0 is many times slower, and would flatter us."""
    return bool(shutil.which(options.macs3)) and " 3.1" in subprocess.check_output(
        [options.macs3, "--version"], text=True
    )


def _macs(options: Options, genome_size: float, *arguments: object) -> Callable[[], Run] | None:
    command = [options.macs3, "callpeak", *arguments, "-g", genome_size, "--outdir", options.scratch / "macs"]
    return partial(run, command) if has_macs(options) else None


def _beside_macs(options: Options, title: str, chip: Path, control: Path, genome_size: float) -> None:
    theirs = partial(_macs, options, genome_size, "-t", chip, "-c", control)
    ours = partial(fresh, options, "call", chip, "--control", control, "--outdir", "out", "--cores=2")
    for flags, marks in (([], ["H3K4me3", "CTCF"]), (["--broad"], ["H3K27me3"])):
        programs = {" ".join(["MACS3 3.1", *flags]): theirs(*flags)}
        programs |= {f"cpcore call, {mark}": partial(ours, f"--mark={mark}") for mark in marks}
        compare(f"{title}, two cores", programs, options.repeats)


def against_macs(options: Options) -> None:
    chip, control = read_pair(options, chromosomes(500_000_000, 10), 5_000_000, with_bases=True)
    _beside_macs(options, "5 M + 5 M reads on 500 Mb", chip, control, 5e8)


def real_reads(options: Options) -> None:
    sources = [options.data / f"marks/human_{name}.bed.gz" for name in ("H3K4me3", "input")]
    if not all(source.exists() for source in sources):
        print("Real reads: skipped, no marks/human_* under --data")
        return
    chip, control = (tiled(options.scratch / f"tiled_{source.stem}.bam", source, 14) for source in sources)
    _beside_macs(options, "12 M + 8 M real reads on 3 Gb", chip, control, 3e9)


def ten_times_deeper(options: Options) -> None:
    """Without bases, whose unpacking would only hide the growth of the rest."""
    programs = {}
    for count in (5_000_000, 50_000_000):
        chip, control = read_pair(options, chromosomes(500_000_000, 10), count, with_bases=False)
        flags = "--control", control, "--outdir=out", "--cores=2", "--mark=CTCF"
        programs[f"{count / 1e6:.0f} M reads in each file"] = partial(fresh, options, "call", chip, *flags)
    compare("cpcore call on 500 Mb, CTCF, two cores", programs, options.repeats)


def _read(options: Options, path: Path, threads: int) -> Run:
    setup = "from pathlib import Path; from cpcore.coverage.pooling import ReadPolicy, write_coverage"
    paths = f"Path({str(options.scratch / 'coverage')!r}), [Path({str(path)!r})]"
    return python(setup, f"write_coverage({paths}, ReadPolicy(), False, lambda _: None, {threads})")


def reading(options: Options) -> None:
    bam, _ = read_pair(options, chromosomes(500_000_000, 10), 5_000_000, with_bases=True)
    files = {"BAM": bam, "CRAM": as_cram(bam), "gzipped fragments": as_fragments(bam)}
    for name, path in files.items():
        programs = {"one thread": partial(_read, options, path, 1), "two": partial(_read, options, path, 2)}
        compare(f"5 M reads as {name}, {path.stat().st_size / 1e6:.0f} MB, to coverage", programs, options.repeats)


def deep_chromosome(options: Options) -> None:
    reads = write_reads(options.scratch / "deep.bam", [250_000_000], 25_000_000, 0.2, with_bases=False)
    peaks = set()

    def call(mark: str, cores: int) -> Run:
        done = fresh(options, "call", reads, "--outdir=out", f"--mark={mark}", f"--cores={cores}")
        peaks.add((options.scratch / "run/out/peaks/deep.narrowPeak").read_text())
        return done

    for mark in ("H3K4me3", "CTCF"):
        peaks.clear()
        programs = {"two cores": partial(call, mark, 2), "one core": partial(call, mark, 1)}
        compare(f"25 M reads on one chromosome of 250 Mb, {mark}", programs, options.repeats)
        print(f"  the peaks are {'the same' if len(peaks) == 1 else 'DIFFERENT'}")


def memory_by_step(options: Options) -> None:
    """Ten times the usual depth, on the largest chromosome: 30 M reads on 3 Gb put 2.5 M there."""
    pair = [
        write_reads(options.scratch / f"{name}.bam", [250_000_000], 25_000_000, share, with_bases=False)
        for name, share in (("deep", 0.2), ("deep_control", 0))
    ]
    (labels := options.scratch / "deep_labels.bed").write_text("chr00\t49000\t52000\tnoPeaks\n")
    settings = {"samples": _sheet(options, "deep.tsv", [pair]).partition("=")[2], "mark": "H3K4me3"}
    settings |= {"outdir": str(options.scratch / "steps"), "boundary_intervals": "true"}
    for title, more in {"": {}, ", with a label on it": {"labels": str(labels)}}.items():
        project = Project(complete_config(settings | more, ""))
        command = [*CPCORE, "step", "--threads=4", f"--settings={project.config.as_json()}"]
        programs = {
            f"{step.name} {job.of}": partial(run, [*command, step.name, f"--of={job.of}"])
            for step in STEPS.values()
            for job in step.jobs(project)
            if not more or step.name in ("describe", "train", "segment")
        }
        compare(f"Each step with four threads, 25 M + 25 M reads on 250 Mb{title}", programs, 1)


def small_samples(options: Options) -> None:
    paths = sorted(options.data.glob("er-time-course/*.bam"))
    rows = "".join(f"{path.stem}\t{path}\t{path.stem.split('_')[1]}\tER\n" for path in paths)
    (sheet := options.scratch / "er.tsv").write_text(f"sample\tpath\tgroup\tmark\n{rows}")
    workflow = partial(fresh, options, "run", "--cores=2", "--config", f"samples={sheet}")
    programs = {"the workflow": workflow, "without comparisons": partial(workflow, "compare=[]")}
    compare("Seven ER samples of chr22, two cores", programs if paths else {}, options.repeats)


def _sheet(options: Options, name: str, pairs: list[list[Path]]) -> str:
    rows = "".join(f"s{i}\t{chip}\tc{i}\nc{i}\t{control}\n" for i, (chip, control) in enumerate(pairs))
    (options.scratch / name).write_text(f"sample\tpath\tcontrol\n{rows}")
    return f"samples={options.scratch / name}"


def whole_genome(options: Options) -> None:
    full = _sheet(options, "full.tsv", [read_pair(options, chromosomes(3_000_000_000, 24), 30_000_000, False)])
    programs = {
        "two cores": partial(fresh, options, "run", "--cores=2", "--config", full),
        "one core": partial(fresh, options, "run", "--cores=1", "--config", full),
    }
    compare("The workflow on 30 M + 30 M reads and 3 Gb", programs, options.repeats)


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
