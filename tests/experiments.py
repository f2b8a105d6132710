"""Simulated experiments with known sites, run as the workflow would."""

import numpy as np
from builders import scatter, sites_every, write_library, write_rows

from cpcore.benchmark.sites.simulated import make_genome
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project

SPACING, WIDTH = 10_000, 300
# Fragments of background for each base, and the variation of a site between replicates.
RATE, VARIATION = 0.004, 0.15
TWO_GROUPS = ["A"] * 3 + ["B"] * 3


def sites_of(count):
    return sites_every(SPACING, count * SPACING, WIDTH)


def library(rng, strengths, depth=1):
    """A site every 10 kb, with about so many fragments, on an uneven background that all libraries share."""
    size = len(strengths) * SPACING
    background = make_genome(np.random.default_rng(1), size).background
    cells = sites_every(size // len(background), size, size // len(background))
    noise = scatter(rng, cells, rng.poisson(depth * RATE * background * size / len(background)))
    own = depth * np.asarray(strengths) * rng.lognormal(0, VARIATION, len(strengths))
    return [noise, scatter(rng, sites_of(len(strengths)), rng.poisson(own))]


def write_sheet(folder, libraries, groups, batches=None):
    """Samples are s0, s1 and so on. A library is that of chr1, or maps contigs to theirs."""
    rows = [("sample", "path", "group", "mark", "batch")]
    for number, (own, group) in enumerate(zip(libraries, groups, strict=True)):
        path = write_library(folder / f"s{number}.bed", **(own if isinstance(own, dict) else {"chr1": own}))
        rows.append((f"s{number}", path, group, "CTCF", batches[number] if batches else ""))
    return write_rows(folder / "samples.tsv", rows)


def run_sheet(sheet, last="compare", cores=1, **settings):
    config = complete_config({"samples": str(sheet), "outdir": str(sheet.parent / "results")} | settings, "")
    project = Project(config)
    files = Files(project)
    run_all(project, files, cores, last=last)
    return files.outdir
