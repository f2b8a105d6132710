"""Known regions and weak domains of a histone mark, whose level varies between nucleosomes, at many depths."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.benchmark.plan import HISTONE_KINDS, TableRow
from cpcore.benchmark.simulate import jaccard
from cpcore.benchmark.sites.callers import CallerInput, call_both
from cpcore.benchmark.sites.simulated import CELL, SimulatedGenome, uneven_background, write_library
from cpcore.genome.spans import as_rows, overlaps
from cpcore.peaks.marks import SHAPES


class HistoneSetting(NamedTuple):
    """Widths and folds are drawn between their two limits, evenly in their logarithm."""

    mark: str
    spacing: int
    widths: tuple[int, int]
    folds: tuple[float, float]


_REGIONS = HistoneSetting("H3K27ac", 40_000, (800, 5000), (2.5, 40))
_WEAK_DOMAINS = HistoneSetting("H3K27me3", 160_000, (40_000, 40_000), (2.5, 2.5))
HISTONES = dict(zip(HISTONE_KINDS, (_REGIONS, _WEAK_DOMAINS), strict=True))
# Fragments of background for each kilobase.
RATES = (1.25, 5, 20)
_NUCLEOSOME = 200
# The squared relative scatter of a nucleosome's share of the mark.
_NUCLEOSOME_SCATTER = 0.5


@dataclass(frozen=True, eq=False)
class MarkedGenome:
    """The rates are relative, for each cell."""

    background: Floats
    marked: Floats
    truth: Ints


def _between(rng: np.random.Generator, limits: tuple[float, float], count: int) -> Floats:
    return np.exp(rng.uniform(math.log(limits[0]), math.log(limits[1]), count))


def mark_genome(rng: np.random.Generator, setting: HistoneSetting, length: int, has_gains: bool) -> MarkedGenome:
    background = uneven_background(rng, length, has_gains)
    count = length // setting.spacing
    starts = ((np.arange(count) + rng.uniform(0.2, 0.55, count)) * setting.spacing).astype(np.int64) // CELL
    ends = starts + np.rint(_between(rng, setting.widths, count) / CELL).astype(np.int64)
    excess = np.zeros(len(background))
    for start, end, fold in zip(starts, ends, _between(rng, setting.folds, count), strict=True):
        excess[start:end] = fold - 1
    shares = rng.gamma(1 / _NUCLEOSOME_SCATTER, _NUCLEOSOME_SCATTER, length // _NUCLEOSOME + 1)
    excess *= np.repeat(shares, _NUCLEOSOME // CELL)[: len(excess)]
    return MarkedGenome(background, background * (1 + excess), np.array([starts, ends]) * CELL)


def write_histone_library(path: Path, rng: np.random.Generator, rates: Floats, per_kilobase: float) -> Path:
    without_sites = SimulatedGenome(rates, np.zeros(0, dtype=np.int64), np.zeros(0))
    return write_library(path, rng, without_sites, per_kilobase / 3, is_chip=False)


def simulate_histones(
    kind: str, has_control: bool, rate: float, length: int, macs: str | None, seed: int = 22
) -> Iterator[TableRow]:
    """A row for each caller and nominal rate. Only a control tells a gain from a domain, so only then are there any."""
    setting = HISTONES[kind]
    genome = mark_genome(np.random.default_rng(seed), setting, length, has_gains=has_control)
    rng = np.random.default_rng([seed, round(100 * rate)])
    with tempfile.TemporaryDirectory() as folder:
        chip = write_histone_library(Path(folder, "chip.bed"), rng, genome.marked, rate)
        control = None
        if has_control:
            control = write_histone_library(Path(folder, "input.bed"), rng, genome.background, rate)
        found = call_both(CallerInput((chip,), control, setting.mark, is_broad=SHAPES[setting.mark] == "broad"), macs)
    for caller, peaks in found.by_caller.items():
        for nominal in (0.01, 0.05):
            passed = (peak for peak in peaks if peak.minus_log10_q >= -math.log10(nominal))
            spans = as_rows(sorted((peak.start, peak.end) for peak in passed))
            yield {
                "kind": kind,
                "control": "equal" if has_control else "absent",
                "rate": rate,
                "caller": caller,
                "nominal": nominal,
                "regions": genome.truth.shape[1],
                "peaks": spans.shape[1],
                "false": int(np.sum(~overlaps(genome.truth, spans))),
                "found": int(np.sum(overlaps(spans, genome.truth))),
                "jaccard": jaccard(spans, genome.truth),
            }
