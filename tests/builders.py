"""Small inputs for tests, and short ways to run the product on them."""

import csv
import gzip
import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stderr
from functools import cache
from pathlib import Path

import numpy as np
import pyBigWig
import pysam
import pytest

from cpcore.benchmark.simulate import draw_fragments, drifting_background, spaced_peaks
from cpcore.cli import main
from cpcore.coverage.store import Coverage

ROOT = Path(__file__).parent.parent
LENGTH = 400_000


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@cache
def _has_r_package(name):
    ask = ["Rscript", "-e", f'cat(system.file(package = "{name}"))']
    return bool(shutil.which("Rscript") and subprocess.check_output(ask))


def skip_without_r(*packages):
    """Called in a test, since asking R would slow down every collection."""
    for name in packages:
        if not _has_r_package(name):
            pytest.skip(f"R's {name} is not installed")


def simulated(seed=0, length=LENGTH, depth=3, fold=12, width=1500, spacing=40_000):
    """Fragments on one chromosome, and the true peaks, which do not depend on the seed."""
    truth = spaced_peaks(np.random.default_rng(99), length, width, spacing)
    background = drifting_background(np.random.default_rng(98), length, 0.1)
    return draw_fragments(np.random.default_rng(seed), background, depth, truth, fold), truth


def dense(fragments, length=LENGTH):
    steps = np.bincount(fragments.starts, minlength=length + 1) - np.bincount(fragments.ends, minlength=length + 1)
    return np.cumsum(steps)[:length]


def intervals(values):
    edges = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan))
    return list(zip(edges[:-1].tolist(), edges[1:].tolist(), values[edges[:-1]].tolist(), strict=True))


def write(path, content):
    data = content if isinstance(content, bytes) else content.encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)
    return path


def write_rows(path, rows):
    return write(path, "".join("\t".join(map(str, row)) + "\n" for row in rows))


def write_bedgraph(path, tracks):
    return write_rows(path, [(name, *row) for name, values in tracks.items() for row in intervals(values)])


def write_fragments(path, fragments, contig="chr1"):
    return write_library(path, **{contig: [np.column_stack([fragments.starts, fragments.ends])]})


def write_bigwig(path, tracks):
    with pyBigWig.open(str(path), "w") as track:
        track.addHeader([(name, len(values)) for name, values in tracks.items()])
        for name, values in tracks.items():
            if rows := [row for row in intervals(values) if row[2] != 0]:
                starts, ends, levels = map(list, zip(*rows, strict=True))
                track.addEntries([name] * len(rows), starts, ends, [float(level) for level in levels])
    return path


def write_sam(path, records, lengths=None):
    """A record is (flag, position from 0, MAPQ, CIGAR), then optionally the mate's position and the template length."""
    lengths = lengths or {"chr1": 10_000}
    lines = [("@SQ", f"SN:{name}", f"LN:{length}") for name, length in lengths.items()]
    for flag, position, mapq, cigar, *mate in records:
        pair = ("=", mate[0] + 1, mate[1]) if mate else ("*", 0, 0)
        lines.append(("r", flag, next(iter(lengths)), position + 1, mapq, cigar, *pair, "*", "*"))
    return write_rows(path, lines)


def samtools(command, *arguments):
    return getattr(pysam, command)(*map(str, arguments), catch_stdout="-o" not in arguments)


class RefusedError(Exception):
    """`cpcore call` ended with exit code 1. Holds what it said."""


def said_by_call(outdir, *arguments):
    with redirect_stderr(io.StringIO()) as said:
        code = cpcore("call", *arguments, "--name", "s", "--outdir", outdir)
    assert "internal error" not in said.getvalue()
    if code:
        raise RefusedError(said.getvalue())
    return said.getvalue()


def stored(tmp_path, *paths, allow_negative=False, **settings):
    """The coverage that `cpcore call` makes of the files."""
    settings |= {"penalty": 1e30} | ({"loss": "gaussian"} if allow_negative else {})
    said_by_call(tmp_path / "stored", *paths, *(f"--set={key}={value}" for key, value in settings.items()))
    [path] = (tmp_path / "stored/work/coverage/s").iterdir()
    return Coverage(path)


def per_base(coverage, contig="chr1", length=10_000):
    return coverage.runs(contig).at(np.arange(length))


def cpcore(*arguments):
    return main(list(map(str, arguments)))


def bed_rows(path):
    return [(cells[0], int(cells[1]), int(cells[2])) for cells in map(str.split, path.read_text().splitlines())]


def table_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def called(outdir, *arguments):
    """The peaks of `cpcore call`."""
    assert cpcore("call", *arguments, "--name", "s", "--outdir", outdir) == 0
    return bed_rows(outdir / "peaks/s.bed")


def spans(rows):
    return np.array([row[1:] for row in rows]).reshape(-1, 2).T


def in_subprocess(folder, module, *arguments, check=True, **options):
    command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    environment = os.environ | {"XDG_CACHE_HOME": str(Path(folder, ".cache"))} | options.pop("env", {})
    environment.setdefault("MPLCONFIGDIR", str(ROOT / "build/matplotlib"))
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=environment, check=False, **options)
    assert done.returncode == 0 or not check, done.stderr[-4000:]
    return done


def run_workflow(folder, *arguments, **options):
    return in_subprocess(folder, "cpcore", "run", "--cores", 2, "--verbose", *arguments, **options)


# Ways in which people and spreadsheets save a table.
SAVES = {
    "plain": lambda text: text,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r"),
    "commas": lambda text: re.sub(r"[^\t\n]*,[^\t\n]*", r'"\g<0>"', text).replace("\t", ","),
    "semicolons": lambda text: "sep=;\n" + text.replace("\t", ";") + ";;;\n",
    "quoted": lambda text: re.sub(r"[^\t\n]+", r'"\g<0>"', text),
    "padded": lambda text: "\n" + text.replace("\t", " \t ").replace("\n", "\t\n\t\t\n"),
}


def sites_every(spacing, length, width):
    """Evenly spaced stretches, as rows of start and end."""
    middles = np.arange(spacing // 2, length, spacing)
    return np.column_stack([middles - width // 2, middles + width // 2])


def scatter(rng, stretches, counts):
    """Fragments of 160 to 240 bases as rows, so many with their middles in each stretch."""
    low, high = np.repeat(np.reshape(stretches, (-1, 2)), np.asarray(counts).astype(int), axis=0).T
    middles = rng.integers(low, high)
    lengths = rng.integers(160, 241, len(middles))
    starts = np.maximum(middles - lengths // 2, 0)
    return np.column_stack([starts, starts + lengths])


def write_library(path, **contigs):
    """Each contig is a list of what `scatter` gives."""
    lines = []
    for name, parts in contigs.items():
        rows = np.vstack(parts)
        line = name.replace("%", "%%") + "\t%s" * rows.shape[1] + "\n"
        lines.append(line * len(rows) % tuple(rows.ravel().tolist()))
    return write(path, "".join(lines))


def found_and_false(peaks, sites):
    """How many sites have a peak, and how many peaks no site."""
    own, sites = spans(peaks), np.reshape(sites, (-1, 2))
    touches = (own[0, :, None] < sites[:, 1]) & (own[1, :, None] > sites[:, 0])
    return int(touches.any(axis=0).sum()), int((~touches.any(axis=1)).sum())


def covering(*pieces, length=10_000):
    values = np.zeros(length)
    for start, end in pieces:
        values[start:end] += 1
    return values
