"""The solvers against the R packages, which are found through R_LIBS, and on their hard cases."""

import shutil
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from measure import Options, Run, compare, python, run

PATH_RUNS = 30_000


def r_peer(package: str, setup: str, timed: str) -> Callable[[], Run] | None:
    load = f"suppressMessages(library({package}))"
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", load], capture_output=True, check=False).returncode
    ):
        return None
    return partial(run, ["Rscript", "-e", f"{load}; {setup}; cat(system.time({timed})[['elapsed']])"], self_timed=True)


def against_peers(options: Options) -> None:
    noise = options.scratch / "noise.txt"
    np.savetxt(noise, np.random.default_rng(0).normal(size=200_000))
    programs = {
        "cpcore": partial(python, f"y = np.loadtxt({str(noise)!r})", "cpcore.segment(y, 40, None, 'gaussian', 'none')"),
        "fpopw Fpsn": r_peer("fpopw", f"y <- scan({str(noise)!r}, quiet=TRUE)", "Fpsn(y, 40)"),
    }
    compare("Gaussian pDPA, 200,000 points, 40 segments", programs, options.repeats)
    if contig := next(options.data.glob("contigs/*chr3-*"), None):
        _on_coverage(contig, options)
    else:
        print("Real coverage: skipped, no contigs/*chr3-* under --data")


def whole_path(options: Options) -> None:
    """PeakSegOptimal needs over 10 GB for this."""
    for contig in options.data.glob("contigs/*chr3-*"):
        ours, theirs = _loading(contig)
        programs = {
            "cpcore": partial(python, ours, "cpcore.segment(y, 19, w)"),
            "PeakSegOptimal": r_peer("PeakSegOptimal", theirs, "PeakSegPDPA(y, w, 19L)"),
        }
        compare("K-path GPDPA, the whole chr3 contig, 19 segments", programs, options.repeats)


def _loading(path: Path) -> tuple[str, str]:
    """In Python and in R."""
    ours = f"a, b, y = np.loadtxt({str(path)!r}, usecols=(1, 2, 3)).T.copy(); w = b - a"
    return ours, f"d <- read.table({str(path)!r}); y <- d$V4; w <- d$V3 - d$V2"


def _on_coverage(contig: Path, options: Options) -> None:
    ours, theirs = _loading(contig)
    programs = {
        "cpcore": partial(python, ours, f"cpcore.segment(y[:{PATH_RUNS}], 19, w[:{PATH_RUNS}])"),
        "PeakSegOptimal": r_peer("PeakSegOptimal", theirs, f"PeakSegPDPA(y[1:{PATH_RUNS}], w[1:{PATH_RUNS}], 19L)"),
    }
    compare(f"K-path GPDPA, the first {PATH_RUNS:,} runs of the chr3 contig, 19 segments", programs, options.repeats)
    for penalty in (3000, 20_000):
        programs = {
            "cpcore": partial(python, ours, f"cpcore.segment_penalized(y, {penalty}, w)"),
            "PeakSegOptimal": r_peer("PeakSegOptimal", theirs, f"PeakSegFPOP(y, w, {penalty})"),
        }
        compare(f"Penalised GPDPA, the chr3 contig, penalty {penalty}", programs, options.repeats)
    long = f"{ours}; y, w = np.resize(y, 10**7), np.resize(w, 10**7)"
    programs = {
        "cpcore": partial(python, long, "cpcore.segment_penalized(y, 3000, w)"),
        "the input alone": partial(python, long, "pass"),
    }
    compare("Penalised GPDPA, ten million runs", programs, 1)


def hard_cases(options: Options) -> None:
    noise = "y = np.random.default_rng(0).poisson(5, {}).astype(float)"
    pile_up = "; y[500_000:500_400] += 2e7 - 1e5 * abs(np.arange(400) - 200)"
    cases = {
        "noise, 1,000,000 runs": noise.format(10**6),
        "with a pile-up of 20 million": noise.format(10**6) + pile_up,
        "constant, 1,000,000 runs": "y = np.full(10**6, 5.0)",
        "ramp, 20,000 runs": "y = np.arange(20_000.0)",
        "ramp, 40,000 runs": "y = np.arange(40_000.0)",
    }
    for title, timed in [
        ("Penalised, 1000", "cpcore.segment_penalized(y, 1000)"),
        ("5 segments", "cpcore.segment(y, 5)"),
    ]:
        compare(title, {name: partial(python, setup, timed) for name, setup in cases.items()}, 1)
