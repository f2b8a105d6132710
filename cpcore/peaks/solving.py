"""One chunk, one penalty: the best model of a family, and its peaks."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.running import stop_if_cancelled
from cpcore.genome.runs import Runs
from cpcore.genome.spans import merge
from cpcore.peaks.families import Family
from cpcore.peaks.rules import peak_bounds
from cpcore.penaltylearning import oracle_complexity
from cpcore.solvers import Segmentation
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints, solve_labelled
from cpcore.solvers.pruned import Progress, ordered_means, solve_penalized
from cpcore.solvers.series import Series

# Real coverage stays below a few hundred.
_SLOW_INTERVALS = 5000
_IGNORE_STEP = 1.25
_SMALL_CHUNK = 1000


@dataclass(frozen=True, eq=False)
class Solution:
    """A model of one chunk, and the peaks that the rule reads off it."""

    model: Segmentation
    peaks: tuple[Ints, Ints] | None  # first and past-the-last run of each; None if the rule rejects the model
    penalty: float  # for each charge, whatever complexity the family has


class ChunkSolver:
    """Solves one chunk under one family, at any number of penalties."""

    def __init__(
        self, runs: Runs, family: Family, dispersion: float, contig: str, exposure: Runs | None = None
    ) -> None:
        """`exposure` is the background along the chunk, relative to the sample's usual one."""
        self.runs = runs if exposure is None else runs.split_at(exposure.edges)
        self.family = family
        self._contig = contig
        self._dispersion = dispersion
        self._exposure = exposure
        self._warned = False
        self._series: Series | None = None

    @property
    def series(self) -> Series:
        """Made when it is needed, since labels may first cut the runs finer."""
        # Not a cached_property: in Python 3.11 all threads would wait for its one lock.
        if self._series is None:
            self._series = self._new_series()
        return self._series

    def _new_series(self) -> Series:
        values = self.runs.values
        weights = self.runs.widths.astype(float)
        if self._exposure is not None:
            # The loss of y at the mean m e is that of y / e at the mean m, weighted by e.
            relative = self._exposure.along(self.runs)
            values = values / relative
            weights *= relative
        size = self._dispersion if self.family.loss == "negbin" else None
        return Series(self.family.transformed(values), weights, self.family.loss, size)

    def on(self, runs: Runs) -> "ChunkSolver":
        """For a part of the same chunk, or the same runs cut finer."""
        return ChunkSolver(runs, self.family, self._dispersion, self._contig, self._exposure)

    def linear(self, penalty: float, advance: Callable[[int], None] | None = None) -> Solution:
        """The optimum with `penalty` for each charge, whatever complexity the family has."""
        if self._cannot_pay(penalty):
            return self._one_segment(penalty)
        model = solve_penalized(self.series, self.family.constraint, penalty, self.progress(advance))
        return Solution(model, peak_bounds(model.ends, model.means, self.family.peak_rule), penalty)

    def free(self, penalty: float, advance: Callable[[int], None] | None = None) -> tuple[Runs, Solution]:
        """As `solve`, with the runs that the solution counts in."""
        return self.runs, self.solve(penalty, advance)

    def labelled(
        self, penalty: float, constraints: Constraints, advance: Callable[[int], None] | None = None
    ) -> tuple[Runs, Solution] | None:
        """As `solve_labelled`, but in bases."""
        finer, in_runs = self.cut_for(constraints)
        model = solve_labelled(finer.series, self.family.constraint, penalty, in_runs, finer.progress(advance))
        if model is None:
            return None
        # Labels may need equal means, for which the ignore rule would reject the model.
        rule = "remove" if self.family.peak_rule == "ignore" else self.family.peak_rule
        return finer.runs, Solution(model, peak_bounds(model.ends, model.means, rule), penalty)

    def cut_for(self, constraints: Constraints) -> tuple["ChunkSolver", Constraints]:
        """With its runs cut at each demand's ends, and its middle to leave room; and the constraints in those runs."""
        cuts = [cut for start, end, _ in constraints.demands for cut in (start, (start + end) // 2, end)]
        finer = self.on(self.runs.split_at(np.unique(cuts))) if cuts else self

        def index(position: int) -> int:
            return min(int(finer.runs.edges.searchsorted(position)), len(finer.runs))

        demands = [Demand(index(start), index(end), kind) for start, end, kind in constraints.demands]
        steps = merge((max(index(start), 1), index(end)) for start, end in constraints.windows)
        return finer, Constraints(demands, constraints.tops_only, steps)

    def value_range(self, extremes: tuple[float, float]) -> tuple[float, float]:
        """Of the series, anywhere in a chunk whose coverage has these extremes on both sides of 0."""
        least_exposure = 1 if self._exposure is None else self._exposure.values.min()
        low, high = self.family.transformed(np.array(extremes) / least_exposure).tolist()
        return low, high

    def solution_of(self, values: Floats, weights: Floats, ends: Ints, tied: Bools, penalty: float) -> Solution:
        """A model that was found elsewhere, on data that the family has transformed and that may have been merged."""
        series = Series(values, weights, self.series.loss, self.series.dispersion)
        means = ordered_means(series, self.family.constraint, ends, tied)
        return Solution(Segmentation(ends, means, math.nan), peak_bounds(ends, means, self.family.peak_rule), penalty)

    def progress(self, advance: Callable[[int], None] | None) -> Progress:
        reported = 0

        def progress(done: int, intervals: int) -> None:
            nonlocal reported
            stop_if_cancelled()
            if advance:
                advance(done - reported)
            reported = done
            if intervals > _SLOW_INTERVALS and not self._warned:
                self._warned = True
                logging.getLogger("cpcore").warning(
                    f"Segmenting is slow near {self._contig}:{self.runs.edges[done]}, where the coverage is a long "
                    "smooth slope. It will finish; to skip that stretch, add it to the blacklist."
                )

        return progress

    def _cannot_pay(self, penalty: float) -> bool:
        """No Poisson model gains more than area * log(max / mean), which spares most scaffolds the solver."""
        if self.family.loss != "poisson" or len(self.runs) > _SMALL_CHUNK:
            return False
        area = self.runs.total()
        return area > 0 and area * math.log(self.series.values.max() * self.series.weights.sum() / area) < penalty

    def _one_segment(self, penalty: float) -> Solution:
        area, ends = self.runs.total(), np.array([len(self.runs)])
        mean = area / float(self.series.weights.sum())
        return Solution(
            Segmentation(ends, np.array([mean]), area * (1 - math.log(mean))), (ends[:0], ends[:0]), penalty
        )

    def solve(self, penalty: float, advance: Callable[[int], None] | None = None) -> Solution:
        """The family's choice. Under the ignore rule the penalty rises until the model is feasible."""
        while True:
            solution = self.linear(penalty, advance) if self.family.complexity == "linear" else self._oracle(penalty)
            if solution.peaks is not None:
                return solution
            penalty, advance = max(penalty * _IGNORE_STEP, 1e-6), None

    def _oracle(self, penalty: float) -> Solution:
        """The oracle complexity is concave, so its choice is also the choice of some linear penalty.

        That penalty lies between the complexity's slopes at the smallest and largest size. The search
        narrows this range from both ends, and tries every model on the convex hull that is left in it.
        """
        bases, step = self.runs.end - self.runs.start, 2 if self.family.constraint == "updown" else 1

        def complexity(segments: int) -> float:
            return float(oracle_complexity(min(segments, bases), bases))

        def settle(segments: int, towards: int) -> Solution:
            while True:
                slope = abs(complexity(max(segments + towards * step, 1)) - complexity(segments))
                found = self.linear(penalty * slope)
                if (len(found.model.ends) - segments) * towards <= 0:
                    return found
                segments = len(found.model.ends)

        few, many = settle(1, 1), settle(max(len(self.runs), 1 + step), -1)
        found, pending = [few, many], [(few.model, many.model)]
        while pending:
            small, large = pending.pop()
            if (charges := (len(large.ends) - len(small.ends)) // step) > 1:
                between = self.linear(max(small.loss - large.loss, 0) / charges)
                if len(small.ends) < len(between.model.ends) < len(large.ends):
                    found.append(between)
                    pending += [(small, between.model), (between.model, large)]
        costs = [each.model.loss + penalty * complexity(len(each.model.ends)) for each in found]
        return found[int(np.argmin(costs))]
