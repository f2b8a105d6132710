"""What a track's values mean in fragments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs

# Tracks that are not counts are scaled until their noise is that of fragments of this length.
NOMINAL_LENGTH = 200.0
_NORMAL_MAD = 0.6745


@dataclass(frozen=True)
class TrackScale:
    """How a track's values relate to counts of fragments."""

    unit: float  # the track's value for one count
    whole: bool  # every value is a whole number of units
    bin_width: int  # 1 for a track at base resolution
    fragment_area: float | None  # counts times bases that one fragment adds; None if the steps tell

    def apply(self, runs: Runs) -> Runs:
        if self.unit == 1:
            return runs
        counts = runs.values / self.unit
        return Runs.tidy(runs.edges, np.rint(counts)) if self.whole else Runs(runs.edges, counts)


def find_scale(sample: Sequence[Runs], smallest: Floats) -> TrackScale:
    """From some of a track's contigs, and the smallest distinct positive values of all of them."""
    values = np.concatenate([runs.values for runs in sample])
    bin_width = _bin_width(np.concatenate([runs.widths for runs in sample]))
    if np.array_equal(values, np.rint(values)) and np.array_equal(smallest, np.rint(smallest)):
        divisor = int(np.gcd.reduce(np.minimum(smallest, 1e15).astype(np.int64)))
        unit = float(divisor) if len(smallest) >= 8 and smallest[0] == divisor else 1.0
    else:
        unit = _recover_unit(smallest) or 0.0
    if unit and bin_width == 1 and np.mean(np.abs(np.diff(np.rint(values / unit), prepend=0)) == 1) > 0.3:
        return TrackScale(unit, True, 1, None)
    noise = _area_from_noise(sample, bin_width)
    if unit:
        return TrackScale(unit, True, bin_width, max(noise / unit, bin_width / 4) if noise else NOMINAL_LENGTH)
    unit = noise / NOMINAL_LENGTH if noise else float(np.median(values[values > 0]))
    return TrackScale(unit, False, bin_width, NOMINAL_LENGTH)


def _recover_unit(levels: Floats) -> float | None:
    """The constant of which the ascending `levels` are rounded multiples."""
    gaps = np.diff(levels, prepend=0)
    for guess in (levels[0], np.median(gaps), gaps.min()):
        unit, product, square = float(guess), 0.0, 0.0
        # Each level refines the unit enough to tell the next one's multiple.
        for level in levels.tolist():
            multiple = max(round(min(level / unit, 1e15)), 1)
            product, square = product + multiple * level, square + multiple * multiple
            unit = product / square
        multiples = np.rint(levels / unit)
        error = np.abs(levels / unit - multiples)
        # Few levels fit some unit by chance, so they have to fit it closely.
        allowed = 0.3 if len(levels) >= 15 else 0.02
        dense = np.median(np.diff(multiples, prepend=0)) <= 2 or guess == levels[0]
        # One count cannot have been written as two different values.
        distinct = (np.diff(multiples) > 0) | (np.diff(levels) < 1e-3 * unit)
        if dense and distinct.all() and multiples[0] >= 1 and error.max() <= allowed and error.mean() <= allowed / 2:
            return unit
    return None


def _bin_width(widths: Ints) -> int:
    narrow = widths[widths < 100_000]
    usual = int(np.argmax(np.bincount(narrow))) if len(narrow) else 1
    if usual < 2:
        return 1
    slack = 1 if usual >= 20 else 0
    return usual if np.mean((widths + slack) % usual <= 2 * slack) > 0.9 else 1


def _area_from_noise(sample: Sequence[Runs], bin_width: int) -> float:
    """Variance over mean of the area in tiles longer than a fragment, which is one fragment's area.

    Neighbouring tiles are compared, and by their median, so that peaks have little say.
    """
    width = bin_width * -(-500 // bin_width)
    for _ in range(6):
        grids = [np.arange(runs.start, runs.end, width) for runs in sample]
        areas = [runs.area(grid[:-1], grid[1:]) for runs, grid in zip(sample, grids, strict=True)]
        left = np.concatenate([area[:-1] for area in areas])
        right = np.concatenate([area[1:] for area in areas])
        seen = left + right > 0
        # With most tiles empty, the median would describe single fragments rather than their scatter.
        if seen.sum() < 100 or np.mean((left * right)[seen] > 0) > 0.9:
            break
        width *= 2
    if seen.sum() < 10:
        return 0.0
    return float((np.median(np.abs(left - right)[seen] / np.sqrt((left + right)[seen])) / _NORMAL_MAD) ** 2)
