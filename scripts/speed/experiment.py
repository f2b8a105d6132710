"""Six samples from their fragments to the report, against MACS3 just calling them."""

import shlex
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from calling import chromosomes, fresh, has_macs
from measure import Options, compare, run

_SAMPLES = [f"{group}{number}" for group in "AB" for number in (1, 2, 3)]
# In fragments: the background of the whole genome, and the median site.
_BACKGROUND, _USUAL_SITE = 1_500_000, 40


def write_fragments(path: Path, sites: int, bases: int) -> Path:
    """A tenth of the sites change threefold in the group B."""
    if path.exists():
        return path
    shared, rng = np.random.default_rng(sites), np.random.default_rng(list(path.name.encode()))
    partial_path = path.with_suffix(".partial")
    with partial_path.open("w") as file:
        for number, length in enumerate(chromosomes(bases, 10), 1):
            places = np.linspace(5000, length - 5000, sites * length // bases).astype(int)
            changes = shared.choice([1, 3, 1 / 3], len(places), p=[0.9, 0.05, 0.05]) ** path.name.startswith("B")
            means = shared.lognormal(np.log(_USUAL_SITE), 0.8, len(places)) * rng.lognormal(0, 0.15, len(places))
            bound = np.repeat(places, rng.poisson(means * changes))
            points = np.append(rng.integers(1000, length - 1000, _BACKGROUND * length // bases), bound)
            lengths = rng.integers(50, 300, len(points))
            starts = points - rng.integers(0, lengths)
            rows = pd.DataFrame({"contig": f"chr{number}", "start": starts, "end": starts + lengths})
            rows.sort_values("start").to_csv(file, sep="\t", header=False, index=False)
    return partial_path.rename(path)


def _prepared(options: Options, sites: int, bases: int) -> tuple[list[Path], list[object]]:
    """The fragments, and cpcore's arguments."""
    paths = [write_fragments(options.scratch / f"{name}.{sites}.bed", sites, bases) for name in _SAMPLES]
    rows = [f"{name}\t{path}\t{name[0]}\tATAC\n" for name, path in zip(_SAMPLES, paths, strict=True)]
    (sheet := options.scratch / f"experiment{sites}.tsv").write_text("".join(["sample\tpath\tgroup\tmark\n", *rows]))
    return paths, ["run", "--cores", 2, "--config", f"samples={sheet}"]


def against_macs(options: Options) -> None:
    paths, arguments = _prepared(options, 50_000, 500_000_000)
    one = [options.macs3, "callpeak", "-f", "BEDPE", "-g", "5e8", "--outdir", options.scratch / "macs"]
    names = shlex.join(path.name for path in paths)
    two_at_a_time = f"printf '%s\\n' {names} | xargs -P 2 -I @ {shlex.join(map(str, one))} -t @ -n @"
    programs = {
        "MACS3 3.1, two at a time": partial(run, ["sh", "-c", two_at_a_time], options.scratch)
        if has_macs(options)
        else None,
        "cpcore run": partial(fresh, options, *arguments),
    }
    compare("six samples with 50,000 sites on 500 Mb, two cores", programs, options.repeats)


def many_peaks(options: Options) -> None:
    programs = {
        f"{sites:,} sites on {bases // 10**6:,} Mb": partial(fresh, options, *_prepared(options, sites, bases)[1])
        for sites, bases in ((50_000, 500_000_000), (500_000, 3_000_000_000))
    }
    compare("six samples, two cores", programs, 1)
