"""A factor's known sites on an uneven background, at many depths."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.atomic import write_text
from cpcore.benchmark.plan import SITE_SETTINGS, TableRow
from cpcore.benchmark.sites.callers import CalledPeak, CallerInput, call_both

DEPTHS = (0.25, 1, 4, 16)
# The control's depth over the ChIP's.
CONTROLS = dict(zip(SITE_SETTINGS, (1.0, 0.2, 0.0), strict=True))
NOMINAL_RATES = (0.01, 0.02, 0.05, 0.1, 0.2)
CELL = 50
# Fragments for each base at depth 1: about ten million in a human genome.
_RATE = 0.003
_SPACING = 30_000
# A site's fragments at depth 1, from invisible to huge.
_WEAKEST, _STRONGEST = 0.5, 500
_COPIES = (3, 0.5, 2, 0.5, 4, 1.5)
_HALF_LENGTH = 100


@dataclass(frozen=True, eq=False)
class SimulatedGenome:
    background: Floats  # relative, for each cell
    sites: Ints
    strengths: Floats


def uneven_background(rng: np.random.Generator, length: int, has_gains: bool = True) -> Floats:
    """It wanders at the scales of 3 and 50 kb, and has gains and losses of up to a twentieth of it."""
    places = np.arange(0, length, CELL)
    log_rate = np.zeros(len(places))
    for step, deviation in ((3000, 0.25), (50_000, 0.25)):
        knots = np.arange(0, length + step, step)
        log_rate += np.interp(places, knots, rng.normal(0, deviation, len(knots)))
    background = np.exp(log_rate)
    for copies, slot in zip(_COPIES, np.array_split(background, len(_COPIES)), strict=True):
        slot[: int(rng.uniform(0.01, 0.05) * len(places))] *= copies if has_gains else 1
    return background / background.mean()


def make_genome(rng: np.random.Generator, length: int) -> SimulatedGenome:
    background = uneven_background(rng, length)
    count = length // _SPACING
    sites = ((np.arange(count) + rng.uniform(0.2, 0.8, count)) * _SPACING).astype(np.int64)
    strengths = np.exp(rng.uniform(math.log(_WEAKEST), math.log(_STRONGEST), count))
    return SimulatedGenome(background, sites, strengths)


def write_library(path: Path, rng: np.random.Generator, genome: SimulatedGenome, depth: float, is_chip: bool) -> Path:
    """Fragments as three columns. A site's fragments follow its copy number, and all cover it."""
    cells = np.repeat(np.arange(len(genome.background)), rng.poisson(genome.background * depth * _RATE * CELL))
    centres = cells * CELL + rng.integers(0, CELL, len(cells))
    if is_chip:
        counts = rng.poisson(depth * genome.strengths * genome.background[genome.sites // CELL])
        bound = np.repeat(genome.sites, counts)
        centres = np.append(centres, bound + rng.integers(-80, 81, len(bound)))
    centres = np.sort(centres[centres > 2 * _HALF_LENGTH])
    halves = np.clip(rng.normal(_HALF_LENGTH, 15, len(centres)), 40, 160).astype(np.int64)
    spans = zip((centres - halves).tolist(), (centres + halves).tolist(), strict=True)
    write_text(path, (f"sim\t{start}\t{end}\n" for start, end in spans))
    return path


def _judged(peaks: Sequence[CalledPeak], sites: Ints) -> TableRow:
    """A peak is true if it reaches to within half a fragment of a site."""
    first = sites.searchsorted([peak.start - _HALF_LENGTH for peak in peaks])
    last = sites.searchsorted([peak.end + _HALF_LENGTH for peak in peaks])
    return {"peaks": len(peaks), "false": int(np.sum(first == last)), "sites": len(set(first[last > first].tolist()))}


def simulate_sites(control: str, depth: float, length: int, macs: str | None, seed: int = 13) -> Iterator[TableRow]:
    """A row for each caller and nominal rate. All depths and controls of one seed share their genome."""
    genome = make_genome(np.random.default_rng(seed), length)
    rng = np.random.default_rng([seed, round(100 * depth), round(100 * CONTROLS[control])])
    with tempfile.TemporaryDirectory() as folder:
        chip = write_library(Path(folder, "chip.bed"), rng, genome, depth, is_chip=True)
        theirs = None
        if CONTROLS[control]:
            theirs = write_library(Path(folder, "input.bed"), rng, genome, depth * CONTROLS[control], is_chip=False)
        outcome = call_both(CallerInput((chip,), theirs, "sharp"), macs)
    for nominal in NOMINAL_RATES:
        # Up to the default, the peaks as they were filtered; beyond it, all candidates.
        calls = {"cpcore": outcome.peaks if nominal <= 0.05 else outcome.candidates}
        if outcome.macs is not None and nominal <= 0.05:
            calls["MACS3"] = outcome.macs
        for caller, peaks in calls.items():
            passed = [peak for peak in peaks if peak.minus_log10_q >= -math.log10(nominal)]
            setting: TableRow = {"control": control, "depth": depth, "caller": caller, "nominal": nominal}
            yield setting | _judged(passed, genome.sites)
